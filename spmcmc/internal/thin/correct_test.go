package thin

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
)

// differences returns the first and second central differences of f in coordinate j.
func differences(f func(x []float64) float64, x []float64, j int) (slope, curve float64) {
	const h = 1e-4
	above, below := slices.Clone(x), slices.Clone(x)
	above[j] += h
	below[j] -= h
	return (f(above) - f(below)) / (2 * h), (f(above) - 2*f(x) + f(below)) / (h * h)
}

func TestTheBasisHasTheDerivativesOfItsTerms(t *testing.T) {
	b, z := quartics(2, 100), []float64{1.5, -3}
	for j, terms := range b.involving {
		for _, k := range terms {
			unit := make([]float64, len(b.terms))
			unit[k] = 1
			wantSlope, wantCurve := differences(func(x []float64) float64 { b.moveTo(x); return b.sum(unit) }, z, j)
			b.moveTo(z)
			slope, curve := b.derivatives(k, j)
			expect.Within(t, "the derivatives", 1e-5, []float64{slope, curve}, wantSlope, wantCurve)
		}
	}
	sizes := []int{len(b.terms), len(b.involving[0]), len(quadratics(2, 100).terms), len(quadratics(20, 100).terms), len(quartics(20, 79).terms), len(quartics(6, 140).terms)}
	expect.Equal(t, "the sizes", sizes, []int{14, 10, 5, 40, 60, 89})
}

func TestATaperHasTheGradientOfItsLogarithm(t *testing.T) {
	edges := []edge{{column(1), 0, 0.5}, {direction{1, 2}, 4, -0.25}, {radius{[]float64{1, 0}, []float64{2, 0.5}}, 3, -0.4}, {column(0), -9, 1}}
	x, s := []float64{0.3, 1}, make([]float64, 2)
	expect.Close(t, "halfway up one edge", taper(edges[:1], x, make([]float64, 2)), 0.5)
	expect.Close(t, "outside", taper(edges, []float64{0.3, -1}, make([]float64, 2)), 0)
	taper(edges, x, s)
	for j := range x {
		slope, _ := differences(func(x []float64) float64 { return math.Log(taper(edges, x, make([]float64, 2))) }, x, j)
		expect.Within(t, "the slope", 1e-6, s[j:j+1], slope)
	}
}

func TestOnlyAnAbruptEndIsAnEdge(t *testing.T) {
	x := quantiles(4001, 1)
	expect.Equal(t, "a normal's edges", abruptEnds(column(0), x), nil)
	cut := x[100:] // at about −2
	expect.Equal(t, "a cut normal's", abruptEnds(column(0), cut), []edge{{column(0), cut[25], 1 / (cut[780] - cut[25])}})
}

// The draws are N(1/2, 1.3²), and the gradients those of N(0, 1).
func TestTheCorrectionIsTheRatioOfTheDensities(t *testing.T) {
	x := quantiles(2000, 1.3)
	floats.AddConst(0.5, x)
	c := correct(poolOf(normalJob(x, 1)), new(linalg.Pass))
	for _, i := range []int{100, 500, 1000, 1500, 1900} {
		want := 1.3 * math.Exp((x[i]-0.5)*(x[i]-0.5)/(2*1.69)-x[i]*x[i]/2)
		expect.Within(t, "a weight", 0.05, []float64{2000 * c.weights[i]}, want)
	}
	if c.gap > settledGap || c.edged {
		t.Errorf("the gap is %v, and edged is %v", c.gap, c.edged)
	}
}

func TestTheGapOfAShiftIsItsSquare(t *testing.T) {
	x := quantiles(2000, 1)
	floats.AddConst(0.7, x)
	p := poolOf(normalJob(x, 1))
	_, gap := newRatio(p, p.live(), nil, new(linalg.Pass)).project(quadratics(1, 10), p.Weights)
	expect.Within(t, "the gap", 0.015, []float64{gap}, 0.49)
}

func TestMovementIsInTheDrawsOwnUnits(t *testing.T) {
	p := poolOf(normalJob([]float64{-2, 5, 2, 5}, 2))
	p.Weights = []float64{0.1, 0.9}
	shifts, stretches := p.movement([]float64{0.5, 0.5}, new(linalg.Pass))
	expect.AllClose(t, "the shifts and stretches", append(shifts, stretches...), 0.8, 0, math.Log(0.6), 0)
}
