package spmcmc_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
)

func (p posterior) sampleWithoutGradient(t *testing.T, n int, given settings, start ...float64) *spmcmc.Result {
	t.Helper()
	result, err := spmcmc.Sample(p.target(spmcmc.GradientNone), spmcmc.Matrix{Rows: len(start) / p.dim, Cols: p.dim, Data: start}, n, optionsOf(t, settings{"seed": 1}, given), nil)
	noError(t, err)
	return result
}

func (p posterior) withNoise(sd float64) posterior {
	random := rand.New(rand.NewPCG(5, 0))
	return p.altered(func(_, _ []float64, value float64) float64 { return value + sd*random.NormFloat64() })
}

func TestASurrogateNeedsHundredsOfEvaluations(t *testing.T) {
	skipIfShort(t)
	jitter := normal(2).altered(func(x, _ []float64, value float64) float64 { return value + 0.01*math.Sin(1e9*(x[0]+2.1*x[1])) })
	for name, c := range map[string]struct {
		posterior
		limit float64
		given settings
		start []float64
		warns string
	}{
		"banana":          {banana, 0.15, nil, []float64{0, 0}, ""},
		"far and thin":    {chainGaussian(4, 1e-3, 1e3, 0.99, 100), 0.25, nil, make([]float64, 4), ""},
		"ten parameters":  {chainGaussian(10, 0.1, 10, 0.7, 3), 0.4, settings{"chains": 16}, make([]float64, 10), ""},
		"bounds":          {exponential, 0.25, settings{"lower": 0}, []float64{1, 1, 1}, ""},
		"distant modes":   {twoModes(2, 0.25, 30), 0.15, nil, []float64{29, 29, -31, -31}, ""},
		"solver jitter":   {jitter, 0.15, nil, []float64{1, 1}, ""},
		"noise":           {banana.withNoise(0.1), 0.2, nil, []float64{0, 0}, ""},
		"a failed region": {normal(2).cutBelow(-0.5, math.NaN()), 0.25, nil, []float64{1, 1}, "edge"},
		"a cliff":         {normal(2).cutBelow(-0.5, -1e30), 0.25, nil, []float64{1, 1}, "edge"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			given := settings{"max_evals": 1000}
			maps.Copy(given, c.given)
			result := c.sampleWithoutGradient(t, 200, given, c.start...)
			if ratio := c.errorRatio(result.Points); !(ratio < c.limit) || result.DensityEvals > 1000 || strings.Join(warningCodes(result), " ") != c.warns {
				t.Errorf("error ratio %.3f after %d evaluations; %v", ratio, result.DensityEvals, result.Warnings)
			}
		})
	}
}

func TestEveryPointOfASurrogateWasEvaluatedInABatchOfChains(t *testing.T) {
	skipIfShort(t)
	seen, inFullBatches := map[[2]float64]float64{}, 0
	target := spmcmc.Target{Dim: 2, EvaluateBatch: func(points spmcmc.Matrix, logDensity, _ []float64) error {
		if points.Rows >= 10 {
			inFullBatches += points.Rows
		}
		for i := range points.Rows {
			logDensity[i] = banana.density(points.Row(i), make([]float64, 2))
			seen[[2]float64(points.Row(i))] = logDensity[i]
		}
		return nil
	}}
	result, err := spmcmc.Sample(target, zeros(1, 2), 100, optionsOf(t, settings{"seed": 1, "chains": 10}), nil)
	noError(t, err)
	gradient, worst := make([]float64, 2), 0.0
	for i, got := range result.LogDensity {
		if want, ok := seen[[2]float64(result.Points.Row(i))]; !ok || got != want {
			t.Fatalf("point %d has the log density %v, and the model gave %v (%v)", i, got, want, ok)
		}
		banana.density(result.Points.Row(i), gradient)
		worst = max(worst, floats.Distance(gradient, result.Gradients.Row(i), 2))
	}
	if worst > 0.2 || result.DensityEvals > 1500 || 3*inFullBatches < 2*result.DensityEvals {
		t.Errorf("gradients are off by %.3f after %d evaluations, %d of them in full batches", worst, result.DensityEvals, inFullBatches)
	}
}

