package transform

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
)

func TestALinkIsTheNormalOfItsFormula(t *testing.T) {
	parent := Term{Coordinate: 0, Centre: 1, Width: 2}
	square := Term{Coordinate: 0, Centre: 1, Width: 2, Squared: true}
	link := &Link{Term{Coordinate: 1, Centre: 3, Width: 4}, []Term{parent}, []Term{square}, []float64{math.Log(2), 0, math.Log(2), 1, 2, 3, 4, 5, 6}}
	// The parent stands at 2, so the precision is 8 + 1, of which the floor has a ninth.
	const rho = 1.0 / 9
	root := math.Sqrt(rho * (1 - rho))
	mean := 1 + 2*rho + 3*root + 4*(4+5*rho+6*root)
	v := []float64{5, 0.6}
	expect.Close(t, "the log determinant", link.Colour(v), math.Log(4.0/3))
	expect.AllClose(t, "x", v, 5, 3+4*(mean+0.6/3))
}

func TestALinkStopsFollowingAParentThatIsFarOut(t *testing.T) {
	link := &Link{Term{Coordinate: 1, Width: 1}, []Term{{Width: 1}}, nil, []float64{0, -300, 1, 0, 0, 0}}
	for parent, want := range map[float64]float64{1e6: -50, -1e6: 50} {
		gradient := []float64{7, 0}
		expect.Close(t, "the log determinant", link.Whiten([]float64{parent, 0}, gradient), want)
		expect.AllClose(t, "the gradient", gradient, 7, 0)
	}
}

func TestAMarginIsTheSinhArcsinhTransform(t *testing.T) {
	v := []float64{7}
	(&Margin{Term{Centre: 1, Width: 2}, 0.5, 0.3}).Whiten(v, nil)
	expect.AllClose(t, "z", v, math.Sinh(0.5*math.Asinh(3)-0.3)/0.5)
}

func TestAGaussianIsCarriedExactlyBetweenLinearMaps(t *testing.T) {
	from, to := NewDense([]float64{1, 2}, linalg.Factor{2, 0, 1, 1}), NewDiagonal([]float64{3, 0}, []float64{1, 2})
	mean, spread := Carry([]float64{1, -1}, []float64{3, 0, 1, 2}, from, to)
	expect.AllClose(t, "the mean", mean, 0, 1)
	expect.AllClose(t, "the factor", spread, 6, 0, 2, 1)
	expect.Close(t, "the widest", Widest([]float64{0, 0}, []float64{2, 1, 1, 2}, nil, nil), 3)
}

func TestAWideGaussianKeepsItsScalesWhenCarried(t *testing.T) {
	const d = linalg.MostDense + 1
	zeros, scales := make([]float64, d), linalg.Filled(d, 2)
	scales[5] = 4
	from := NewDiagonal(linalg.Filled(d, 1), linalg.Filled(d, 0.5))
	mean, spread := Carry(linalg.Filled(d, 6), linalg.Filled(d, 3), from, nil)
	expect.AllClose(t, "the mean", mean, linalg.Filled(d, 4)...)
	expect.AllClose(t, "the scales", spread, linalg.Filled(d, 1.5)...)
	expect.Close(t, "the widest", Widest(zeros, scales, from, nil), 2)
	_, spread = Carry(zeros, zeros, nil, nil)
	expect.AllClose(t, "in place of no spread", spread, linalg.Filled(d, 1)...)

	// A stretch of 5 along the diagonal adds 24/d to each variance.
	stretched := NewLowRank(zeros, linalg.Filled(d, 1), linalg.Filled(d, 1/math.Sqrt(d)), []float64{5})
	_, spread = Carry(zeros, linalg.Unit(d), stretched, nil)
	expect.Within(t, "with an axis", 0.2, spread, linalg.Filled(d, math.Sqrt(1+24.0/d))...)
}
