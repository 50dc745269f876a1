package spmcmc

import (
	"math"

	"spmcmc/spmcmc/internal/run"
)

// Result is a set of points, in the user's coordinates. docs/results.md describes its fields.
type Result struct {
	Points, Gradients Matrix
	LogDensity        []float64
	// KSD is that of the whole set, or NaN if it is empty, and KSDTrace that of each prefix.
	KSD      float64
	KSDTrace []float64
	// The counts include the warm-up.
	DensityEvals, GradientEvals int

	Diagnostics []Field
	// Warnings are doubts about the points. Always read them.
	Warnings []Warning
}

// Field is a named int, float64, string, []float64 or Matrix.
type Field struct {
	Name  string
	Value any
}

// Warning is a doubt about a result. docs/warnings.md lists the codes.
type Warning struct{ Code, Message string }

// Fields returns everything but the warnings, under the names that C, Python and R use.
func (r *Result) Fields() []Field {
	return append([]Field{
		{"points", r.Points}, {"gradients", r.Gradients}, {"log_density", r.LogDensity}, {"ksd", r.KSD},
		{"ksd_trace", r.KSDTrace}, {"n_density_evals", r.DensityEvals}, {"n_gradient_evals", r.GradientEvals},
	}, r.Diagnostics...)
}

// Result returns the points so far: fewer than Size, with a warning, if the run has not finished.
func (s *Sampler) Result(m Monitor) (*Result, error) {
	if err := s.enter(); err != nil {
		return nil, err
	}
	defer s.leave()
	o, err := s.run.Outcome(s.env(m, "refining"))
	if err != nil {
		return nil, err
	}
	n, d := o.Len(), s.Dim()
	result := &Result{
		Points: Matrix{n, d, o.X}, Gradients: Matrix{n, d, o.Grad}, LogDensity: o.LogP, KSD: math.NaN(), KSDTrace: o.Trace,
		DensityEvals: s.run.Evaluator.DensityEvals, GradientEvals: s.run.Evaluator.GradientEvals,
	}
	if n > 0 {
		result.KSD = o.Trace[n-1]
	}
	for _, warning := range o.Warnings {
		result.Warnings = append(result.Warnings, Warning(warning))
	}
	s.run.Diagnostics(o, func(name string, value any) {
		if square, ok := value.(run.Square); ok {
			value = Matrix{d, d, square}
		}
		result.Diagnostics = append(result.Diagnostics, Field{name, value})
	})
	path, err := SIMDPath()
	result.Diagnostics = append(result.Diagnostics, Field{"simd", path})
	return result, err
}
