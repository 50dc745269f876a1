package search

import (
	"math"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// sparing bounds a search for further modes, which would be endless where climbs do not converge.
func (d *driver) sparing() int {
	const requests, forEach = 2000, 20
	return (requests + forEach*linalg.DenseDim(d.model.Dim())) * max(1, d.peaks.Count)
}

// pursue drains a source within some requests. If they end while it is still making notable finds, the density is rugged.
func (d *driver) pursue(requests int, next source, enough rule) (finished bool) {
	const fewestFinds, recentShare = 2, 0.5
	began, before := d.model.Requests(), d.peaks.Finds
	finished = d.within(requests, func() { d.drain(next, enough) })
	recent := float64(d.lastFind-began) > recentShare*float64(d.model.Requests()-began)
	if !finished && d.peaks.Finds-before >= fewestFinds && recent && d.peaks.contested(1) {
		d.peaks.Rugged = true
	}
	return finished
}

func (d *driver) restart(scales []float64, anywhereInBox bool, random *rng.Source) {
	if !d.peaks.SeveralStarts {
		d.pursue(d.sparing(), restarts(d.origin.X, scales, anywhereInBox, random), whileFinding(restartWaves, quietWaves))
	}
}

func (d *driver) searchBox(random *rng.Source) {
	sides := finiteSides(d.model.Box)
	d.peaks.rank()
	if len(sides) == 0 || len(d.peaks.Peaks) == 0 {
		return
	}
	points := boxPoints(d.climber, d.peaks.Peaks[0], sides, max(boxPairs, d.atOnce/2), random)
	d.pursue(math.MaxInt, points, patient(boxPatience*min(len(sides), boxSides)))
}

func (d *driver) scout(random *rng.Source) {
	next := scouts(scoutPairs, random)
	for range scoutedPeaks {
		wave, _ := next(d.model, d.peaks)
		d.within(d.sparing(), func() { d.climbAll(wave) })
	}
}

// followLines judges afresh whether the density is rugged, if its lines ripple: it is unless they were followed to the end.
func (d *driver) followLines(t *transects) {
	const crowd = 4 // a ripple has as many rivals, where a true peak has only its few images
	finished := d.within(math.MaxInt, func() { d.drain(t.wave, never) })
	if t.ripples {
		d.peaks.Rugged = !finished || t.unresolved || t.unscreened && d.peaks.contested(crowd)
	}
}
