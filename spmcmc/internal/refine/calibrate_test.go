package refine

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
)

func TestSteinOperatorOnMonomials(t *testing.T) {
	z, s := []float64{2, 3}, []float64{5, 7}
	expect.Close(t, "of y", steinOperator([]int{1}, z, s), 7)
	expect.Close(t, "of xy", steinOperator([]int{0, 1}, z, s), 3*5+2*7)
	expect.Close(t, "of x³y", steinOperator([]int{0, 0, 0, 1}, z, s), 6*2*3+3*4*3*5+8*7)
}

func TestMonomialsComeInWholeDegrees(t *testing.T) {
	expect.Equal(t, "room for 5", Monomials(2, 5), [][]int{{0}, {1}, {0, 0}, {0, 1}, {1, 1}})
	expect.Equal(t, "room for 4", Monomials(2, 4), [][]int{{0}, {1}, {0, 0}, {1, 1}})
	expect.Equal(t, "the counts", []int{len(Monomials(3, 18)), len(Monomials(3, 19)), len(Monomials(3, 1000))}, []int{9, 19, 34})
}

func TestKish(t *testing.T) { expect.Close(t, "the size", Kish([]float64{1, 1, 2}), 16.0/6) }

func TestRadialControlsAreDivergences(t *testing.T) {
	const h = 1e-6
	z, s := []float64{0.5, -2, 1}, []float64{3, 1, -4}
	var want []float64
	for _, power := range []float64{1, 0} { // odd, then even
		field := func(j int, shift float64) float64 {
			moved := slices.Clone(z)
			moved[j] += shift
			rho := (floats.Dot(moved, moved) - 3) / math.Sqrt(6)
			return moved[j] * math.Pow(rho, power) * math.Pow(1+rho*rho/4, power/2-1)
		}
		sum := 0.0
		for j := range z {
			sum += (field(j, h)-field(j, -h))/(2*h) + field(j, 0)*s[j]
		}
		want = append(want, sum)
	}
	odd, even := radial(z, s)
	expect.Within(t, "the controls", 1e-7, []float64{odd, even}, want...)
}

func TestControlsAreAsManyAsTheDrawsSupport(t *testing.T) {
	for _, c := range []struct{ d, rows, size, radials, powers int }{
		{2, 1000, 1000, 0, 14}, {2, 1000, 100, 2, 5}, {2, 70, 10, 2, 4}, {2, 60, 10, 2, 4}, {2, 59, 10, 0, 0},
		{5, 10_000, 10_000, 0, 55}, {30, 9000, 4500, 2, 60}, {30, 9000, 4499, 2, 59}, {4, 10_000, 10_000, 0, 69},
		{200, 2020, 2000, 2, 200}, {200, 2019, 2000, 2, 0}, {512, 6000, 2000, 2, 512}, {513, 6000, 2000, 2, 0}, {200, 20, 20, 2, 0}, {200, 19, 19, 0, 0},
	} {
		p := part{Draws: Draws{Dim: c.d, Weights: make([]float64, c.rows), EffectiveSize: float64(c.size)}}
		if radials, powers := p.chooseControls(); radials != c.radials || len(powers) != c.powers {
			t.Errorf("%+v: got %d radials and %d powers", c, radials, len(powers))
		}
	}
}

// With 100 draws, a whitened mean is credible up to √0.03.
func TestHighDegreesMustBeCredible(t *testing.T) {
	for want, offset := range map[int][]float64{4: {9, 9, 9, 0.17}, 3: {9, 9, 0.17, 0.18}, 2: {9, 9, 0.18, 0.18}} {
		expect.Equal(t, "the degree", len(credible(Monomials(1, 4), offset, 100)), want)
	}
}

// calibrated returns the mean and variance of draws of N(shift, 1), once they are calibrated by the gradients of N(0, 1).
func calibrated(t *testing.T, shift float64) (moments []float64, p *part) {
	draws := drawsOf(normal, 1000, 1, 1)
	floats.AddConst(shift, draws.X)
	floats.AddConst(-shift, draws.Grad)
	rows, weights, err := Reference(draws, oneThread)
	expect.Equal(t, "the error", err, nil)
	centre, variance := linalg.Moments(linalg.Gather(draws.X, rows, 1), weights, 1)
	return append(centre, variance...), draws.parts[0]
}

func TestCalibrationMakesTheIdentitiesHoldOrGivesUp(t *testing.T) {
	moments, p := calibrated(t, 0)
	expect.Within(t, "the moments", 1e-6, moments, 0, 1)
	expect.Equal(t, "the controls", len(p.powers), 4)

	moments, p = calibrated(t, 1)
	expect.Within(t, "the moments of shifted draws", 0.02, moments, 0, 1)
	expect.Equal(t, "whether the gradients are trusted", p.TrustGradients, true)

	_, p = calibrated(t, 3)
	expect.Equal(t, "whether distant gradients are trusted", p.TrustGradients, false)
	expect.Equal(t, "the weights", p.Weights, linalg.Filled(1000, 1))
}

func TestAFarDrawOfNoWeightDoesNotSpoilTheCalibration(t *testing.T) {
	draws := drawsOf(normal, 1000, 1, 1)
	draws.X[5], draws.Grad[5], draws.Weights[5] = 1e100, -1e100, 0
	rows, weights, err := Reference(draws, oneThread)
	expect.Equal(t, "the error", err, nil)
	expect.Within(t, "the mean", 1e-6, linalg.Mean(linalg.Gather(draws.X, rows, 1), weights, 1), 0)
}

func TestControlsAreWorkedOutInChunks(t *testing.T) {
	const d, rows = 200, 400
	p := part{Draws: *drawsOf(normal, rows, d, 1), mean: linalg.Filled(d, 1), spread: linalg.Filled(d, 2)}
	controls := p.controls(2, [][]int{{7}}, new(linalg.Pass))
	for _, i := range []int{0, 327, 328, rows - 1} {
		z, s := p.spread.WhitenRows(linalg.Row(p.X, i, d), p.mean), floats.ScaleTo(make([]float64, d), 2, linalg.Row(p.Grad, i, d))
		odd, even := radial(z, s)
		expect.AllClose(t, "a row", linalg.Row(controls, i, 3), odd, even, s[7])
	}
}

// With the trend left in, the first variances would be 6% from the last.
func TestCalibrationFavoursNoEndOfManyCoordinates(t *testing.T) {
	const d, count, seeds, few = 60, 1500, 6, 10
	gap := 0.0
	for seed := range uint64(seeds) {
		draws := drawsOf(normal, count, d, seed)
		expect.Equal(t, "the error", draws.prepare(oneThread), nil)
		_, variances := new(linalg.Pass).Variances(draws.X, draws.Weights, d)
		gap += (floats.Sum(variances[:few]) - floats.Sum(variances[d-few:])) / few / seeds
	}
	expect.Within(t, "the gap", 0.015, []float64{gap}, 0)
}
