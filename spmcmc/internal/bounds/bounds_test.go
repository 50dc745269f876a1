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
	box, random := boxOf([]float64{-inf, 2, -inf, -1}, []float64{inf, inf, 3, 4}, 5, 2.5, 1, 3), rand.New(rand.NewPCG(1, 1))
	central := &fd.Settings{Formula: fd.Central}
	constrain := func(u []float64) []float64 {
		x := make([]float64, 4)
		if !box.Constrain(x, u) {
			t.Fatalf("%v has no point in the box", u)
		}
		return x
	}
	for range 100 {
		u := make([]float64, 4)
		for i := range u {
			u[i] = 2 * random.NormFloat64()
		}
		x, logJacobian := constrain(u), 0.0
		for i := range u {
			logJacobian += math.Log(fd.Gradient(nil, func(u []float64) float64 { return constrain(u)[i] }, u, central)[i])
		}
		if back := box.Unconstrain(x); !floats.EqualApprox(back, u, 1e-10) || math.Abs(box.LogJacobian(u)-logJacobian) > 1e-6 {
			t.Fatalf("%v came back as %v, with log Jacobian %v for %v", u, back, box.LogJacobian(u), logJacobian)
		}
		// The user's log density is the sum of x.
		gradient := []float64{1, 1, 1, 1}
		want := fd.Gradient(nil, func(u []float64) float64 { return floats.Sum(constrain(u)) + box.LogJacobian(u) }, u, central)
		if box.UnconstrainGradient(gradient, gradient, u); !floats.EqualApprox(gradient, want, 1e-6) {
			t.Fatalf("gradient %v, want %v", gradient, want)
		}
	}
}

func TestPointsThatRoundOntoAnEdgeAreRefused(t *testing.T) {
	for _, u := range [][]float64{{-800, 0}, {800, 0}, {0, 40}, {math.NaN(), 0}} {
		if x := make([]float64, 2); boxOf([]float64{0, 0}, []float64{inf, 1}, 1, 0.5).Constrain(x, u) {
			t.Errorf("%v gave %v", u, x)
		}
	}
}

func boxOf(lower, upper []float64, start ...float64) *Box {
	limits := Limits{lower, upper, make([]bool, len(lower))}
	return New(limits, limits.Axes(start))
}

func TestPointsNearTheStartKeepTheirDigitsInAHugeBox(t *testing.T) {
	box, x := boxOf([]float64{-1e8, -1e8, -inf}, []float64{7e8, inf, 1e8}, 0, 0, 0), make([]float64, 3)
	want := []float64{1.234567e-12, -1.234567e-12, 1.234567e-12}
	if box.Constrain(x, box.Unconstrain(want)); !floats.EqualApprox(floats.DivTo(x, x, want), []float64{1, 1, 1}, 1e-12) {
		t.Errorf("the points came back times %v", x)
	}
}

func TestAFixedParameterHasNoCoordinateAndAStartOnABoundHasOne(t *testing.T) {
	box, x := boxOf([]float64{0, 2, -1}, []float64{inf, 2, 1}, 0, 2, 1), make([]float64, 3)
	u := box.Unconstrain([]float64{0, 2, 1})
	if !box.Constrain(x, u) || len(u) != 2 || !floats.EqualApprox(x, []float64{0.01, 2, 0.99}, 1e-15) {
		t.Errorf("the start became %v, and then %v", u, x)
	}
}

func TestACircleIsWholeAcrossItsBounds(t *testing.T) {
	limits := Limits{[]float64{0}, []float64{360}, []bool{true}}
	box, x := New(limits, limits.Axes([]float64{360})), make([]float64, 1)
	for angle, unwrapped := range map[float64]float64{1: 361, 359: 359, -1: 359, 0: 360} {
		u := box.Unconstrain([]float64{angle})
		if box.Constrain(x, u); math.Abs(box.Natural(u)[0]-unwrapped) > 1e-9 || math.Abs(x[0]-math.Mod(angle+360, 360)) > 1e-9 {
			t.Errorf("%v came back as %v, or unwrapped as %v", angle, x, box.Natural(u))
		}
	}
}
