package spmcmc_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"spmcmc/spmcmc"
)

func square(values ...float64) spmcmc.Matrix { return spmcmc.Matrix{Rows: 2, Cols: 2, Data: values} }

func TestSetRefusesWithTheCause(t *testing.T) {
	for _, c := range []struct {
		name  string
		value any
		kind  error
		words string
	}{
		{"chain_lenght", 5, spmcmc.ErrType, `"chain_length"`},
		{"stepsize", 1, spmcmc.ErrType, `"step_size"`},
		{"burnin", 10, spmcmc.ErrType, `"warmup"`},
		{"criterion", "inf", spmcmc.ErrValue, `"infl"`},
		{"method", 1, spmcmc.ErrType, "method must be one of"},
		{"chains", "four", spmcmc.ErrType, "chains must be an integer"},
		{"chains", nil, spmcmc.ErrType, "chains"},
		{"chains", []float64{1, 2}, spmcmc.ErrType, "2 values"},
		{"chains", 2.5, spmcmc.ErrValue, "whole number"},
		{"chains", 0, spmcmc.ErrValue, "at least 1"},
		{"chains", 1 << 20, spmcmc.ErrLimit, "chains"},
		{"seed", 1e19, spmcmc.ErrValue, "63 bits"},
		{"chain_length", []float64{3, 0}, spmcmc.ErrValue, "at least 1"},
		{"check_gradient", 2, spmcmc.ErrValue, "0 or 1"},
		{"beta", -1, spmcmc.ErrValue, "between -1 and 0"},
		{"step_size", 0, spmcmc.ErrValue, "positive"},
		{"step_size", math.Inf(1), spmcmc.ErrValue, "finite"},
		{"lower", []float64{0, math.NaN()}, spmcmc.ErrValue, "NaN"},
		{"lower", []float64{}, spmcmc.ErrValue, "empty"},
		{"lower", square(1, 2, 3, 4), spmcmc.ErrValue, "2 x 2 matrix"},
		{"proposal_cov", square(1, 2), spmcmc.ErrValue, "does not hold"},
		{"proposal_cov", square(1, 0.5, 0, 1), spmcmc.ErrValue, "symmetric"},
		{"proposal_cov", square(1, 2, 2, 1), spmcmc.ErrValue, "positive definite"},
		{"preconditioner", []float64{1, -1}, spmcmc.ErrValue, "positive definite"},
		{"checkpoint", "", spmcmc.ErrValue, "path"},
	} {
		wantError(t, new(spmcmc.Options).Set(c.name, c.value), c.kind, c.words)
	}
}

func TestOptionsThatDoNotFitTheRunAreRefusedBeforeAnyEvaluation(t *testing.T) {
	for words, given := range map[string]settings{
		"iterations does not apply":    {"iterations": 5},
		"criterion does not apply":     {"method": "mcmc", "criterion": "last"},
		"drop_rate applies only":       {"drop_rate": 0.1},
		"lower has 3 values":           {"lower": []float64{0, 0, 0}},
		"proposal_cov has 3 values":    {"proposal_cov": []float64{1, 1, 1}},
		"reversed":                     {"lower": 2, "upper": 0},
		"x0 lies outside the bounds":   {"upper": 0},
		"every parameter is fixed":     {"lower": 1, "upper": 1},
		"derivatives applies only":     {"derivatives": "differences"},
		"needs finite bounds":          {"periodic": 0, "lower": 0},
		"periodic names parameter 2":   {"periodic": 2},
		"existing draws":               {"preconditioner": "med"},
		"chain_length has 2 values":    {"chain_length": []float64{1, 2}},
		"chain_length has 4 values":    {"chain_length": []float64{1, 2, 3, 4}},
		"max_evals is 2":               {"max_evals": 2},
		"search_mean lies outside the": {"method": "med", "search_mean": -1, "lower": 0},
	} {
		calls := 0
		_, err := spmcmc.Sample(unitGaussian(spmcmc.GradientJoint, &calls, 0, 0), spmcmc.Vector(1, 1), 3, optionsOf(t, given), nil)
		if wantError(t, err, spmcmc.ErrValue, words); calls > 0 {
			t.Errorf("%v was refused only after %d evaluations", given, calls)
		}
	}
}

func TestOptionsKeepTheirOwnCopies(t *testing.T) {
	lower := []float64{0, 0}
	o := optionsOf(t, settings{"lower": lower})
	clone := o.Clone()
	lower[0] = 5
	noError(t, o.Set("upper", -5))
	_, err := spmcmc.NewSampler(spmcmc.Vector(1, 1), spmcmc.GradientJoint, clone)
	noError(t, err)
}

