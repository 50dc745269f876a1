package transform

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

func normals(random *rng.Source, n int, scale float64) []float64 {
	v := make([]float64, n)
	random.Normals(v)
	floats.Scale(scale, v)
	return v
}

func examples(random *rng.Source) map[string]Map {
	term := func(j int, squared bool) Term { return Term{j, random.Normal(), 1 + random.Uniform(), squared} }
	all := map[string]Map{
		"dense":    NewDense(normals(random, 3, 1), linalg.Triangular(normals(random, 9, 1))),
		"diagonal": NewDiagonal(normals(random, 3, 1), []float64{0.1, 1, 7}),
		"low rank": NewLowRank(normals(random, 3, 1), []float64{2, 1, 0.5}, []float64{0.6, 0.8, 0, 0, 0, 1}, []float64{3, 0.2}),
		"link":     &Link{term(1, false), []Term{term(0, false), term(2, false)}, []Term{term(0, false), term(2, true)}, normals(random, 13, 0.5)},
		"margin":   &Margin{term(2, false), 0.15 + random.Uniform(), random.Normal() / 2},
	}
	all["stack"] = &Stack{[]Map{all["link"], all["margin"], all["low rank"]}}
	return all
}

func TestEachMapAgreesWithItsNumericalDerivatives(t *testing.T) {
	random, central := rng.New(1), &fd.Settings{Formula: fd.Central}
	for range 20 {
		for name, m := range examples(&random) {
			colour := func(x, z []float64) { copy(x, z); m.Colour(x) }
			z, jacobian := normals(&random, 3, 0.5), mat.NewDense(3, 3, nil)
			fd.Jacobian(jacobian, colour, z, &fd.JacobianSettings{Formula: fd.Central})
			want := fd.Gradient(nil, func(z []float64) float64 {
				x := slices.Clone(z)
				return m.Colour(x) + enginetest.Normal.At(x...).LogP
			}, z, central)

			x := slices.Clone(z)
			logDet := m.Colour(x)
			p, q := enginetest.Normal.At(x...), enginetest.Normal.At(x...)
			back := m.Whiten(p.X, p.Grad)
			m.PullBack(q.X, q.Grad)
			if !floats.EqualApprox(p.X, z, 1e-9) || math.Abs(back-logDet) > 1e-9 || math.Abs(math.Log(mat.Det(jacobian))-logDet) > 1e-5 {
				t.Fatalf("%s: %v came back as %v, with log determinants %v and %v for %v", name, z, p.X, logDet, back, math.Log(mat.Det(jacobian)))
			}
			if !floats.EqualApprox(p.Grad, want, 1e-5) || !slices.Equal(q.Grad, p.Grad) {
				t.Fatalf("%s: gradients %v and %v, want %v", name, p.Grad, q.Grad, want)
			}
		}
	}
}

// drawsOf returns points of a density that draw makes from standard normals.
func drawsOf(density enginetest.Density, d, count int, draw func(z []float64)) Draws {
	random, s := rng.New(2), Draws{Dim: d, Weights: linalg.Filled(count, 1/float64(count)), Size: float64(count)}
	for range count {
		x := normals(&random, d, 1)
		draw(x)
		s.X, s.Grad = append(s.X, x...), append(s.Grad, density.At(x...).Grad...)
	}
	return s
}

func learn(t *testing.T, draws Draws, nonlinear bool) Fit {
	t.Helper()
	fit, ok, err := Learn(draws, NewDiagonal(make([]float64, draws.Dim), linalg.Filled(draws.Dim, 1)), nonlinear, work.Env{})
	if !ok || err != nil {
		t.Fatal(ok, err)
	}
	return fit
}

func TestAGaussianIsLearntFromDrawsThatMissIt(t *testing.T) {
	truth := NewDense([]float64{3, -2}, linalg.Factor{2, 0, 0.9, 0.4})
	density := func(x, gradient []float64) float64 {
		truth.Factor.Whiten(gradient, truth.Centre, x)
		truth.Factor.UnwhitenGradient(gradient)
		return 0
	}
	fit := learn(t, drawsOf(density, 2, 500, func([]float64) {}), true)
	if mean, spread := Carry(fit.Mean, fit.Spread, fit.Map, nil); !Linear(fit.Map) || !floats.EqualApprox(mean, truth.Centre, 0.02) || !floats.EqualApprox(spread, truth.Factor, 0.02) {
		t.Errorf("got a %T with mean %v and factor %v", fit.Map, mean, spread)
	}
}

