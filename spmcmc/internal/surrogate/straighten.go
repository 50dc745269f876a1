package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// straightening is the coordinates in which chains run along a thin ridge. The zero one changes nothing.
//
// Where a ridge meets a bound, the logit u draws it out into a long arm at a sharp angle, which chains
// seldom enter. So a finite range is given the coordinate w = x + stub·u, for its natural value x. In that the arm is short.
type straightening struct {
	Stubs []float64  // 0 for a coordinate that is left alone
	Mode  facts.Mode // the ridge's moments in w
}

// stiffness is the mean square of the gradients of weighted draws, in units of their own spread. A Gaussian's is 1.
func stiffness(draws facts.Points, weights []float64) (mean float64) {
	d := len(draws.X) / len(weights)
	_, covariance := linalg.Moments(draws.X, weights, d)
	for i, weight := range weights {
		if gradient := linalg.Row(draws.Grad, i, d); weight > 0 {
			mean += weight * floats.Dot(gradient, linalg.ApplyT(covariance, gradient))
		}
	}
	return mean / floats.Sum(weights) / float64(d)
}

// straightened returns the zero straightening unless it makes the draws less stiff, as a ridge may be straighter in logarithms.
func straightened(draws facts.Points, weights []float64, box *bounds.Box) straightening {
	d := box.Dim()
	s := straightening{Stubs: make([]float64, d)}
	for i := range d {
		if box.Finite(i) {
			s.Stubs[i] = stub(draws, weights, box, i)
		}
	}
	if floats.Max(s.Stubs) == 0 {
		return straightening{}
	}
	straight := facts.Points{X: slices.Clone(draws.X), Grad: slices.Clone(draws.Grad)}
	for k := range weights {
		s.pullBack(box, linalg.Row(straight.X, k, d), linalg.Row(straight.Grad, k, d))
		s.straighten(box, linalg.Row(straight.X, k, d))
	}
	if !(stiffness(straight, weights) < stiffness(draws, weights)) {
		return straightening{}
	}
	s.Mode.Mean, s.Mode.Spread = new(linalg.Pass).Whitening(straight.X, weights, d)
	s.Mode.Share = 1
	return s
}

// stub is the ridge's own width along a coordinate, so that an arm is no longer than it is wide. It is at most a small share of the whole spread.
func stub(draws facts.Points, weights []float64, box *bounds.Box, i int) float64 {
	const mostShare = 0.1
	d, values := box.Dim(), make([]float64, len(weights))
	var slope, steepness float64 // means of dx/du, and of the size of the user's log density's derivative by u
	for k, weight := range weights {
		u := draws.X[k*d+i]
		logSlope, bend := box.LogSlope(i, u)
		values[k] = box.Value(i, u)
		slope, steepness = slope+weight*math.Exp(logSlope), steepness+weight*math.Abs(draws.Grad[k*d+i]-bend)
	}
	return min(mostShare*stat.PopStdDev(values, weights), math.Sqrt(2/math.Pi)*slope/steepness)
}

// straighten replaces a point by its w.
func (s straightening) straighten(box *bounds.Box, u []float64) {
	for i, stub := range s.Stubs {
		if stub > 0 {
			u[i] = box.Value(i, u[i]) + stub*u[i]
		}
	}
}

// bend undoes straighten. From the point of inflection Newton's method never overshoots.
func (s straightening) bend(box *bounds.Box, w []float64) {
	const mostSteps, settled = 60, 1e-6
	for i, stub := range s.Stubs {
		if !(stub > 0) {
			continue
		}
		u := box.Quantile(i, 0.5)
		for k, step := 0, 1.0; k < mostSteps && math.Abs(step) > settled; k++ {
			step = (w[i] - box.Value(i, u) - stub*u) / (box.Slope(i, u) + stub)
			u += step
		}
		w[i] = u
	}
}

// stretch returns dw/du for a coordinate, and the derivative of its logarithm.
func (s straightening) stretch(box *bounds.Box, i int, u float64) (factor, derivative float64) {
	logSlope, bend := box.LogSlope(i, u)
	slope := math.Exp(logSlope)
	return slope + s.Stubs[i], bend * slope / (slope + s.Stubs[i])
}

// pullBack turns the gradient at u into that of the density of w. It returns what the log density gains.
func (s straightening) pullBack(box *bounds.Box, u, gradient []float64) (gain float64) {
	for i, stub := range s.Stubs {
		if stub > 0 {
			factor, derivative := s.stretch(box, i, u[i])
			gain, gradient[i] = gain-math.Log(factor), (gradient[i]-derivative)/factor
		}
	}
	return gain
}

// pushForward undoes pullBack.
func (s straightening) pushForward(box *bounds.Box, u, gradient []float64) (gain float64) {
	for i, stub := range s.Stubs {
		if stub > 0 {
			factor, derivative := s.stretch(box, i, u[i])
			gain, gradient[i] = gain+math.Log(factor), gradient[i]*factor+derivative
		}
	}
	return gain
}
