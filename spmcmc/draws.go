package spmcmc

import (
	"slices"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

// KSD returns the kernel Stein discrepancy of points with these gradients of the
// log density. The weights are scaled to sum to 1; nil weights are equal.
func KSD(points, gradients Matrix, weights []float64, o *Options, m Monitor) (float64, error) {
	kernel, err := weightedKernel(points, gradients, weights, o, m)
	if err != nil {
		return 0, err
	}
	return stein.KSD(kernel, points.Data, gradients.Data, weights, drawsEnv(o, m))
}

// KSDTrace returns the KSD of each prefix of the points.
func KSDTrace(points, gradients Matrix, weights []float64, o *Options, m Monitor) ([]float64, error) {
	kernel, err := weightedKernel(points, gradients, weights, o, m)
	if err != nil {
		return nil, err
	}
	return stein.Trace(kernel, points.Data, gradients.Data, weights, drawsEnv(o, m))
}

// Weights returns the non-negative weights, summing to 1, that give the points
// their least KSD. It holds an n × n matrix, and takes at most 5,000 points.
func Weights(points, gradients Matrix, o *Options, m Monitor) ([]float64, error) {
	if err := limit.Count("the number of points to weight", max(points.Rows, 1), stein.MaxWeightsPoints); err != nil {
		return nil, err
	}
	if err := CheckSize("weighting these points", points.Rows, 2*points.Rows); err != nil {
		return nil, err
	}
	kernel, err := weightedKernel(points, gradients, nil, o, m)
	if err != nil {
		return nil, err
	}
	return stein.OptimalWeights(kernel, points.Data, gradients.Data, drawsEnv(o, m))
}

// EnergyDistance returns 2 E|X − Y| − E|X − X′| − E|Y − Y′| between the rows of x and those of y.
func EnergyDistance(x, y Matrix, o *Options, m Monitor) (float64, error) {
	base := o.set().Int("index_base")
	if err := x.checkFinite("x", base); err != nil {
		return 0, err
	}
	if err := y.checkFinite("y", base); err != nil {
		return 0, err
	}
	if x.Cols != y.Cols {
		return 0, fault.Value("the shapes do not match: x has %d columns and y has %d", x.Cols, y.Cols)
	}
	if err := CheckSize("the energy distance", x.Rows+y.Rows, 2*x.Cols+2); err != nil {
		return 0, err
	}
	return stein.EnergyDistance(x.Data, y.Data, x.Cols, drawsEnv(o, m))
}

func drawsEnv(o *Options, m Monitor) work.Env { return m.env("computing", o.set().Int("threads")) }

func weightedKernel(points, gradients Matrix, weights []float64, o *Options, m Monitor) (*stein.Kernel, error) {
	if err := checkDraws(points, gradients, o.set()); err != nil {
		return nil, err
	}
	if err := checkWeights(weights, points.Rows, o.set().Int("index_base")); err != nil {
		return nil, err
	}
	return drawsKernel(points, o.set(), drawsEnv(o, m))
}

// checkWeights allows nil.
func checkWeights(weights []float64, rows, base int) error {
	if weights == nil {
		return nil
	}
	if len(weights) != rows {
		return fault.Value("weights has %d values, but there are %d points", len(weights), rows)
	}
	if err := (Matrix{rows, 1, weights}).checkFiniteValues("weights", base); err != nil {
		return err
	}
	if slices.Min(weights) < 0 || slices.Max(weights) == 0 {
		return fault.Value("weights must be finite and non-negative, and not all zero")
	}
	return nil
}

func drawsKernel(points Matrix, set option.Set, env work.Env) (*stein.Kernel, error) {
	d := points.Cols
	lambda, err := set.Quadratic("preconditioner", d)
	if err != nil {
		return nil, err
	}
	name, extra := set.Text("preconditioner"), 0.0
	if name == "smpcov" || len(lambda) > d {
		extra = 6 * float64(d) * float64(d)
	}
	if err := limit.Memory("the kernel's copy of the points", float64(points.Rows+8)*float64(2*d+4)+extra); err != nil {
		return nil, err
	}
	if name != "" {
		return stein.NamedKernel(name, points.Data, d, set.Number("beta"), env)
	}
	if lambda == nil {
		lambda = []float64{1}
	}
	return stein.NewKernelPolling(lambda, d, set.Number("beta"), env)
}

func checkDraws(points, gradients Matrix, set option.Set) error {
	base := set.Int("index_base")
	if _, err := SIMDPath(); err != nil {
		return err
	}
	if err := points.checkFinite("points", base); err != nil {
		return err
	}
	if gradients.Rows != points.Rows || gradients.Cols != points.Cols {
		return fault.Value("the shapes do not match: points is %d x %d and gradients is %d x %d", points.Rows, points.Cols, gradients.Rows, gradients.Cols)
	}
	if err := gradients.checkFinite("gradients", base); err != nil {
		return err
	}
	return checkMoving(points, base)
}

func checkMoving(points Matrix, base int) error {
	// A few points may share a value by design, as on a line or a grid.
	for j := 0; j < points.Cols && points.Rows >= minRowsForConstant; j++ {
		i := 1
		for i < points.Rows && points.Data[i*points.Cols+j] == points.Data[j] {
			i++
		}
		if i == points.Rows {
			return fault.Value("column %d of points is constant, so the chain never moved in it or it is not a parameter; remove it", j+base)
		}
	}
	return nil
}

const minRowsForConstant = 10