func TestAHugeBoundActsAsNone(t *testing.T) {
	points := func(given settings) []float64 {
		o := optionsOf(t, settings{"seed": 1, "chain_length": 50}, given)
		result, err := spmcmc.Sample(unitGaussian(spmcmc.GradientJoint, nil, 0, 0), spmcmc.Vector(1, 1), 10, o, nil)
		noError(t, err)
		return result.Points.Data
	}
	want := points(nil)
	for _, size := range []float64{1e10, 1e20, math.MaxFloat64} {
		if !slices.Equal(points(settings{"lower": -size, "upper": size}), want) {
			t.Errorf("bounds of %g changed the points", size)
		}
	}
}

func TestAHugeBoundIsStillNeverCrossed(t *testing.T) {
	const bound = 1e10
	highest := 0.0
	rising := spmcmc.Target{Dim: 1, Gradient: spmcmc.GradientJoint, Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
		highest = max(highest, x[0])
		*logDensity, gradient[0] = math.Log(x[0]), 1/x[0]
		return nil
	}}
	_, err := spmcmc.Sample(rising, spmcmc.Vector(1), 10, optionsOf(t, settings{"seed": 1, "lower": 0, "upper": bound}), nil)
	if err != nil || highest >= bound || highest < bound/2 {
		t.Errorf("the highest point evaluated was %g (%v)", highest, err)
	}
}

func TestARunWhoseProposalsAllLeaveTheBoundsCanBeStopped(t *testing.T) {
	o := optionsOf(t, settings{"method": "mcmc", "warmup": 0, "chain_length": 1e6, "step_size": 1e200, "lower": 0, "check_gradient": false})
	calls := 0
	stopLater := func(phase string, _, _ float64) error { return map[string]error{"sampling": errInterrupted}[phase] }
	_, err := spmcmc.Sample(unitGaussian(spmcmc.GradientJoint, &calls, 1), spmcmc.Vector(1), 5, o, stopLater)
	if err != errInterrupted || calls != 1 {
		t.Errorf("got %v after %d evaluations", err, calls)
	}
}

// FuzzSet checks that any option is either refused with a known kind of error, or can be run with.
func FuzzSet(f *testing.F) {
	for i, name := range []string{
		"method", "chain_length", "criterion", "transition", "step_size", "proposal_cov", "preconditioner", "beta",
		"removal", "drop_rate", "lower", "upper", "warmup", "max_evals", "seed", "chains", "check_gradient", "rule",
		"search_mean", "search_cov", "search_local_cov", "search_switch", "iterations", "periodic", "search_box", "threads", "index_base",
	} {
		for form := range uint8(5) {
			f.Add(uint8(i), name, form, "paper", int64(3), 0.5, 0.1, 2.0)
		}
	}
	f.Fuzz(func(t *testing.T, run uint8, name string, form uint8, text string, whole int64, a, b, c float64) {
		r := savedRuns[int(run)%len(savedRuns)]
		value := []any{
			text, whole, a, []float64{a, c}, square(a, b, b, c), square(a, b, c, a), whole > 0,
			spmcmc.Matrix{Rows: int(whole), Cols: len(text), Data: []float64{a, b}},
		}[form%8]
		if err := new(spmcmc.Options).Set(name, value); err != nil || name == "checkpoint" {
			requireKnown(t, err)
			return
		}
		if (name == "chains" || name == "chain_length") && max(float64(whole), a, c) > 1000 {
			t.Skip("allowed, but too slow to fuzz")
		}
		s, err := r.open(t, settings{name: value})
		if requireKnown(t, err); err == nil {
			exercise(t, s, 200)
		}
	})
}

func requireKnown(t *testing.T, err error) {
	t.Helper()
	kinds := []error{nil, errInterrupted, spmcmc.ErrValue, spmcmc.ErrType, spmcmc.ErrLimit, spmcmc.ErrCheckpoint}
	if !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
		t.Fatalf("an error of no known kind: %v", err)
	}
}

// exercise takes a sampler through results and evaluations, which may fail but not panic.
func exercise(t *testing.T, s *spmcmc.Sampler, evaluations int) {
	_, err := s.Result(nil)
	requireKnown(t, err)
	reports := 0
	impatient := func(string, float64, float64) error {
		if reports++; reports > 10 {
			return errInterrupted
		}
		return nil
	}
	requireKnown(t, s.Run(savedRun{mode: s.Gradient()}.interruptedAfter(evaluations), savedSize, impatient))
	_, err = s.Result(nil)
	requireKnown(t, err)
}
