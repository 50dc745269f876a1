package search

import (
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// sparingly bounds a search for further modes, which would be endless where climbs do not converge.
func (d *driver) sparingly(further func()) {
	const requests, forEach = 2000, 20
	d.within((requests+forEach*linalg.DenseDim(d.model.Dim()))*max(1, d.peaks.Count), further)
}

func (d *driver) restart(scales []float64, anywhereInBox bool, random *rng.Source) {
	if !d.peaks.SeveralStarts {
		d.sparingly(func() { d.drain(restarts(d.origin.X, scales, anywhereInBox, random), wavesForEachPeak(restartWaves)) })
	}
}

func (d *driver) searchBox(random *rng.Source) {
	sides := finiteSides(d.model.Box)
	d.peaks.rank()
	if len(sides) > 0 && len(d.peaks.Peaks) > 0 {
		points := boxPoints(d.climber, d.peaks.Peaks[0], sides, max(boxPairs, d.atOnce/2), random)
		d.drain(points, patient(boxPatience*min(len(sides), boxSides)))
	}
}

func (d *driver) scout(random *rng.Source) {
	next := scouts(random)
	for range scoutedPeaks {
		wave, _ := next(d.model, d.peaks)
		d.sparingly(func() { d.climbAll(wave) })
	}
}
