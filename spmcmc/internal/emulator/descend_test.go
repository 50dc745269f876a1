package emulator

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// trainerOf has runs of a standard normal in two coordinates.
func trainerOf(count, units int) *trainer {
	t := &trainer{site: unitSite(bounds.Open(2)), z: normals(1, 2*count), exact: make([]float64, count), reaches: []float64{1, 1}, d: 2, units: units, pass: new(linalg.Pass)}
	for z := range slices.Chunk(t.z, 2) {
		t.logP = append(t.logP, -floats.Dot(z, z)/2)
	}
	return t
}

func TestHalfAnErrorsSquareIsItsPseudoHuberLoss(t *testing.T) {
	tr := trainerOf(1, 0)
	tr.logP[0] = -1.2 // and a network of zeros gives 0
	expect.Close(t, "loss", tr.loss(make([]float64, weightCount(2, 0))), 0.25*(2.6-1))
}

func TestTheSlopesOfTheErrorsAreThoseOfDifferences(t *testing.T) {
	tr, weights := trainerOf(6, 2), normals(3, weightCount(2, 2))
	slopes := make([]float64, 6*len(weights))
	tr.errors(weights, slopes)
	for i := range 6 {
		want := fd.Gradient(nil, func(w []float64) float64 { return tr.errors(w, nil)[i] }, weights, &fd.Settings{Formula: fd.Central})
		expect.Within(t, "slopes", 1e-6, linalg.Row(slopes, i, len(weights)), want...)
	}
}

func TestATailNearZeroIsGivenTheCurvatureOfTheLoss(t *testing.T) {
	tr := trainerOf(50, 0)
	weights := tr.student(linalg.Identity(2), 0.8, 1e-3, 1e-3)
	count := len(weights)
	l, hessian := &linearised{weights: weights, slopes: make([]float64, 50*count)}, make([]float64, count*count)
	l.errors = tr.errors(weights, l.slopes)
	tr.curveTails(hessian, l)
	want := fd.Derivative(func(last float64) float64 { return tr.loss(append(slices.Clone(weights[:count-1]), last)) }, 1e-3, &fd.Settings{Formula: fd.Central2nd, Step: 1e-3})
	expect.Within(t, "curvature, and none elsewhere", 1e-3, []float64{hessian[count*count-1] / want, hessian[0]}, 1, 0)
}

func TestDescentDoesNotStallWhereTheTailsShouldBeLighterThanNormal(t *testing.T) {
	tr := trainerOf(400, 6)
	for i := range tr.logP {
		x, across := tr.z[2*i], tr.z[2*i+1]
		tr.z[2*i+1] = math.Sqrt(1+4*x*x) - 2 + across/10
		tr.logP[i] = -across*across/2 - x*x/2 - x*x*x*x/20
	}
	weights := tr.descend(tr.withUnitsFrom(0, tr.valley()))
	t.Log(tr.loss(weights))
	if loss := tr.loss(weights); loss > 1 {
		t.Errorf("it stopped at a loss of %.3g", loss)
	}
}

func TestACorrectedStepGoesLowerThanAStraightOne(t *testing.T) {
	tr := trainerOf(50, 0)
	weights := tr.student(linalg.Identity(2), 1.3, firstTail, firstTail)
	count := len(weights)
	l := &linearised{weights: weights, slopes: make([]float64, 50*count), decay: make([]float64, count)}
	l.errors = tr.errors(weights, l.slopes)
	l.factor = linalg.Widened(tr.pass.Gram(simd.ViewOf(l.slopes, count)), 1)
	tr.pass.Factorise(l.factor)
	straight := tr.loss(floats.AddTo(make([]float64, count), weights, l.step(l.errors)))
	if _, corrected := tr.corrected(l); !(corrected < straight/2) {
		t.Errorf("from %.3g, a straight step reaches %.3g and a corrected one %.3g", halfSquare(l.errors), straight, corrected)
	}
}

func TestTermsMustBeSmallerAlongAnAxisThatReachesFar(t *testing.T) {
	tr := trainerOf(1, 1)
	tr.reaches = []float64{1, 10}
	l := layersOf(tr.priors(make([]float64, weightCount(2, 1))), 2, 1)
	expect.AllClose(t, "a's", l.polynomials[:6], 0, 0, 0, 800, 800*1e2, 800*1e4)
	expect.AllClose(t, "scales", l.scales, 100, 1e4, 100, 1e4)
	expect.AllClose(t, "s's", []float64{l.polynomials[17] - l.polynomials[5], l.mixing[2] - l.mixing[0]}, 30*1e4, 30*1e2)
}

func TestHeavyTailsAreLearnedAlongEachParameterOrAllTogether(t *testing.T) {
	for name, f := range map[string]model{
		"each": func(x []float64) ([]float64, float64) {
			return nil, -math.Log((1 + x[0]*x[0]) * (1 + x[1]*x[1]) * (1 + x[2]*x[2]))
		},
		"together": func(x []float64) ([]float64, float64) { return nil, -3 * math.Log1p(floats.Dot(x, x)/3) },
	} {
		s, us := unitSite(bounds.Open(3)), floats.ScaleTo(make([]float64, 3*200), 2, normals(1, 3*200))
		s.Spread = []float64{2, 0, 0, 0.3, 2, 0, -0.2, 0.1, 2}
		us = append(us, 0, 0, 0, 900, 0, 0, 0, -300, 0, 0, 0, 2000) // as a search's lines leave
		network := TrainNetwork(s, f.runsAt(&s, us, false), nil, new(linalg.Pass))
		network.Fence = Fence{}
		if miss := f.worstMiss(network.On(s), s.Box, floats.ScaleTo(make([]float64, 60), 8, normals(2, 60))); miss > 1 {
			t.Errorf("%s: four times as far out as most runs, it misses by %.2g", name, miss)
		}
	}
}
