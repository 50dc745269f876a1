// Package models holds the targets of the paper's experiments: a Gaussian
// mixture, IGARCH and the Goodwin oscillator.
//
// Each has a separate gradient, copies its arguments, and may be evaluated
// from several goroutines at once.
package models

import (
	"math"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/internal/fault"
)

// density returns the log density at x and fills gradient unless it is nil.
// The result is not used when wantValue is false.
type density func(x []float64, wantValue bool, gradient []float64) float64

func newTarget(dim int, f density) spmcmc.Target {
	return spmcmc.Target{
		Dim:      dim,
		Gradient: spmcmc.GradientSeparate,
		Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
			if len(x) != dim || (gradient != nil && len(gradient) != dim) {
				return fault.Value("the model has %d parameters, but the point has %d", dim, len(x))
			}
			value := f(x, logDensity != nil, gradient)
			if logDensity != nil {
				*logDensity = value
			}
			return nil
		},
	}
}

// outsideSupport marks the gradient as undefined and returns the log of zero.
func outsideSupport(gradient []float64) float64 {
	for i := range gradient {
		gradient[i] = math.NaN()
	}
	return math.Inf(-1)
}

func checkFinite(name string, values []float64) error {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fault.Value("%s must be finite, but holds %g", name, v)
		}
	}
	return nil
}

func checkPositive(name string, values ...float64) error {
	for _, v := range values {
		if v <= 0 {
			return fault.Value("%s must be positive, but holds %g", name, v)
		}
	}
	return checkFinite(name, values)
}

func checkMatrix(name string, m spmcmc.Matrix) error {
	if m.Rows < 1 || m.Cols < 1 {
		return fault.Value("%s is empty", name)
	}
	if len(m.Data)%m.Cols != 0 || len(m.Data)/m.Cols != m.Rows {
		return fault.Value("%s is %d by %d but holds %d values", name, m.Rows, m.Cols, len(m.Data))
	}
	return checkFinite(name, m.Data)
}
