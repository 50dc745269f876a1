package surrogate

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// fitted returns the surrogate of a density that was evaluated at standard normal draws.
func fitted(density enginetest.Density, d, count int, patches ...facts.Mode) (s *model) {
	random, l := rng.New(1), &learner{Surrogate: &facts.Surrogate{X: make([]float64, count*d)}}
	random.Normals(l.X)
	for i := range count {
		l.LogP = append(l.LogP, density.At(linalg.Row(l.X, i, d)...).LogP)
	}
	enginetest.New(d, engine.Differences, density).Must(func(m *engine.Model) {
		l.model = m
		s = l.fit(count, patches)
	})
	return s
}

func unit(mean ...float64) facts.Mode {
	return facts.Mode{Mean: mean, Spread: linalg.Identity(len(mean))}
}

func TestTheGradientIsThatOfTheValueInsideAndBeyondTheTrustRegion(t *testing.T) {
	s, random := fitted(enginetest.Funnel(1), 3, 100, unit(-1, 0, 0), unit(1, 0.5, 0)), rng.New(2)
	x, got := make([]float64, 3), make([]float64, 3)
	for trial := range 40 {
		random.Normals(x)
		floats.Scale(float64(1+trial%4), x)
		want := fd.Gradient(nil, func(x []float64) float64 { return s.at(x, got) }, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		if s.at(x, got); !floats.EqualApprox(got, want, 1e-3) {
			t.Errorf("at %v the gradient is %v, want %v", x, got, want)
		}
	}
}

func TestTheFitFollowsAScaleParameter(t *testing.T) {
	const d = 6
	density := enginetest.Funnel(1)
	s, random, squares := fitted(density, d, 400, unit(make([]float64, d)...)), rng.New(2), 0.0
	x, gradient := make([]float64, d), make([]float64, d)
	for range 100 {
		random.Normals(x)
		floats.Scale(0.7, x)
		squares += math.Pow(s.at(x, gradient)-density.At(x...).LogP, 2) / 100
	}
	if s.patches[0].density.key != 0 || math.Sqrt(squares) > 0.1 {
		t.Errorf("the kernel is %+v, and misses by %.3f", s.patches[0].density.shape, math.Sqrt(squares))
	}
}

// For normal misses with variance v the χ² divergence is exp(v) − 1.
func TestTheMisfitIsTheChiSquareDivergenceWithoutTheNoise(t *testing.T) {
	random, misses := rng.New(1), make([]float64, 20_000)
	random.Normals(misses)
	floats.Scale(0.5, misses)
	equal := make([]float64, len(misses))
	if all, smooth := misfit(misses, equal, 0), misfit(misses, equal, 0.3); math.Abs(all-math.Expm1(0.25)) > 0.02 || math.Abs(smooth-math.Expm1(0.16)) > 0.02 {
		t.Errorf("got %.3f, and %.3f beyond the noise", all, smooth)
	}
	if equal[0] = 50; misfit(misses, equal, 0) != Untested {
		t.Error("one draw passed for a test")
	}
}

func TestDrawsWhereTheModelWasLaterFoundToFailLoseTheirWeight(t *testing.T) {
	var cut enginetest.Density = func(x, gradient []float64) float64 {
		if x[0] < -0.5 {
			return math.Inf(-1)
		}
		return enginetest.Normal(x, gradient)
	}
	later, stretch := fitted(cut, 2, 200, unit(0, 0)), facts.Stretch{Weights: linalg.Filled(3, 1.0/3)}
	for _, x := range []float64{-1.2, 0, 1} {
		stretch.Points.Add(enginetest.Normal.At(x, 0))
	}
	enginetest.New(2, engine.Differences, cut).Must(func(m *engine.Model) { correct(&stretch, later, m) })
	if !floats.EqualApprox(stretch.Weights, []float64{0, 0.5, 0.5}, 1e-3) {
		t.Errorf("the weights are %v", stretch.Weights)
	}
}

func TestAPeakThatAnotherFitLacksIsCutDown(t *testing.T) {
	var spiked enginetest.Density = func(x, gradient []float64) float64 {
		return enginetest.Normal(x, gradient) + 6*math.Exp(-2*(x[0]-1.5)*(x[0]-1.5))
	}
	s, gradient := fitted(spiked, 1, 60, unit(0)).below(fitted(enginetest.Normal, 1, 60, unit(0))), []float64{0}
	if got, want := s.at([]float64{1.5}, gradient), 4-1.5*1.5/2; math.Abs(got-want) > 0.01 || math.Abs(gradient[0]+1.5) > 0.01 {
		t.Errorf("at the peak: %v with the gradient %v, want %v and -1.5", got, gradient, want)
	}
	if got := s.at([]float64{-1}, gradient); math.Abs(got+0.5) > 0.01 {
		t.Errorf("away from the peak: %v, want -0.5", got)
	}
}

func TestExponentialsAreThoseOfTheStandardLibrary(t *testing.T) {
	random := rng.New(1)
	for trial := range 20_000 {
		x := 1e-9 - math.Pow(699, random.Uniform())*random.Uniform()*float64(min(trial, 1))
		got := []float64{x, -1e300, math.Inf(-1), math.NaN()}
		if exponentiate(got); math.Abs(got[0]/math.Exp(x)-1) > 1e-15 || got[1] != 0 || got[2] != 0 || !math.IsNaN(got[3]) {
			t.Fatalf("at %v: %v, want %v, 0, 0 and NaN", x, got, math.Exp(x))
		}
	}
}
