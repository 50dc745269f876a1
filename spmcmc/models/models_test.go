package models

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func valueAt(target spmcmc.Target, x ...float64) (value float64) {
	must(0, target.Evaluate(x, &value, nil))
	return value
}

func logNormal(x, mean, variance float64) float64 {
	return distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}.LogProb(x)
}

func expectNear(t *testing.T, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		t.Errorf("got %.12g, want %.12g", got, want)
	}
}

func twoModes() spmcmc.Target {
	return must(Mixture([]float64{1, 3}, spmcmc.Matrix{Rows: 2, Cols: 2, Data: []float64{-1, 0, 2, 1}}, []float64{0.5, 2}))
}

// noisyGoodwin returns the paper's posterior and the log of the parameters behind its data.
func noisyGoodwin(species int, rng *rand.Rand) (spmcmc.Target, []float64) {
	theta := slices.Concat([]float64{1, 3, 2}, slices.Repeat([]float64{1}, species-2), []float64{0.5})
	times := floats.Span(make([]float64, 40), 0, 39)
	states := must(GoodwinSolve(species, theta, times))
	observations := spmcmc.Matrix{Rows: len(times), Cols: 2}
	for i := range times {
		for _, u := range states.Row(i)[:2] {
			observations.Data = append(observations.Data, u+0.1*rng.NormFloat64())
		}
	}
	for j := range theta {
		theta[j] = math.Log(theta[j])
	}
	return must(Goodwin(species, times, observations, 0.1)), theta
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	check := func(target spmcmc.Target, centre []float64, spread float64) {
		t.Helper()
		for range 10 {
			x := slices.Clone(centre)
			for i := range x {
				x[i] += spread * rng.NormFloat64()
			}
			got := make([]float64, len(x))
			must(0, target.Evaluate(x, nil, got))
			want := fd.Gradient(nil, func(x []float64) float64 { return valueAt(target, x...) }, x, &fd.Settings{Formula: fd.Central})
			if !(floats.Distance(got, want, 2) <= 1e-5*floats.Norm(want, 2)) {
				t.Errorf("at %v the gradient is %v, but differences give %v", x, got, want)
			}
		}
	}
	check(twoModes(), []float64{0, 0}, 2)
	returns := make([]float64, 300)
	for i := range returns {
		returns[i] = rng.NormFloat64()
	}
	check(must(IGARCH(returns)), []float64{0.2, 0.3}, 0.03)
	for _, species := range []int{2, 3, 8} {
		target, centre := noisyGoodwin(species, rng)
		check(target, centre, 0.2)
	}
}

func TestMixtureIsTheWeightedSumOfNormals(t *testing.T) {
	first := logNormal(0.3, -1, 0.5) + logNormal(-0.4, 0, 0.5)
	second := logNormal(0.3, 2, 2) + logNormal(-0.4, 1, 2)
	expectNear(t, valueAt(twoModes(), 0.3, -0.4), math.Log(0.25*math.Exp(first)+0.75*math.Exp(second)), 1e-14)
	farOut := math.Log(0.75) + logNormal(1e3, 2, 2) + logNormal(0, 1, 2)
	expectNear(t, valueAt(twoModes(), 1e3, 0), farOut, 1e-14)
}

func TestIGARCHOnThreeReturns(t *testing.T) {
	target := must(IGARCH([]float64{1, -1, 3})) // the sample variance is 4
	second := 0.5 + 0.25*1 + 0.75*4
	third := 0.5 + 0.25*1 + 0.75*second
	expectNear(t, valueAt(target, 0.5, 0.25), logNormal(-1, 0, second)+logNormal(3, 0, third), 1e-14)
	for _, theta := range [][]float64{{0, 0.5}, {1, 0}, {1, 1}, {math.NaN(), 0.5}} {
		if value := valueAt(target, theta...); !math.IsInf(value, -1) {
			t.Errorf("%v is outside the support, but has log density %g", theta, value)
		}
	}
}

// Without repression the cascade is linear, and species i follows a Gamma(i, α) distribution function.
func TestGoodwinWithoutRepressionHasAClosedForm(t *testing.T) {
	const decay = 0.7
	theta := []float64{1.5, 1e-300, 2, 0.5, 3, decay}
	times := []float64{0, 0.01, 1, 1, 1 + 1e-15, 7.5, 200}
	states := must(GoodwinSolve(4, theta, times))
	for row, time := range times {
		limit := 1.0
		for i, rate := range []float64{1.5, 2, 0.5, 3} {
			limit *= rate / decay
			expectNear(t, states.Row(row)[i], limit*distuv.Gamma{Alpha: float64(i + 1), Beta: decay}.CDF(time), 1e-7)
		}
	}
}

func TestGoodwinPosteriorIsLikelihoodTimesPrior(t *testing.T) {
	theta := []float64{1, 3, 2, 0.5}
	u := must(GoodwinSolve(2, theta, []float64{5})).Data
	want := logNormal(0.2, u[0], 0.09) + logNormal(1.1, u[1], 0.09)
	for j, v := range theta {
		want += distuv.Gamma{Alpha: 2, Beta: 1}.LogProb(v) + math.Log(v)
		theta[j] = math.Log(v)
	}
	expectNear(t, valueAt(must(Goodwin(2, []float64{5}, spmcmc.Vector(0.2, 1.1), 0.3)), theta...), want, 1e-10)
}

func TestGoodwinGivesUpOnExtremeParameters(t *testing.T) {
	target, _ := noisyGoodwin(2, rand.New(rand.NewPCG(3, 4)))
	for _, x := range [][]float64{{0, 0, 0, 30}, {800, 0, 0, 0}, {0, math.NaN(), 0, 0}} {
		if value := valueAt(target, x...); !math.IsInf(value, -1) {
			t.Errorf("the log density at %v is %g", x, value)
		}
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	errorOf := func(_ any, err error) error { return err }
	one, pair, theta := []float64{1}, spmcmc.Vector(0, 0), []float64{1, 3, 2, 0.5}
	for want, err := range map[string]error{
		"means is empty":             errorOf(Mixture(one, spmcmc.Matrix{}, one)),
		"means is 2 by 2":            errorOf(Mixture(one, spmcmc.Matrix{Rows: 2, Cols: 2, Data: one}, one)),
		"weights must be positive":   errorOf(Mixture([]float64{-1}, pair, one)),
		"variances must be finite":   errorOf(Mixture(one, pair, []float64{math.NaN()})),
		"for each component":         errorOf(Mixture([]float64{1, 1}, pair, one)),
		"returns needs at least 2":   errorOf(IGARCH(one)),
		"returns must be finite":     errorOf(IGARCH([]float64{1, math.Inf(1)})),
		"species must be at least 2": errorOf(Goodwin(1, one, pair, 1)),
		"noise_sd must be positive":  errorOf(Goodwin(2, one, pair, 0)),
		"observations must be 2 by":  errorOf(Goodwin(2, []float64{1, 2}, pair, 1)),
		"times must be in ascending": errorOf(GoodwinSolve(2, theta, []float64{2, 1})),
		"times must be finite":       errorOf(GoodwinSolve(2, theta, []float64{1, math.NaN()})),
		"parameters needs 5":         errorOf(GoodwinSolve(3, theta, one)),
		"more than 100000 steps":     errorOf(GoodwinSolve(2, []float64{1, 1, 1, 1e12}, one)),
		"the model has 2 parameters": twoModes().Evaluate(one, new(float64), nil),
	} {
		if !errors.Is(err, spmcmc.ErrValue) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a value error with %q", err, want)
		}
	}
}
