package spmcmc

import (
	"errors"
	"math"
	"slices"
	"strings"
)

// Rejection is the error of a target that has met a numerical exception, in the model's own words.
// The point, or the whole batch, counts as outside the support. A run quotes its first
// one: in the error for a start, and in the warnings that it may explain.
type Rejection string

func (r Rejection) Error() string { return string(r) }

// PartialRejection is quoted as a Rejection is, but the target's values stand: it has itself
// marked the points of its batch that are outside the support.
type PartialRejection string

func (r PartialRejection) Error() string { return string(r) }

// reasonIn returns the model's words in either kind of rejection.
func reasonIn(err error) Rejection {
	whole, _ := errors.AsType[Rejection](err)
	partial, _ := errors.AsType[PartialRejection](err)
	return Rejection(strings.TrimSpace(string(whole) + string(partial)))
}

// explainedByRejection lists the warnings that points wrongly rejected can cause.
var explainedByRejection = []string{"edge", "stuck", "surrogate", "divergent"}

// quoting returns the warning with the model's first rejection, if that may explain it.
func (w Warning) quoting(reason string) Warning {
	if reason != "" && slices.Contains(explainedByRejection, w.Code) {
		w.Message += " The model rejected some points, and first said: " + reason
	}
	return w
}

// absorbRejection turns a Rejection into the values of points outside the support.
func absorbRejection(err error, logDensity, gradients []float64) error {
	if _, partial := errors.AsType[PartialRejection](err); partial {
		return nil
	}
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

// AtQuoting is At, and returns the reason of the model's first rejection, or "".
func (t Target) AtQuoting(points Matrix, logDensity, gradients []float64) (reason Rejection, err error) {
	err = t.noting(&reason).At(points, logDensity, gradients)
	return reason, err
}

// noting returns the same target, but one that keeps the reason of its first rejection.
func (t Target) noting(first *Rejection) Target {
	note := func(err error) error {
		if err != nil && *first == "" {
			*first = reasonIn(err)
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
