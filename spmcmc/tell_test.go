package spmcmc_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"spmcmc/spmcmc"
)

func mustAsk(t *testing.T, s *spmcmc.Sampler) spmcmc.Batch {
	t.Helper()
	batch, err := s.Ask()
	noError(t, err)
	return batch
}

// savingRun is a small run that saves after every batch, in a folder of its own.
func savingRun(t *testing.T) (folder string, options *spmcmc.Options, target spmcmc.Target) {
	folder = t.TempDir()
	options = optionsOf(t, settings{
		"seed": 1, "method": "mcmc", "warmup": 0, "chain_length": 1, "checkpoint": filepath.Join(folder, "run"), "checkpoint_interval": 0,
	})
	return folder, options, unitGaussian(spmcmc.GradientJoint, new(int), 0, 0)
}

func TestAnAnswerGoesOnlyToItsBatch(t *testing.T) {
	const n = 12
	folder, options, target := savingRun(t)
	s, err := spmcmc.NewSampler(spmcmc.Vector(1, 1), target.Gradient, options)
	noError(t, err)
	noError(t, s.SetSize(n))
	for round := 0; mustAsk(t, s).Points.Rows > 0; round++ {
		points := mustAsk(t, s).Points
		values, gradients := make([]float64, points.Rows), make([]float64, len(points.Data))
		noError(t, target.At(points, values, gradients))
		if round == 3 || round == 6 {
			noError(t, os.RemoveAll(folder))
			wantError(t, s.Tell(values, gradients), spmcmc.ErrIO, "lacks the last evaluation")
			wantError(t, s.Tell(values, gradients), spmcmc.ErrIO, "values were taken")
			noError(t, os.Mkdir(folder, 0o755))
		}
		if round == 6 { // going on without a retry is right too
			continue
		}
		noError(t, s.Tell(values, gradients))
		wantError(t, s.Tell(values, gradients), spmcmc.ErrValue, "")
		_, err := spmcmc.Load(filepath.Join(folder, "run"), nil)
		noError(t, err)
	}
	told, err := s.Result(nil)
	noError(t, err)
	_, options, _ = savingRun(t)
	clean, err := spmcmc.Sample(target, spmcmc.Vector(1, 1), n, options, nil)
	noError(t, err)
	if !slices.Equal(told.Points.Data, clean.Points.Data) || !slices.Equal(told.LogDensity, clean.LogDensity) {
		t.Errorf("the retries changed the log densities from %v to %v", clean.LogDensity, told.LogDensity)
	}
}

func TestAFailedSaveIsReportedAndCanBeRescued(t *testing.T) {
	const n = 12
	crash := errors.New("the model crashed")
	for _, ending := range []error{crash, nil} {
		folder, options, target := savingRun(t)
		noError(t, options.Set("checkpoint_interval", 1e6))
		calls, evaluate := 0, target.Evaluate
		target.Evaluate = func(x []float64, logDensity *float64, gradient []float64) error {
			calls++
			if calls == 5 {
				return errors.Join(os.RemoveAll(folder), ending)
			}
			return evaluate(x, logDensity, gradient)
		}
		if ending == nil {
			result, err := spmcmc.Sample(target, spmcmc.Vector(1, 1), n, options, nil)
			noError(t, err)
			last := result.Warnings[len(result.Warnings)-1]
			if result.Points.Rows != n || last.Code != "not_saved" || !strings.Contains(last.Message, "lacks the last") {
				t.Errorf("there are %d points, with the warnings %v", result.Points.Rows, result.Warnings)
			}
			continue
		}
		s, err := spmcmc.NewSampler(spmcmc.Vector(1, 1), target.Gradient, options)
		noError(t, err)
		err = s.Run(target, n, nil)
		wantError(t, err, crash, "lacks the last 3 evaluations")
		wantError(t, err, spmcmc.ErrIO, "save it to another path")
		noError(t, s.Save(filepath.Join(t.TempDir(), "rescued")))
	}
}