func TestBendsStraightenWhatALinearMapCannot(t *testing.T) {
	groups := func(x, gradient []float64) float64 { // eight centred effects about x₁, with log sd x₀, each seen once with sd 1
		gradient[0], gradient[1] = -x[0]-8, -x[1]
		for i := 2; i < len(x); i++ {
			pull := (x[i] - x[1]) * math.Exp(-2*x[0])
			gradient[0], gradient[1], gradient[i] = gradient[0]+pull*(x[i]-x[1]), gradient[1]+pull, float64(i)/5-x[i]-pull
		}
		return 0
	}
	for name, c := range map[string]struct {
		Draws
		most float64
	}{
		"the mouth of a funnel": {drawsOf(enginetest.Funnel(3), 10, 200, func(z []float64) {
			z[0] = 2 + z[0]/2
			floats.Scale(math.Exp(z[0]/2), z[1:])
		}), 0.02},
		"a ridge": {drawsOf(func(x, gradient []float64) float64 {
			gradient[1] = 400 * (x[0]*x[0] - x[1])
			gradient[0] = -x[0] - 2*x[0]*gradient[1]
			return 0
		}, 2, 200, func(z []float64) { z[1] = z[0]*z[0] + z[1]/20 }), 0.01},
		"groups": {drawsOf(groups, 10, 400, func(z []float64) {
			for i, precision := 2, math.Exp(-2*z[0]); i < len(z); i++ {
				z[i] = (z[1]*precision+float64(i)/5)/(precision+1) + z[i]/math.Sqrt(precision+1)
			}
		}), 0.3},
		"a Cauchy": {drawsOf(func(x, gradient []float64) float64 {
			gradient[0] = -2 * x[0] / (1 + x[0]*x[0])
			return 0
		}, 1, 400, func(z []float64) { z[0] = math.Tan(math.Pi / 2 * math.Erf(z[0]/math.Sqrt2)) }), 1},
	} {
		if linear, bent := learn(t, c.Draws, false), learn(t, c.Draws, true); bent.Divergence > c.most || bent.Divergence > linear.Divergence/5 {
			t.Errorf("%s: a divergence of %.3f fell only to %.3f", name, linear.Divergence, bent.Divergence)
		}
	}
}

func TestNoiseIsNotTakenForCorrelation(t *testing.T) {
	logistic := func(x, gradient []float64) float64 {
		for i, v := range x {
			gradient[i] = -math.Tanh(v / 2)
		}
		return 0
	}
	fit := learn(t, drawsOf(logistic, 60, 150, func(z []float64) {
		for i, v := range z {
			z[i] = 2 * math.Atanh(math.Erf(v/math.Sqrt2))
		}
	}), false)
	if sparse, ok := fit.Map.(*LowRank); !ok || len(sparse.Stretches) > 6 {
		t.Errorf("independent coordinates gave %T", fit.Map)
	}
}

func TestAWideGaussianGetsItsScalesAndItsOneAxis(t *testing.T) {
	const d = 300
	for _, stretch := range []float64{0.1, 8} {
		scales := floats.LogSpan(make([]float64, d), 1e-2, 1e2)
		truth := NewLowRank(make([]float64, d), scales, linalg.Filled(d, 1/math.Sqrt(d)), []float64{stretch})
		inverse := NewLowRank(make([]float64, d), linalg.Filled(d, 1), linalg.Filled(d, 1/math.Sqrt(d)), []float64{1 / stretch})
		fit := learn(t, drawsOf(func(x, gradient []float64) float64 {
			floats.ScaleTo(gradient, -1, x)
			truth.Whiten(gradient, nil)
			inverse.Colour(gradient)
			floats.Div(gradient, scales)
			return 0
		}, d, 1000, func(z []float64) { truth.Colour(z) }), true)
		got, ok := fit.Map.(*LowRank)
		if !ok || len(got.Stretches) != 1 || math.Abs(got.Stretches[0]/stretch-1) > 0.2 || fit.Divergence > 0.01 {
			t.Errorf("a stretch of %v came out as a %T with divergence %.4f", stretch, fit.Map, fit.Divergence)
		}
	}
}

func TestWhatALinearMapLeavesIsFoundInTheRightCoordinate(t *testing.T) {
	// x₁ follows x₀ closely, and x₂ is the log of an exponential.
	fit := learn(t, drawsOf(func(x, gradient []float64) float64 {
		gradient[1], gradient[2] = 100*(x[0]-x[1]), 1-math.Exp(x[2])
		gradient[0] = -x[0] - gradient[1]
		return 0
	}, 3, 2000, func(z []float64) { z[1], z[2] = z[0]+z[1]/10, math.Log(-math.Log(math.Erfc(z[2]/math.Sqrt2)/2)) }), false)
	if left := fit.divergences; max(left[0], left[1]) > leastBendGain/2 || left[2] < 0.2 {
		t.Errorf("the map leaves %v", left)
	}
}
