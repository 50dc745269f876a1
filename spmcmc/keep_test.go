package spmcmc_test

import (
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"spmcmc/spmcmc"
)

func startsWith(more, first *spmcmc.Result) bool {
	k := len(first.Points.Data)
	return k > 0 && slices.Equal(more.Points.Data[:k], first.Points.Data) && slices.Equal(more.Gradients.Data[:k], first.Gradients.Data) &&
		slices.Equal(more.LogDensity[:first.Points.Rows], first.LogDensity)
}

func TestKeptPointsStayFirstAndTheModesKeepTheirShares(t *testing.T) {
	skipIfShort(t)
	target := twoModes(2, 0.25, 30).target(spmcmc.GradientJoint)
	starts := spmcmc.Matrix{Rows: 2, Cols: 2, Data: []float64{30, 30, -30, -30}}
	for _, method := range []string{"refined", "paper"} {
		s, err := spmcmc.NewSampler(starts, target.Gradient, optionsOf(t, settings{"seed": 1, "method": method, "lower": -50}))
		noError(t, err)
		first := runTo(t, s, target, 40)
		noError(t, s.SetSizeKeeping(120, spmcmc.KeepAll))
		more := runTo(t, s, target, 120)
		low := slices.DeleteFunc(columnOf(more.Points, 0), func(x float64) bool { return x > 0 })
		if !startsWith(more, first) || len(low) < 28 || len(low) > 32 {
			t.Errorf("%s: kept %v, and %d of 120 points in the mode with a quarter of the mass", method, startsWith(more, first), len(low))
		}
	}
}

func TestKeptPointsOutliveAnInterruption(t *testing.T) {
	target, path := unitGaussian(spmcmc.GradientJoint, nil, 0, 0), filepath.Join(t.TempDir(), "run")
	given := settings{"seed": 1, "checkpoint": path}
	first, err := spmcmc.Sample(target, zeros(1, 2), 30, optionsOf(t, given), nil)
	noError(t, err)

	failing, calls, failure := target, 0, errors.New("the model failed")
	failing.Evaluate = func(x []float64, logDensity *float64, gradient []float64) error {
		if calls++; calls > 50 {
			return failure
		}
		return target.Evaluate(x, logDensity, gradient)
	}
	if _, err := spmcmc.Sample(failing, zeros(1, 2), 400, optionsOf(t, given, settings{"keep": spmcmc.KeepAll}), nil); !errors.Is(err, failure) {
		t.Fatalf("the second call gave %v", err)
	}
	s, err := spmcmc.Load(path, nil)
	noError(t, err)
	partial, err := s.Result(nil)
	noError(t, err)
	if whole := runTo(t, s, target, 400); !startsWith(partial, first) || !startsWith(whole, first) || whole.Points.Rows != 400 {
		t.Errorf("the unfinished run kept them: %v; the finished one: %v", startsWith(partial, first), startsWith(whole, first))
	}
}

func TestKeepIsRefusedWhereItCannotHold(t *testing.T) {
	target := unitGaussian(spmcmc.GradientJoint, nil, 0, 0)
	after := func(given settings) *spmcmc.Sampler {
		s, err := spmcmc.NewSampler(zeros(1, 2), target.Gradient, optionsOf(t, settings{"seed": 1}, given))
		noError(t, err)
		runTo(t, s, target, 20)
		return s
	}
	s := after(nil)
	wantError(t, s.SetSizeKeeping(40, 21), spmcmc.ErrValue, "only 20 points were last returned")
	wantError(t, s.SetSizeKeeping(10, 15), spmcmc.ErrValue, "n is only 10")
	wantError(t, s.SetSizeKeeping(40, -2), spmcmc.ErrValue, "keep must be")
	wantError(t, after(settings{"method": "paper", "removal": "drop"}).SetSizeKeeping(40, 5), spmcmc.ErrValue, "takes points out")
	_, err := spmcmc.Sample(target, zeros(1, 2), 20, optionsOf(t, settings{"keep": spmcmc.KeepAll}), nil)
	wantError(t, err, spmcmc.ErrValue, "needs a checkpoint")
	old, err := spmcmc.Load("testdata/version1/bounds.finished", nil)
	noError(t, err)
	wantError(t, old.SetSizeKeeping(400, spmcmc.KeepAll), spmcmc.ErrValue, "did not record the points")
}
