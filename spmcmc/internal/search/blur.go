package search

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// blurred returns the mean of the log density at x + δ and x − δ, or with no δ the log density.
//
// The joint density of a centred multilevel model peaks where all the groups are equal and their
// spread is 0, far from its mass. But they cannot be equal at both points, so the blurred density
// peaks near the bulk. This is a variational objective with two fixed draws.
func blurred(m *engine.Model, blur []float64) objective {
	if blur == nil {
		return func(xs ...[]float64) []facts.Point { return m.At(engine.WithGradient, xs...) }
	}
	return func(xs ...[]float64) []facts.Point {
		sides := m.At(engine.WithGradient, linalg.EitherSide(xs, blur)...)
		points := make([]facts.Point, len(xs))
		for i, x := range xs {
			a, b := sides[2*i], sides[2*i+1]
			if points[i] = (facts.Point{X: x, LogP: a.LogP/2 + b.LogP/2}); points[i].Valid() {
				points[i].Grad = floats.AddTo(a.Grad, a.Grad, b.Grad)
				floats.Scale(0.5, points[i].Grad)
			}
		}
		return points
	}
}

// drawBlur returns a δ of about the scales' size. Its sizes vary, or two groups could be equal at both points.
func drawBlur(scales []float64, random *rng.Source) []float64 {
	blur := make([]float64, len(scales))
	for i, scale := range scales {
		blur[i] = math.Copysign(scale*(0.5+random.Uniform()), random.Uniform()-0.5)
	}
	return blur
}

// unblur gives each peak a true point, and one that is as far from the neck as the blur is.
func unblur(m *engine.Model, peaks []Peak, blur []float64, fallback facts.Point) {
	var xs [][]float64
	for i := range peaks {
		p := &peaks[i]
		xs = append(xs, floats.AddTo(make([]float64, len(blur)), p.Top.X, blur))
		p.Centre = p.Top.X
		p.Top = fallback
		p.Converged = false
	}
	m.Within(len(xs), func() {
		for i, p := range m.At(engine.WithGradient, xs...) {
			if p.Valid() {
				peaks[i].Top = p
			}
		}
	})
}

const (
	// laplacePairs of opposite draws test a peak.
	laplacePairs = 6
	// A peak is no guide to the mass if the density falls this many times further than a Gaussian's, and this much more.
	laplaceExcess, laplaceSlack = 10, 5
)

// standsForMass reports whether the density around a peak is roughly the Gaussian that its curvature gives.
func standsForMass(m *engine.Model, top Peak, random *rng.Source) bool {
	at, spread := top.Top, top.Spread
	var xs [][]float64
	var expected []float64
	for range laplacePairs {
		move := make([]float64, len(at.X))
		random.Normals(move)
		fall := floats.Dot(move, move) / 2
		spread.Mul(move, move)
		share := boundedShare(move, m.Box, 2*maxBoundedMove)
		floats.Scale(share, move)
		xs, expected = append(xs, linalg.EitherSide([][]float64{at.X}, move)...), append(expected, fall*share*share)
	}
	for i, p := range m.At(engine.WithGradient, xs...) {
		// An edge, or a cliff that stands for one, is no fault of the peak's.
		if p.Valid() && !p.OffCliff(at) && (at.LogP-p.LogP)/2 > laplaceExcess*expected[i/2]+laplaceSlack {
			return false
		}
	}
	return true
}
