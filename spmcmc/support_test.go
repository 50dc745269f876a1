package spmcmc_test

import (
	"errors"
	"strings"
	"testing"

	"spmcmc/spmcmc"
)

// settings are options by name.
type settings map[string]any

// optionsOf sets each group in turn, so that a later one overrides an earlier.
func optionsOf(t testing.TB, groups ...settings) *spmcmc.Options {
	t.Helper()
	o := &spmcmc.Options{}
	for _, group := range groups {
		for name, value := range group {
			noError(t, o.Set(name, value))
		}
	}
	return o
}

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantError checks an error's kind, and that its message has the words.
func wantError(t testing.TB, err, kind error, words string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one of the kind %q with %q", err, kind, words)
	}
}

// unitGaussian is N(mean, I). It counts its calls in *calls, unless that is nil.
func unitGaussian(mode spmcmc.GradientMode, calls *int, mean ...float64) spmcmc.Target {
	return spmcmc.Target{Dim: len(mean), Gradient: mode, Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
		if calls != nil {
			*calls++
		}
		sum := 0.0
		for i, m := range mean {
			sum += (x[i] - m) * (x[i] - m)
			if gradient != nil {
				gradient[i] = m - x[i]
			}
		}
		if logDensity != nil {
			*logDensity = -sum / 2
		}
		return nil
	}}
}

func runTo(t testing.TB, s *spmcmc.Sampler, target spmcmc.Target, n int) *spmcmc.Result {
	t.Helper()
	noError(t, s.Run(target, n, nil))
	result, err := s.Result(nil)
	noError(t, err)
	return result
}

// answerBatch asks, evaluates and tells once, and returns the size of the batch.
func answerBatch(s *spmcmc.Sampler, target spmcmc.Target) (int, error) {
	batch, err := s.Ask()
	if err != nil || batch.Points.Rows == 0 {
		return 0, err
	}
	var logDensity, gradients []float64
	if batch.NeedDensity {
		logDensity = make([]float64, batch.Points.Rows)
	}
	if batch.NeedGradient {
		gradients = make([]float64, len(batch.Points.Data))
	}
	if err := target.At(batch.Points, logDensity, gradients); err != nil {
		return 0, err
	}
	return batch.Points.Rows, s.Tell(logDensity, gradients)
}
