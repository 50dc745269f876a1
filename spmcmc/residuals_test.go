package spmcmc_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"spmcmc/spmcmc"
)

// line fits a + b t to three observations, with a standard normal prior on b in the constant.
func line(x []float64) (spmcmc.Residuals, error) {
	return spmcmc.Residuals{R: []float64{x[0] - x[1] - 1, x[0] - 2, x[0] + x[1] - 4}, C: -x[1] * x[1] / 2}, nil
}

func lineRuns(points spmcmc.Matrix, runs []spmcmc.Residuals) error {
	for i := range runs {
		runs[i], _ = line(points.Row(i))
	}
	return nil
}

const linePoints = 20

var lineSettings = settings{"residuals": true, "seed": 1, "chains": 8, "max_evals": 300}

func lineSampler(t *testing.T, more ...settings) *spmcmc.Sampler {
	s, err := spmcmc.NewSampler(spmcmc.Vector(0, 0), spmcmc.GradientNone, optionsOf(t, append(more, lineSettings)...))
	noError(t, err)
	noError(t, s.SetSize(linePoints))
	return s
}

func TestResidualsGiveTheSamePointsByEveryRoute(t *testing.T) {
	// Sample needs no option, and a model may reuse its buffer.
	var buffer []float64
	reusing := func(x []float64) (spmcmc.Residuals, error) {
		run, _ := line(x)
		buffer = append(buffer[:0], run.R...)
		return spmcmc.Residuals{R: buffer, C: run.C}, nil
	}
	single, err := spmcmc.Sample(spmcmc.Target{Dim: 2, Simulate: reusing}, spmcmc.Vector(0, 0), linePoints,
		optionsOf(t, settings{"seed": 1, "chains": 8, "max_evals": 300}), nil)
	noError(t, err)
	if single.Residuals.Rows != linePoints || single.Residuals.Cols != 3 {
		t.Fatalf("the residuals are %d x %d", single.Residuals.Rows, single.Residuals.Cols)
	}
	for i := range linePoints {
		run, _ := line(single.Points.Row(i))
		logDensity := run.C - (run.R[0]*run.R[0]+run.R[1]*run.R[1]+run.R[2]*run.R[2])/2
		if !slices.Equal(run.R, single.Residuals.Row(i)) || math.Abs(single.LogDensity[i]-logDensity) > 1e-12 {
			t.Errorf("point %d has %v and %v, not %v and %v", i, single.Residuals.Row(i), single.LogDensity[i], run.R, logDensity)
		}
	}

	asking := lineSampler(t)
	for batch := mustAsk(t, asking); batch.Points.Rows > 0; batch = mustAsk(t, asking) {
		runs := make([]spmcmc.Residuals, batch.Points.Rows)
		noError(t, lineRuns(batch.Points, runs))
		if asking.ResidualCount() > 0 { // refusals, which must change nothing
			wantError(t, asking.TellResiduals(runs[1:]), spmcmc.ErrValue, "the batch has")
			short := append(slices.Clone(runs[1:]), spmcmc.Residuals{R: []float64{1}})
			wantError(t, asking.TellResiduals(short), spmcmc.ErrValue, "gave 1 residuals, but the others gave 3")
		}
		noError(t, asking.TellResiduals(runs))
	}
	told, err := asking.Result(nil)
	noError(t, err)
	batched := runTo(t, lineSampler(t), spmcmc.Target{Dim: 2, SimulateBatch: lineRuns}, linePoints)
	if !slices.Equal(single.Points.Data, told.Points.Data) || !slices.Equal(single.Points.Data, batched.Points.Data) {
		t.Error("the routes give different points")
	}
}

