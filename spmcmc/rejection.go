package spmcmc

import (
	"errors"
	"math"
)

// Rejection is the error of a target that has met a numerical exception, in the model's own words.
// The point, or the whole batch, counts as outside the support. If it is a start, the run's error quotes it.
type Rejection string

func (r Rejection) Error() string { return string(r) }

// absorbRejection turns a Rejection into the values of points outside the support.
func absorbRejection(err error, logDensity, gradients []float64) error {
	if _, rejected := errors.AsType[Rejection](err); !rejected {
		return err
	}
	for i := range logDensity {
		logDensity[i] = math.Inf(-1)
	}
	for i := range gradients {
		gradients[i] = math.NaN()
	}
	return nil
}

// noting returns the same target, but one that keeps its first Rejection.
func (t Target) noting(first *Rejection) Target {
	note := func(err error) error {
		if *first == "" {
			*first, _ = errors.AsType[Rejection](err)
		}
		return err
	}
	if evaluate := t.Evaluate; evaluate != nil {
		t.Evaluate = func(x []float64, logDensity *float64, gradient []float64) error {
			return note(evaluate(x, logDensity, gradient))
		}
	}
	if evaluate := t.EvaluateBatch; evaluate != nil {
		t.EvaluateBatch = func(points Matrix, logDensity, gradients []float64) error {
			return note(evaluate(points, logDensity, gradients))
		}
	}
	if simulate := t.Simulate; simulate != nil {
		t.Simulate = func(x []float64) (Residuals, error) {
			run, err := simulate(x)
			return run, note(err)
		}
	}
	if simulate := t.SimulateBatch; simulate != nil {
		t.SimulateBatch = func(points Matrix, runs []Residuals) error { return note(simulate(points, runs)) }
	}
	return t
}
