package models

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The Dormand–Prince 5(4) pair. The last row of stageWeights gives the new
// state, so its slope is the first of the next step.
var (
	stageWeights = [][]float64{
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	errorWeights = [stages]float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
)

const (
	stages            = 7
	relativeTolerance = 1e-8
	absoluteTolerance = 1e-10
	firstStep         = 1e-3
	maxSteps          = 100_000 // beyond one for each output time
)

// ode is the system u′ = f(u), u(0) = 0.
type ode struct {
	size int
	// Only the first controlled components choose the step, so appending
	// sensitivities leaves the solution as it was.
	controlled int
	slope      func(u, slope []float64)
}

// solve calls visit with the state at each of the ascending times. It reports
// false if the system is too stiff to finish, or overflows.
func (o ode) solve(times []float64, visit func(i int, u []float64)) bool {
	u, next := make([]float64, o.size), make([]float64, o.size)
	var slopes [stages][]float64
	for i := range slopes {
		slopes[i] = make([]float64, o.size)
	}
	o.slope(u, slopes[0])
	t, step, stepsLeft := 0.0, firstStep, maxSteps+len(times)
	for i, end := range times {
		for ; t < end; stepsLeft-- {
			h := min(step, end-t)
			if stepsLeft == 0 || t+step == t {
				return false
			}
			excess := o.try(u, next, &slopes, h)
			proposed := h * stepFactor(excess)
			if !(excess <= 1) {
				step = proposed
				continue
			}
			if h < step { // cut short by an output time, which says little about the next step
				t, step = end, max(step, proposed)
			} else {
				t, step = t+h, proposed
			}
			u, next = next, u
			slopes[0], slopes[stages-1] = slopes[stages-1], slopes[0]
		}
		visit(i, u)
	}
	return true
}

// try steps from u to next, and returns the estimated error over the tolerance.
func (o ode) try(u, next []float64, slopes *[stages][]float64, h float64) float64 {
	for stage, weights := range stageWeights {
		copy(next, u)
		for j, w := range weights {
			floats.AddScaled(next, h*w, slopes[j])
		}
		o.slope(next, slopes[stage+1])
	}
	worst := 0.0
	for i := range o.controlled {
		estimate := 0.0
		for j, w := range errorWeights {
			estimate += w * slopes[j][i]
		}
		tolerance := absoluteTolerance + relativeTolerance*max(math.Abs(u[i]), math.Abs(next[i]))
		worst = max(worst, math.Abs(h*estimate)/tolerance)
	}
	return worst
}

func stepFactor(excess float64) float64 {
	const safety, least, most = 0.9, 0.2, 5
	if math.IsNaN(excess) {
		return least
	}
	return min(most, max(least, safety*math.Pow(excess, -1./5)))
}
