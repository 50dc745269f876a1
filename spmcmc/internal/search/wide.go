package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// With many coordinates, measuring along each would take memory and time that grow as d². These take its place.

const (
	// signPairs of moves with random signs give the length of each row of the Hessian to within a quarter.
	signPairs = 8
	// Moves that leave the support are tried this many times, each a tenth as long.
	signTries = 6
)

// equilibrate rescales a diagonal basis so that each row of the Hessian has about unit length
// (Ruiz, 2001), by at most this factor. It reports whether the basis was about right already.
func (o *optimiser) equilibrate(mostChange float64) (steady bool) {
	o.basis.updates = nil
	rows, slopes := o.rowLengths(), o.slope()
	steady = true
	for i, length := range rows {
		// Where there is no bend, the slope bounds the scale; with neither it stays.
		if curvature := max(length, min(math.Pow(2*slopes[i]/steepRise, 2), 1)); curvature > 0 {
			change := linalg.Clamp(1/math.Sqrt(curvature), 1/mostChange, mostChange)
			if o.box.Bounded(i) {
				change = min(change, maxBoundedMove/o.basis.matrix[i])
			}
			o.basis.matrix[i] *= change
			steady = steady && change > 1.0/steadyRescale && change < steadyRescale
		}
	}
	o.logVolume = linalg.Factor(o.basis.matrix).LogDet(len(slopes))
	return steady
}

// rowLengths returns those of the Hessian in the basis, or nil if it cannot be measured.
func (o *optimiser) rowLengths() []float64 {
	d, random := len(o.at.X), rng.New(0)
	length := min(curvatureSpan, o.withinReach(o.basis.matrix))
	for range signTries {
		var xs [][]float64
		for range signPairs {
			move := make([]float64, d)
			for i, scale := range o.basis.matrix {
				move[i] = math.Copysign(length*scale, random.Uniform()-0.5)
			}
			xs = append(xs, linalg.EitherSide([][]float64{o.at.X}, move)...)
		}
		rows, measured := make([]float64, d), 0.0
		for sides := range slices.Chunk(o.ask(xs...), 2) {
			if change, span := o.gradientChange(sides, length); span > 0 {
				for i, v := range change {
					rows[i] = math.Hypot(rows[i], v/span)
				}
				measured++
			}
		}
		if measured > 0 {
			floats.Scale(1/math.Sqrt(measured), rows)
			return rows
		}
		length /= probeGrowth
	}
	return nil
}

// probeTogether is probe from gradients, for all the coordinates at once.
func probeTogether(m *engine.Model, at facts.Point, limit int) []float64 {
	o := &optimiser{evaluate: blurred(m, nil), box: m.Box, reach: linalg.Filled(len(at.X), math.Inf(1))}
	for i := range at.X {
		o.basis.matrix = append(o.basis.matrix, firstStep(m, at.X, i))
	}
	m.Within(limit, func() {
		o.at = at
		if len(at.Grad) == 0 {
			o.at = o.ask(at.X)[0]
		}
		for round, steady := 0, !o.at.Valid(); round < maxProbeRounds && !steady; round++ {
			steady = o.equilibrate(probeGrowth)
		}
	})
	return o.basis.matrix
}

// joined reports whether the density has no dip between two points. A diagonal
// spread cannot tell whether they lie in one mode, as it knows no narrow valley.
func joined(evaluate objective, a, b []float64) bool {
	const steps, dip = 6, 0.5
	var xs [][]float64
	for k := range steps + 1 {
		x := floats.SubTo(make([]float64, len(a)), b, a)
		xs = append(xs, floats.AddScaledTo(x, a, float64(k)/steps, x))
	}
	line := evaluate(xs...)
	for k := 1; k < steps; k++ {
		if !(line[k].LogP > min(highest(line[:k]), highest(line[k+1:]))-dip) {
			return false
		}
	}
	return true
}

func highest(points []facts.Point) float64 {
	top := math.Inf(-1)
	for _, p := range points {
		top = max(top, p.LogP)
	}
	return top
}

// Joined reports whether the density has no dip between two points.
func Joined(m *engine.Model, a, b []float64) bool { return joined(blurred(m, nil), a, b) }

// mergeJoined drops each peak that is joined to a heavier one.
func (s *peakSet) mergeJoined(evaluate objective) {
	for i := len(s.Peaks) - 1; i > 0; i-- {
		if slices.ContainsFunc(s.Peaks[:i], func(p Peak) bool { return joined(evaluate, p.Top.X, s.Peaks[i].Top.X) }) {
			s.Peaks = slices.Delete(s.Peaks, i, i+1)
		}
	}
}
