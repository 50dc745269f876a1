package spmcmc

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/run"
)

// GradientCheck compares a gradient with central differences, coordinate by coordinate.
type GradientCheck struct {
	Supplied, Numeric []float64
	Agrees            []bool
}

// CheckGradient checks the target's gradient at x. It stays inside the options "lower" and "upper".
func CheckGradient(t Target, x []float64, o *Options) (GradientCheck, error) {
	if err := Vector(x...).check("x"); err != nil {
		return GradientCheck{}, err
	}
	d, base := len(x), o.set().Int("index_base")
	options, _ := o.set().Split()
	limits, err := run.NewLimits(options, "x", x, d, base)
	if err != nil {
		return GradientCheck{}, err
	}
	check, centre := GradientCheck{make([]float64, d), make([]float64, d), make([]bool, d)}, make([]float64, 1)
	if err := t.At(Vector(slices.Clone(x)...), centre, check.Supplied); err != nil {
		return GradientCheck{}, err
	}
	if !linalg.Finite(centre) {
		return GradientCheck{}, fault.Value("the log density is not finite at x: it is %v", centre[0])
	}
	for i := range x {
		lower, upper := limits.Lower[i], limits.Upper[i]
		if limits.Fixed(i) { // its gradient is never used
			check.Numeric[i], check.Agrees[i] = math.NaN(), true
			continue
		} else if x[i] <= lower || x[i] >= upper {
			return GradientCheck{}, fault.Value("x lies on its bounds, and differences need it strictly inside them: parameter %d is %v, with bounds (%v, %v)", i+base, x[i], lower, upper)
		}
		longest := min(0.1*max(1, math.Abs(x[i])), (x[i]-lower)/2, (upper-x[i])/2)
		slope, uncertainty, err := bestDifference(t, x, i, longest, centre[0])
		if err != nil {
			return GradientCheck{}, err
		}
		check.Numeric[i] = slope
		check.Agrees[i] = math.Abs(check.Supplied[i]-slope) <= 1e-4*math.Abs(slope)+4*uncertainty
	}
	return check, nil
}

// bestDifference tries ever shorter steps in coordinate i, since its scale is
// unknown, and returns the slope that is nearest to the one before it.
func bestDifference(t Target, x []float64, i int, step, centre float64) (slope, uncertainty float64, err error) {
	slope, uncertainty = math.NaN(), math.Inf(1)
	previous, values, settled := math.NaN(), make([]float64, 2), false
	for range 20 {
		points := Matrix{2, len(x), slices.Repeat(x, 2)}
		points.Row(0)[i] += step
		points.Row(1)[i] -= step
		span := points.Row(0)[i] - points.Row(1)[i]
		if err := t.At(points, values, nil); err != nil {
			return 0, 0, err
		}
		estimate := (values[0] - values[1]) / span
		rounding := 2e-16 * max(math.Abs(centre), math.Abs(values[0]), math.Abs(values[1])) / span
		// A step too short to change the density at all says nothing, unless the longer ones did not either.
		if values[0] == centre && values[1] == centre && previous != 0 && !math.IsNaN(previous) || settled && linalg.Finite(values) && rounding > uncertainty {
			break
		}
		// Steps far too long give slopes that are all tiny, so agreeing to 1% counts first.
		change := math.Abs(estimate-previous) + rounding
		if steady := change < 0.01*math.Abs(estimate); change < uncertainty || steady && !settled {
			slope, uncertainty, settled = estimate, change, settled || steady
		}
		if uncertainty <= 1e-7*math.Abs(slope) {
			break
		}
		previous, step = estimate, step/6
	}
	return slope, uncertainty, nil
}
