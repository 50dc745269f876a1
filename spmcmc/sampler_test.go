package spmcmc_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc"
)

// ledger records where a target was evaluated.
type ledger struct {
	densities, gradients map[string]int
	invalid              int
	failed               map[string]bool
}

func (l *ledger) watch(inner spmcmc.Target) spmcmc.Target {
	l.densities, l.gradients = map[string]int{}, map[string]int{}
	l.failed = map[string]bool{}
	target := inner
	target.Evaluate = func(x []float64, logDensity *float64, gradient []float64) error {
		err := inner.Evaluate(x, logDensity, gradient)
		if logDensity != nil {
			l.densities[fmt.Sprint(x)]++
			if !(*logDensity > math.Inf(-1)) {
				l.invalid++
				l.failed[fmt.Sprint(x)] = true
			}
		}
		if gradient != nil {
			l.gradients[fmt.Sprint(x)]++
		}
		return err
	}
	return target
}

func TestCountsAreExactAndNothingIsEvaluatedTwice(t *testing.T) {
	for _, mode := range []spmcmc.GradientMode{spmcmc.GradientNone, spmcmc.GradientSeparate, spmcmc.GradientJoint} {
		for _, given := range []settings{
			{"max_evals": 6000}, {"method": "paper", "transition": "rwm", "chains": 4}, {"method": "paper", "warmup": 0},
		} {
			if mode == spmcmc.GradientNone {
				given["derivatives"] = "differences"
			}
			var l ledger
			target := l.watch(chainGaussian(2, 0.5, 2, 0, 1).cutBelow(-0.5, math.NaN()).target(mode))
			result, err := spmcmc.Sample(target, zeros(1, 2), 30, optionsOf(t, settings{"seed": 1}, given), nil)
			noError(t, err)
			got := [3]int{result.DensityEvals, result.GradientEvals, diagnostic[int](result, "n_invalid")}
			if want := [3]int{len(l.densities), len(l.gradients), l.invalid}; got != want || l.invalid == 0 {
				t.Errorf("mode %d, %v: counted %v, but the distinct evaluations were %v", mode, given, got, want)
			}
		}
	}
}

// A surrogate tries a failed point again before it believes in an edge, beside one that is known to be valid.
func TestASurrogateRepeatsOnlyFailedPointsAndAControl(t *testing.T) {
	var l ledger
	target := l.watch(chainGaussian(2, 0.5, 2, 0, 1).cutBelow(-0.5, math.NaN()).target(spmcmc.GradientNone))
	result, err := spmcmc.Sample(target, zeros(1, 2), 30, optionsOf(t, settings{"seed": 1, "max_evals": 6000}), nil)
	noError(t, err)
	calls, validRepeated := 0, 0
	for x, count := range l.densities {
		calls += count
		if count > 1 && !l.failed[x] {
			validRepeated++
		}
	}
	got := [3]int{result.DensityEvals, result.GradientEvals, diagnostic[int](result, "n_invalid")}
	if want := [3]int{calls, 0, l.invalid}; got != want || l.invalid == 0 || validRepeated > 1 {
		t.Errorf("counted %v, but the calls were %v, and %d valid points were repeated", got, want, validRepeated)
	}
}

func TestPaperWithoutWarmupStartsAtX0AndSpendsItsChainLengths(t *testing.T) {
	result := normal(2).sample(t, 4, settings{"method": "paper", "warmup": 0, "check_gradient": false, "chain_length": []float64{1, 2, 3, 40}}, 0.3, -0.2)
	if !slices.Equal(result.Points.Row(0), []float64{0.3, -0.2}) || result.DensityEvals != 1+2+3+40 {
		t.Errorf("first point %v after %d evaluations", result.Points.Row(0), result.DensityEvals)
	}
}

func TestWarmupTunesTheAcceptanceRate(t *testing.T) {
	skipIfShort(t)
	for transition, want := range map[string]float64{"rwm": 0.234, "mala": 0.574} {
		for _, given := range []settings{{}, {"proposal_cov": 1e-4}, {"chains": 8}} {
			given["method"], given["transition"] = "mcmc", transition
			if got := diagnostic[float64](chainGaussian(5, 1, 3, 0.5, 10).sample(t, 200, given), "acceptance_rate"); math.Abs(got-want) > 0.07 {
				t.Errorf("%v: acceptance rate %.3f", given, got)
			}
		}
	}
}