func TestASurrogateThatCannotBeTrustedGivesWayOrWarns(t *testing.T) {
	skipIfShort(t)
	start := slices.Repeat([]float64{0.5}, 6)
	if result := funnel(6).sampleWithoutGradient(t, 100, settings{"max_evals": 700}, start...); !slices.Contains(warningCodes(result), "surrogate") {
		t.Errorf("a deep funnel gave only %v", result.Warnings)
	}
	result := funnel(6).sampleWithoutGradient(t, 100, nil, start...)
	if sd := stat.StdDev(columnOf(result.Points, 0), nil); diagnostic[string](result, "derivatives") != "differences" || math.Abs(sd-3) > 0.3 || len(result.Warnings) > 0 {
		t.Errorf("with no budget, v has the sd %.2f; %v", sd, result.Warnings)
	}
	if result := normal(2).withNoise(2).sampleWithoutGradient(t, 100, settings{"max_evals": 1000}, 1, 1); !slices.Contains(warningCodes(result), "noisy") {
		t.Errorf("great noise gave only %v", result.Warnings)
	}
}

func TestAThinRidgeOfManyPatchesIsFollowedToItsEnds(t *testing.T) {
	skipIfShort(t)
	ridge, _ := bentValley(2, 0.02)
	for seed := range 2 {
		result := ridge.sampleWithoutGradient(t, 200, settings{"seed": seed + 1, "max_evals": 3000}, 0, 0)
		if ratio := ridge.errorRatio(result.Points); !(ratio < 0.2) || len(result.Warnings) > 0 {
			t.Errorf("seed %d: error ratio %.3f; %v", seed+1, ratio, result.Warnings)
		}
	}
}

func TestOptionsForChainsKeepToDifferences(t *testing.T) {
	for _, given := range []settings{{"chain_length": 10}, {"warmup": 100, "max_evals": 2000}, {"transition": "mala", "max_evals": 2000}, {"method": "paper"}} {
		if got := diagnostic[string](normal(1).sampleWithoutGradient(t, 5, given, 1), "derivatives"); got != "differences" {
			t.Errorf("%v used %s", given, got)
		}
		_, err := spmcmc.NewSampler(zeros(1, 1), spmcmc.GradientNone, optionsOf(t, given, settings{"derivatives": "surrogate"}))
		wantError(t, err, spmcmc.ErrValue, "surrogate")
	}
}

func TestANoisyModelResumesAndAChangedOneDoesNot(t *testing.T) {
	skipIfShort(t)
	noisy, calls := normal(2).withNoise(0.1), 0
	options := optionsOf(t, settings{"seed": 1, "max_evals": 600, "checkpoint": writeFile(t, nil)})
	failing := noisy.target(spmcmc.GradientNone)
	failing.Evaluate = func(x []float64, logDensity *float64, _ []float64) error {
		if calls++; calls == 200 {
			return errInterrupted
		}
		return noisy.target(spmcmc.GradientNone).Evaluate(x, logDensity, nil)
	}
	_, err := spmcmc.Sample(failing, spmcmc.Vector(1, 1), 50, options, nil)
	wantError(t, err, errInterrupted, "")
	_, err = spmcmc.Sample(noisy.shifted(3, 3).target(spmcmc.GradientNone), spmcmc.Vector(1, 1), 50, options, nil)
	wantError(t, err, spmcmc.ErrCheckpoint, "different problem")
	result, err := spmcmc.Sample(failing, spmcmc.Vector(1, 1), 50, options, nil)
	if noError(t, err); calls != result.DensityEvals+3 || normal(2).errorRatio(result.Points) > 0.3 {
		t.Errorf("%d calls for %d evaluations, with the error ratio %.3f", calls, result.DensityEvals, normal(2).errorRatio(result.Points))
	}
}

func TestAPeriodicAngleNeedsNoGradient(t *testing.T) {
	skipIfShort(t)
	p := posterior{dim: 2, density: func(x, _ []float64) float64 { return 100*math.Cos(x[0]) - x[1]*x[1]/2 }}
	for _, derivatives := range []string{"surrogate", "differences"} {
		given := settings{"lower": []float64{0, math.Inf(-1)}, "upper": []float64{2 * math.Pi, math.Inf(1)}, "periodic": 0, "derivatives": derivatives}
		result := p.sampleWithoutGradient(t, 100, given, 2, 0)
		angles := columnOf(result.Points, 0)
		for i, angle := range angles {
			angles[i] = math.Remainder(angle, 2*math.Pi)
		}
		if mean, sd := stat.MeanStdDev(angles, nil); math.Abs(mean) > 0.01 || math.Abs(sd-0.1) > 0.005 || len(result.Warnings) > 0 {
			t.Errorf("%s: mean %.3f and sd %.3f; %v", derivatives, mean, sd, result.Warnings)
		}
	}
}
