package spmcmc_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc"
)

var thinRing = posterior{dim: 2, density: func(x, gradient []float64) float64 {
	radius := math.Hypot(x[0], x[1])
	gradient[0], gradient[1] = 100*(5/radius-1)*x[0], 100*(5/radius-1)*x[1]
	return -50 * (radius - 5) * (radius - 5)
}}

func TestEachWarningIsRaised(t *testing.T) {
	skipIfShort(t)
	scaleGradient := func(factors ...float64) posterior {
		return normal(3).altered(func(_, gradient []float64, value float64) float64 {
			for i, factor := range factors {
				gradient[i] *= factor
			}
			return value
		})
	}
	ignoresLast := posterior{dim: 3, density: func(x, gradient []float64) float64 {
		gradient[2] = 0
		return normal(2).density(x[:2], gradient)
	}}
	onlySum := posterior{dim: 2, density: func(x, gradient []float64) float64 {
		gradient[0], gradient[1] = -x[0]-x[1], -x[0]-x[1]
		return -gradient[0] * gradient[0] / 2
	}}
	separable := independent(1, func(x float64) (float64, float64) { return -math.Log1p(math.Exp(-x)), 1 / (1 + math.Exp(x)) }, nil)
	step := normal(2).altered(func(x, _ []float64, value float64) float64 { return value + math.Copysign(0.7, x[0]) })
	fixed := settings{"method": "paper", "warmup": 0}
	for _, c := range []struct {
		code, words string
		posterior
		given  settings
		starts []float64
	}{
		{"wrong_gradient", "", scaleGradient(-1, -1, -1), nil, nil},
		{"wrong_gradient", "parameter 1,", scaleGradient(1, 1.3), nil, nil},
		{"wrong_gradient", "", scaleGradient(2, 2, 2), fixed, nil},
		{"improper", "parameter 2,", ignoresLast, nil, nil},
		{"improper", "parameter 2,", ignoresLast, settings{"lower": []float64{math.Inf(-1), math.Inf(-1), 0}}, []float64{1, 1, 1}},
		{"improper", "", onlySum, nil, nil},
		{"improper", "", separable, nil, nil},
		{"stuck", "no proposal was ever accepted", normal(3), settings{"method": "paper", "step_size": 1e6}, nil},
		{"edge", "parameter 0,", normal(2).cutBelow(0, math.Inf(-1)), nil, []float64{1, 1}},
		{"edge", "parameter 0,", normal(2).cutBelow(-1.5, math.NaN()), settings{"method": "paper"}, nil},
		{"edge", "parameter 0,", normal(2).cutBelow(0, -1e10), nil, []float64{1, 1}},
		{"discontinuous", "parameter 0:", step, nil, nil},
		{"unsettled", "", chainGaussian(10, 1e-3, 1e3, 0.99, 1000), settings{"warmup": 20, "max_evals": 1500}, nil},
		{"unexplored", "", thinRing, settings{"max_evals": 3000}, []float64{5, 0}},
		{"divergent", "", banana, settings{"method": "mcmc", "transition": "hmc", "step_size": 1.5}, nil},
		{"low_ess", "", funnel(10), settings{"proposal_cov": 1, "max_evals": 12_000}, nil},
		{"improper", "sign may be flipped", normal(3).altered(func(_, gradient []float64, value float64) float64 {
			floats.Scale(-1, gradient)
			return -value
		}), nil, []float64{1, 0, 0}},
		{"left_out", "+inf", normal(2).cutBelow(-1, math.Inf(1)), nil, nil},
		{"left_out", "gradient was not", normal(2).altered(func(x, gradient []float64, value float64) float64 {
			gradient[0] += 0 * math.Sqrt(x[0]+1)
			return value
		}), nil, nil},
		{"left_out", "floating point", independent(1, func(x float64) (float64, float64) { return -0.99 * math.Log(1-x), 0.99 / (1 - x) }, nil),
			settings{"lower": 0, "upper": 1}, []float64{0.5}},
		{"left_out", "more modes", independent(7, func(x float64) (float64, float64) { return 100 * math.Cos(x), -100 * math.Sin(x) }, nil),
			settings{"lower": 0, "upper": 2 * math.Pi, "max_evals": 100_000}, slices.Repeat([]float64{0.1}, 7)},
		{"low_ess", "", twoModes(2, 0.2, 20), settings{"warmup": 0}, []float64{20, 20, -20, -20}},
		{"mode_weights", "", twoModes(2, 0.1, 20), settings{"method": "mcmc"}, []float64{20, 20, -20, -20}},
		{"spread", "", normal(30), settings{"method": "paper", "preconditioner": 1}, nil},
	} {
		t.Run(c.code, func(t *testing.T) {
			t.Parallel()
			result := c.sample(t, 200, c.given, c.starts...)
			if i := slices.Index(warningCodes(result), c.code); i < 0 || !strings.Contains(result.Warnings[i].Message, c.words) {
				t.Errorf("want %q in %v", c.words, result.Warnings)
			}
		})
	}
}

func TestPointsAreRightWhereTheKSDIsNot(t *testing.T) {
	skipIfShort(t)
	for _, outside := range []float64{math.Inf(-1), -1e10} {
		half := normal(2).cutBelow(0, outside)
		if ratio := half.errorRatio(half.sample(t, 200, nil, 1, 1).Points); ratio > 0.25 {
			t.Errorf("with %v outside, the error ratio is %.3f", outside, ratio)
		}
	}
}

func TestUnfinishedRunWarnsAndKeepsItsPoints(t *testing.T) {
	for _, method := range []string{"refined", "paper"} {
		s, err := spmcmc.NewSampler(zeros(1, 2), spmcmc.GradientJoint, optionsOf(t, settings{"seed": 1, "method": method}))
		noError(t, err)
		noError(t, s.SetSize(200))
		for range 3000 {
			_, err := answerBatch(s, normal(2).target(spmcmc.GradientJoint))
			noError(t, err)
		}
		result, err := s.Result(nil)
		noError(t, err)
		if n := result.Points.Rows; n < 10 || n >= 200 || !slices.Contains(warningCodes(result), "incomplete") {
			t.Errorf("%s: %d points, and warnings %v", method, n, result.Warnings)
		}
	}
}

func TestAProperPosteriorIsNeverCalledImproper(t *testing.T) {
	skipIfShort(t)
	gamma := func(shape float64) posterior {
		return independent(1, func(x float64) (float64, float64) { return (shape-1)*math.Log(x) - x, (shape-1)/x - 1 }, nil)
	}
	cauchy := independent(2, func(x float64) (float64, float64) { return -math.Log1p(x * x), -2 * x / (1 + x*x) }, nil)
	for name, result := range map[string]*spmcmc.Result{
		"a vague gamma":  gamma(0.001).sample(t, 50, settings{"lower": 0}, 1),
		"a vague normal": chainGaussian(2, 1, 1e12, 0, 0).sample(t, 50, nil, 1, 1),
		"a Cauchy":       cauchy.sample(t, 50, nil, 1e6, 0),
		"a deep funnel":  funnel(40).sample(t, 50, settings{"method": "paper"}),
	} {
		if slices.Contains(warningCodes(result), "improper") {
			t.Errorf("%s: %v", name, result.Warnings)
		}
	}
}
