package spmcmc_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
)

// wide is past the dimension up to which maps are dense.
const wide = 160

// commonFactor is a unit normal but for its mean coordinate, which has a standard deviation of 3.
var commonFactor = posterior{dim: wide, density: func(x, gradient []float64) float64 {
	sum := floats.Sum(x)
	pull := sum * (1 - 1.0/(9*wide)) / wide
	for i, v := range x {
		gradient[i] = pull - v
	}
	return (pull*sum - floats.Dot(x, x)) / 2
}}

func TestManyParametersInWildUnitsGetTheirMeansAndScales(t *testing.T) {
	skipIfShort(t)
	result, miss, spread := chainGaussian(wide, 1e-3, 1e3, 0.3, 3).sample(t, 200, nil), 0.0, 0.0
	for j, scale := range floats.LogSpan(make([]float64, wide), 1e-3, 1e3) {
		mean, sd := stat.PopMeanStdDev(columnOf(result.Points, j), nil)
		miss, spread = miss+200*math.Pow(mean/scale-3, 2)/wide, spread+sd/scale/wide
	}
	if miss > 0.4 || math.Abs(spread-1) > 0.02 || len(result.Warnings) > 0 { // independent draws miss by 1
		t.Errorf("the means miss by %.2f, and the spread is %.3f; %v", miss, spread, result.Warnings)
	}
}

func TestACommonFactorIsLearnt(t *testing.T) {
	skipIfShort(t)
	result := commonFactor.sample(t, 200, nil)
	var means []float64
	for x := range slices.Chunk(result.Points.Data, wide) {
		means = append(means, stat.Mean(x, nil))
	}
	if sd := stat.StdDev(means, nil); math.Abs(sd-3) > 0.3 || result.DensityEvals > 25_000 || len(result.Warnings) > 0 {
		t.Errorf("the factor has sd %.2f after %d evaluations; %v", sd, result.DensityEvals, result.Warnings)
	}
}

func TestManyCentredGroupsAreRight(t *testing.T) {
	skipIfShort(t)
	p, want := groupMeans(400)
	result := p.sample(t, 200, nil)
	if got := math.Exp(stat.Mean(columnOf(result.Points, 0), nil)); math.Abs(got-want) > 0.008 || len(result.Warnings) > 0 {
		t.Errorf("the sd is %.3f, want %.3f; %v", got, want, result.Warnings)
	}
}

// Its joint density peaks at v = −895, past where exp overflows.
func TestAFunnelThatOverflowsIsNotTakenForAnEdge(t *testing.T) {
	skipIfShort(t)
	result := funnel(200).sample(t, 200, nil)
	if mean, sd := stat.MeanStdDev(columnOf(result.Points, 0), nil); math.Abs(mean) > 0.6 || math.Abs(sd-3) > 0.45 || len(result.Warnings) > 0 {
		t.Errorf("v has mean %.2f and sd %.2f; %v", mean, sd, result.Warnings)
	}
}

func TestWideModesGetTheirShares(t *testing.T) {
	skipIfShort(t)
	starts := slices.Concat(slices.Repeat([]float64{4}, wide), slices.Repeat([]float64{-4}, wide))
	result := twoModes(wide, 0.3, 5).sample(t, 200, nil, starts...)
	if low := floats.Count(func(x float64) bool { return x < 0 }, columnOf(result.Points, 0)); low < 55 || low > 65 {
		t.Errorf("%d of 200 points are in the mode with 0.3 of the mass", low)
	}
}

func TestFaultsAreNamedAmongManyParameters(t *testing.T) {
	skipIfShort(t)
	flat := posterior{dim: wide, density: func(x, gradient []float64) float64 {
		gradient[0] = 0
		return normal(wide-1).density(x[1:], gradient[1:])
	}}
	wrong := normal(wide).altered(func(_, gradient []float64, value float64) float64 {
		gradient[0] *= 3
		return value
	})
	for code, p := range map[string]posterior{"improper": flat, "wrong_gradient": wrong} {
		result := p.sample(t, 50, nil)
		if i := slices.Index(warningCodes(result), code); i < 0 || !strings.Contains(result.Warnings[i].Message, "parameter 0,") {
			t.Errorf("want %s of parameter 0 in %v", code, result.Warnings)
		}
	}
}

func TestAWideRunIsTheSameWithThreadsAndAfterResuming(t *testing.T) {
	skipIfShort(t)
	want := commonFactor.sample(t, 50, settings{"threads": 1})
	options, calls := optionsOf(t, settings{"seed": 1, "threads": 3, "checkpoint": writeFile(t, nil)}), 0
	whole := commonFactor.target(spmcmc.GradientJoint)
	failing := whole
	failing.Evaluate = func(x []float64, logDensity *float64, gradient []float64) error {
		if calls++; calls%(want.DensityEvals/4) == 0 {
			return errInterrupted
		}
		return whole.Evaluate(x, logDensity, gradient)
	}
	for range 3 {
		_, err := spmcmc.Sample(failing, zeros(1, wide), 50, options, nil)
		wantError(t, err, errInterrupted, "")
	}
	got, err := spmcmc.Sample(whole, zeros(1, wide), 50, options, nil)
	if noError(t, err); !sameRun(got, want) {
		t.Error("the runs differ")
	}
}

func TestPastTwoThousandParametersSquareDiagnosticsAreLeftOutAndSkippedStepsAreNamed(t *testing.T) {
	skipIfShort(t)
	result := normal(2001).sample(t, 10, settings{"max_evals": 900})
	for _, field := range result.Diagnostics {
		if _, square := field.Value.(spmcmc.Matrix); square {
			t.Errorf("%s is still a matrix", field.Name)
		}
	}
	skipped, sd := diagnostic[string](result, "skipped"), stat.StdDev(result.Points.Data, nil)
	if !strings.Contains(skipped, "covariances") || math.Abs(sd-1) > 0.03 {
		t.Errorf("skipped %q, and the points have sd %.3f", skipped, sd)
	}
}
