package bounds

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
)

var inf = math.Inf(1)

func TestTransformAgreesWithItsNumericalDerivatives(t *testing.T) {
	box, random := New([]float64{-inf, 2, -inf, -1}, []float64{inf, inf, 3, 4}), rand.New(rand.NewPCG(1, 1))
	central := &fd.Settings{Formula: fd.Central}
	constrain := func(u []float64) []float64 {
		x := make([]float64, 4)
		if !box.Constrain(x, u) {
			t.Fatalf("%v has no point in the box", u)
		}
		return x
	}
	for range 100 {
		u, back := make([]float64, 4), make([]float64, 4)
		for i := range u {
			u[i] = 2 * random.NormFloat64()
		}
		x, logJacobian := constrain(u), 0.0
		for i := range u {
			logJacobian += math.Log(fd.Gradient(nil, func(u []float64) float64 { return constrain(u)[i] }, u, central)[i])
		}
		if box.Unconstrain(back, x); !floats.EqualApprox(back, u, 1e-10) || math.Abs(box.LogJacobian(u)-logJacobian) > 1e-6 {
			t.Fatalf("%v came back as %v, with log Jacobian %v for %v", u, back, box.LogJacobian(u), logJacobian)
		}
		// The user's log density is the sum of x.
		gradient := []float64{1, 1, 1, 1}
		want := fd.Gradient(nil, func(u []float64) float64 { return floats.Sum(constrain(u)) + box.LogJacobian(u) }, u, central)
		if box.UnconstrainGradient(gradient, u); !floats.EqualApprox(gradient, want, 1e-6) {
			t.Fatalf("gradient %v, want %v", gradient, want)
		}
	}
}

func TestPointsThatRoundOntoAnEdgeAreRefused(t *testing.T) {
	for _, u := range [][]float64{{-800, 0}, {800, 0}, {0, 40}, {math.NaN(), 0}} {
		if x := make([]float64, 2); New([]float64{0, 0}, []float64{inf, 1}).Constrain(x, u) {
			t.Errorf("%v gave %v", u, x)
		}
	}
}