func TestResultHoldsTheUsersValuesAndTheKSDOfItsKernel(t *testing.T) {
	for _, given := range []settings{{"max_evals": 2000}, {"method": "paper", "removal": "drop"}, {"max_evals": 2000, "lower": -9, "upper": []float64{9, math.Inf(1)}}} {
		result, gradient := banana.sample(t, 30, given), make([]float64, 2)
		for i, got := range result.LogDensity {
			if want := banana.density(result.Points.Row(i), gradient); math.Abs(got-want) > 1e-12 || !floats.EqualApprox(gradient, result.Gradients.Row(i), 1e-12) {
				t.Fatalf("%v: point %d has %v and %v, want %v and %v", given, i, got, result.Gradients.Row(i), want, gradient)
			}
		}
		if given["lower"] == nil {
			kernel := settings{"preconditioner": diagnostic[spmcmc.Matrix](result, "preconditioner")}
			want, err := spmcmc.KSD(result.Points, result.Gradients, nil, optionsOf(t, kernel), nil)
			if noError(t, err); math.Abs(result.KSD/want-1) > 1e-9 {
				t.Errorf("%v: KSD %v, want %v", given, result.KSD, want)
			}
		}
	}
}

func TestExtendingEqualsOneLongerRun(t *testing.T) {
	for _, given := range []settings{{}, {"chains": 5}, {"chain_length": 70, "chains": 2}, {"method": "paper"}} {
		s, err := spmcmc.NewSampler(zeros(1, 2), spmcmc.GradientSeparate, optionsOf(t, settings{"seed": 1}, given))
		noError(t, err)
		runTo(t, s, banana.target(spmcmc.GradientSeparate), 7)
		extended, whole := runTo(t, s, banana.target(spmcmc.GradientSeparate), 125), banana.sample(t, 125, given)
		if !slices.Equal(extended.Points.Data, whole.Points.Data) || extended.DensityEvals != whole.DensityEvals {
			t.Errorf("%v: extending took %d evaluations rather than %d, or gave other points", given, extended.DensityEvals, whole.DensityEvals)
		}
	}
}

func TestAnyOptionsKeepToTheBoxAndTheBudget(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	for trial := range 60 {
		d, n, budget := 1+random.IntN(3), 1+random.IntN(20), 400+random.IntN(1500)
		given := settings{"seed": trial, "max_evals": budget, "chains": 1 + random.IntN(4), "lower": -0.5, "upper": 2,
			"method": pick("refined", "paper", "mcmc"), "transition": pick("rwm", "mala", "ula", "hmc", "nuts")}
		p := normal(d).altered(func(x, _ []float64, value float64) float64 {
			if floats.Min(x) <= -0.5 || floats.Max(x) >= 2 {
				t.Fatalf("%v: evaluated at %v", given, x)
			}
			return value
		})
		result, err := spmcmc.Sample(p.target(spmcmc.GradientMode(random.IntN(3))), zeros(1, d), n, optionsOf(t, given), nil)
		if noError(t, err); result.Points.Rows != n || max(result.DensityEvals, result.GradientEvals) > budget {
			t.Errorf("%v: %d of %d points from %d evaluations", given, result.Points.Rows, n, result.DensityEvals)
		}
	}
}

func TestBadStartsAndValuesAreRefused(t *testing.T) {
	constant := func(value, slope float64) posterior {
		return independent(1, func(float64) (float64, float64) { return value, slope }, nil)
	}
	for words, p := range map[string]posterior{
		"log density is not finite": constant(math.NaN(), 0), "gradient is not finite": constant(0, math.Inf(1)), "+inf": constant(math.Inf(1), 0),
	} {
		_, err := spmcmc.Sample(p.target(spmcmc.GradientSeparate), zeros(1, 1), 5, nil, nil)
		wantError(t, err, spmcmc.ErrValue, words)
	}
}