func TestABadRunLosesNoneOfItsBatch(t *testing.T) {
	clean := runTo(t, lineSampler(t), spmcmc.Target{Dim: 2, SimulateBatch: lineRuns}, linePoints)
	crash := errors.New("the job crashed")
	for kind, spoil := range map[error]func(*spmcmc.Residuals) error{
		spmcmc.ErrValue: func(run *spmcmc.Residuals) error { run.R = run.R[:2]; return nil },
		crash:           func(run *spmcmc.Residuals) error { run.R = nil; return crash },
	} {
		calls, spoilt := 0, false
		target := spmcmc.Target{Dim: 2, SimulateBatch: func(points spmcmc.Matrix, runs []spmcmc.Residuals) error {
			calls += points.Rows
			noError(t, lineRuns(points, runs))
			if spoilt || points.Rows < 4 {
				return nil
			}
			spoilt = true
			return spoil(&runs[0])
		}}
		s := lineSampler(t)
		wantError(t, s.Run(target, linePoints, nil), kind, "")
		resumed := runTo(t, s, target, linePoints)
		if calls != clean.DensityEvals+1 || !slices.Equal(resumed.Points.Data, clean.Points.Data) {
			t.Errorf("after %q there were %d runs, against %d with no fault, or other points", kind, calls, clean.DensityEvals)
		}
	}
}

func TestResidualsAndLogDensitiesAreNotMixed(t *testing.T) {
	calls := 0
	density := unitGaussian(spmcmc.GradientNone, &calls, 0, 0)
	wantError(t, lineSampler(t).Run(density, linePoints, nil), spmcmc.ErrValue, "gives log densities")
	wantError(t, lineSampler(t).Tell([]float64{0}, nil), spmcmc.ErrValue, "gives log densities")
	plain, err := spmcmc.NewSampler(spmcmc.Vector(0, 0), spmcmc.GradientNone, nil)
	noError(t, err)
	wantError(t, plain.Run(spmcmc.Target{Dim: 2, Simulate: line}, linePoints, nil), spmcmc.ErrValue, "without the option residuals")
	density.Simulate = line
	wantError(t, lineSampler(t).Run(density, linePoints, nil), spmcmc.ErrValue, "cannot also have")
}

func TestAResumedRunKnowsItsSimulator(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run")
	s := lineSampler(t)
	runTo(t, s, spmcmc.Target{Dim: 2, Simulate: line}, linePoints)
	noError(t, s.Save(path))
	var random *rand.Rand
	var calls int
	jitter := func(run *spmcmc.Residuals) {
		for i := range run.R {
			run.R[i] += 0.01 * random.NormFloat64()
		}
	}
	for name, c := range map[string]struct {
		change  func(*spmcmc.Residuals)
		refusal string
	}{
		"same":           {func(*spmcmc.Residuals) {}, ""},
		"jitter":         {jitter, ""},
		"fails at first": {func(run *spmcmc.Residuals) { run.R = run.R[:3*min(calls/4, 1)] }, ""},
		"fails always":   {func(run *spmcmc.Residuals) { run.R = nil }, "now fails"},
		"reordered":      {func(run *spmcmc.Residuals) { slices.Reverse(run.R) }, "have moved"},
		"other prior":    {func(run *spmcmc.Residuals) { run.C *= 2 }, "have moved"},
		"other data":     {func(run *spmcmc.Residuals) { run.R[0]++; jitter(run) }, "have moved"},
		"longer":         {func(run *spmcmc.Residuals) { run.R = append(run.R, 0) }, "gives 4 residuals where it gave 3"},
	} {
		t.Run(name, func(t *testing.T) {
			loaded, err := spmcmc.Load(path, nil)
			noError(t, err)
			random, calls = rand.New(rand.NewPCG(1, 2)), 0
			err = loaded.Run(spmcmc.Target{Dim: 2, Simulate: func(x []float64) (spmcmc.Residuals, error) {
				calls++
				run, _ := line(x)
				c.change(&run)
				return run, nil
			}}, linePoints, nil)
			if c.refusal == "" {
				noError(t, err)
			} else {
				wantError(t, err, spmcmc.ErrCheckpoint, c.refusal)
			}
		})
	}
}
