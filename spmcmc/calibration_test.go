package spmcmc_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
)

// bentValley has x₀ ~ N(1, ½²), and each other parameter within width of x₀².
func bentValley(d int, width float64) (p posterior, residuals func(x []float64) []float64) {
	residuals = func(x []float64) []float64 {
		r := []float64{(x[0] - 1) / 0.5}
		for _, v := range x[1:] {
			r = append(r, (v-x[0]*x[0])/width)
		}
		return r
	}
	density := func(x, _ []float64) float64 { return -math.Pow(floats.Norm(residuals(x), 2), 2) / 2 }
	return posterior{d, density, func(random *rand.Rand, x []float64) {
		x[0] = 1 + 0.5*random.NormFloat64()
		for i := 1; i < d; i++ {
			x[i] = x[0]*x[0] + width*random.NormFloat64()
		}
	}}, residuals
}

func simulatorOf(d int, residuals func(x []float64) []float64) spmcmc.Target {
	return spmcmc.Target{Dim: d, Simulate: func(x []float64) (spmcmc.Residuals, error) { return spmcmc.Residuals{R: residuals(x)}, nil }}
}

func TestABentValleyIsCalibratedInFewRunsAndRounds(t *testing.T) {
	skipIfShort(t)
	p, residuals := bentValley(4, 0.02)
	given := settings{"seed": 1, "chains": 128, "lower": -20, "upper": 20}
	result, err := spmcmc.Sample(simulatorOf(4, residuals), zeros(1, 4), 200, optionsOf(t, given), nil)
	noError(t, err)
	ratio, rounds := p.errorRatio(result.Points), diagnostic[int](result, "rounds")
	if !(ratio < 0.3) || result.DensityEvals > 1500 || rounds > 25 || len(result.Warnings) > 0 {
		t.Errorf("error ratio %.3f after %d runs in %d rounds; %v", ratio, result.DensityEvals, rounds, result.Warnings)
	}
	for i := range 200 {
		if !slices.Equal(result.Residuals.Row(i), residuals(result.Points.Row(i))) {
			t.Fatalf("point %d does not have its own residuals", i)
		}
	}
}

func TestTooSmallABudgetGivesPointsAndAWarning(t *testing.T) {
	_, residuals := bentValley(2, 0.3)
	for _, budget := range []int{21, 30, 45} {
		result, err := spmcmc.Sample(simulatorOf(2, residuals), zeros(1, 2), 20, optionsOf(t, settings{"seed": 1, "max_evals": budget}), nil)
		noError(t, err)
		if result.Points.Rows != 20 || result.DensityEvals > budget || !slices.Contains(warningCodes(result), "surrogate") {
			t.Errorf("a budget of %d gave %d points from %d runs; %v", budget, result.Points.Rows, result.DensityEvals, result.Warnings)
		}
	}
}

func TestRunsThatFailByChanceAreNotLearnedAsAnEdge(t *testing.T) {
	skipIfShort(t)
	for name, fails := range map[string]func(call int, random *rand.Rand) bool{
		"an outage":  func(call int, _ *rand.Rand) bool { return call > 120 && call < 260 },
		"one in ten": func(_ int, random *rand.Rand) bool { return random.Float64() < 0.1 },
	} {
		for _, withResiduals := range []bool{false, true} {
			calls, random := 0, rand.New(rand.NewPCG(1, 0))
			failing := func(x []float64) []float64 {
				calls++
				if fails(calls, random) {
					return []float64{math.NaN()}
				}
				return x
			}
			target := simulatorOf(3, failing)
			if !withResiduals {
				target = posterior{dim: 3, density: func(x, _ []float64) float64 { return -math.Pow(floats.Norm(failing(x), 2), 2) / 2 }}.target(spmcmc.GradientNone)
			}
			result, err := spmcmc.Sample(target, spmcmc.Vector(1, 1, 1), 50, optionsOf(t, settings{"seed": 1, "chains": 8, "max_evals": 3000}), nil)
			noError(t, err)
			if square := floats.Dot(result.Points.Data, result.Points.Data) / 50; math.Abs(square-3) > 0.2 || len(result.Warnings) > 0 {
				t.Errorf("%s, residuals %v: the mean square is %.2f after %d runs; %v", name, withResiduals, square, calls, result.Warnings)
			}
		}
	}
}

func TestACalibrationResumesToTheSamePointsAndKeepsThem(t *testing.T) {
	skipIfShort(t)
	angle := func(x []float64) []float64 {
		return []float64{4 * (math.Cos(x[0]) + 1), 4 * math.Sin(x[0]), x[1] - math.Sin(x[0])}
	}
	given := settings{"seed": 1, "chains": 16, "lower": []float64{-math.Pi, -9}, "upper": []float64{math.Pi, 9}, "periodic": 0}
	whole, err := spmcmc.Sample(simulatorOf(2, angle), spmcmc.Vector(1, 0), 40, optionsOf(t, given), nil)
	noError(t, err)
	given["checkpoint"] = writeFile(t, nil)
	var result *spmcmc.Result
	for err = errInterrupted; err == errInterrupted; {
		left := whole.DensityEvals / 4
		result, err = spmcmc.Sample(spmcmc.Target{Dim: 2, Simulate: func(x []float64) (spmcmc.Residuals, error) {
			if left--; left < 0 {
				return spmcmc.Residuals{}, errInterrupted
			}
			return spmcmc.Residuals{R: angle(x)}, nil
		}}, spmcmc.Vector(1, 0), 40, optionsOf(t, given), nil)
	}
	noError(t, err)
	if !slices.Equal(result.Residuals.Data, whole.Residuals.Data) || result.DensityEvals != whole.DensityEvals || len(result.Warnings) > 0 {
		t.Errorf("the resumed run took %d runs for %d, or has other points; %v", result.DensityEvals, whole.DensityEvals, result.Warnings)
	}
	more, err := spmcmc.Sample(simulatorOf(2, angle), spmcmc.Vector(1, 0), 60, optionsOf(t, given, settings{"keep": -1}), nil)
	noError(t, err)
	// The angle is von Mises with κ = 16, so its mean cosine is −I₁(16)/I₀(16).
	if cosine := stat.Mean(columnOf(more.Residuals, 0), nil)/4 - 1; !slices.Equal(more.Residuals.Data[:3*40], whole.Residuals.Data) || math.Abs(cosine+0.9682) > 0.005 {
		t.Errorf("the kept points changed, or the mean cosine is %.4f", cosine)
	}
}

func TestACountThatTheModelRoundsDownIsFitted(t *testing.T) {
	skipIfShort(t)
	// floor(x₀) is Poisson(6), and x₁ is normal about it.
	p := posterior{dim: 2, density: func(x, _ []float64) float64 {
		count := math.Floor(x[0])
		logFactorial, _ := math.Lgamma(count + 1)
		return count*math.Log(6) - logFactorial - (x[1]-count)*(x[1]-count)/2
	}}
	result := p.sampleWithoutGradient(t, 200, settings{"lower": []float64{0, -20}, "upper": 40}, 10.5, 10)
	counts := columnOf(result.Points, 0)
	for i, x := range counts {
		counts[i] = math.Floor(x)
	}
	if mean, variance := stat.PopMeanVariance(counts, nil); math.Abs(mean-6) > 0.2 || math.Abs(variance-6) > 0.6 || result.DensityEvals > 15_000 || len(result.Warnings) > 0 {
		t.Errorf("mean %.2f and variance %.2f from %d evaluations; %v", mean, variance, result.DensityEvals, result.Warnings)
	}
}
