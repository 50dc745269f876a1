package transform

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
)

const wide = linalg.MostDense + 2

func TestRidgedScalesAreFiniteWhereTheDensityIsFlat(t *testing.T) {
	s := cross(4, 0)
	centre, scales, flatness := s.ridgedScales(nil)
	expect.AllClose(t, "the centre, scales and flatness", slices.Concat(centre, scales, flatness), 5, 5, 0.5, math.Sqrt(2/ridge), 64, 0)
	s.Edged = true
	_, scales, _ = s.ridgedScales(nil)
	expect.AllClose(t, "the scales at an edge", scales, 0.5, math.Sqrt2)
}

func TestAWideFitIsDescribedAsTheDiagonalOfADenseOne(t *testing.T) {
	for _, edged := range []bool{false, true} {
		s, dense, diagonal := scattered(30, 3), Fit{Map: unit(3)}, Fit{}
		s.Edged = edged
		expect.Equal(t, "both succeed", dense.describe(s, new(linalg.Pass)) && diagonal.describeWide(s, nil), true)
		expect.Within(t, "the fit", 1e-3, slices.Concat(diagonal.Mean, diagonal.Spread, diagonal.divergences, []float64{diagonal.Divergence}),
			slices.Concat(dense.Mean, dense.Spread.MarginalScales(3), dense.divergences, []float64{dense.Divergence})...)
	}
}

// stretchedGaussian has unit scales but for stretches along Hadamard axes, which involve 128 coordinates alike.
func stretchedGaussian(rows int, stretches ...float64) (*LowRank, Draws) {
	var axes []float64
	for k := range stretches {
		axis := []float64{1 / math.Sqrt(128)}
		for bit := range 7 {
			axis = append(axis, floats.ScaleTo(slices.Clone(axis), float64(1-2*(k>>bit&1)), axis)...)
		}
		axes = slices.Concat(axes, axis, make([]float64, wide-128))
	}
	truth := NewLowRank(make([]float64, wide), linalg.Filled(wide, 1), axes, stretches)
	return truth, drawsOf(func(x, gradient []float64) float64 {
		floats.ScaleTo(gradient, -1, x)
		truth.Whiten(gradient, nil)
		truth.Whiten(gradient, nil)
		return 0
	}, wide, rows, func(z []float64) { truth.Colour(z) })
}

func TestDeparturesAreTheAxesOfAGaussianThatAreFarFromUnit(t *testing.T) {
	truth, s := stretchedGaussian(120, 3, 0.5, 1.1)
	found := s.departures(8, 0, new(linalg.Pass))
	expect.Within(t, "the stretches", 0.01, found.stretches, 0.5, 3)
	expect.Within(t, "the cosine with the true axis", 0.01, []float64{math.Abs(floats.Dot(found.axes[wide:], truth.Axes[:wide]))}, 1)

	// Noise spreads the log variances by √(2 × 3 × noise / 60), and the narrow axis has log 4.
	for noise, want := range map[float64]int{18.5: 2, 20: 1} {
		expect.Equal(t, "the axes clear of noise", len(s.departures(8, noise, new(linalg.Pass)).stretches), want)
	}
	expect.Equal(t, "the axes from five draws", s.part(0, 5).departures(8, 0, new(linalg.Pass)), departure{})
}

func TestTheSearchWidensWhileItsAxesAreCrowded(t *testing.T) {
	_, s := stretchedGaussian(500, linalg.Filled(36, 0.2)...)
	fit := learn(t, s, false)
	if axes := len(fit.Map.(*LowRank).Stretches); axes < 36 || fit.Divergence > fit.Before/20 {
		t.Errorf("%d axes leave %.3f of a divergence of %.3f", axes, fit.Divergence, fit.Before)
	}
}

func TestAWideFitNamesAFlatCoordinateOrAFlatAxis(t *testing.T) {
	_, s := stretchedGaussian(100)
	for row := range slices.Chunk(s.Grad, wide) {
		row[7] = 0
	}
	fit := learn(t, s, false)
	expect.AllClose(t, "the flatness, and the cosine with its coordinate", []float64{fit.Flatness, math.Abs(fit.Flattest[7]) / floats.Norm(fit.Flattest, 2)}, 0, 1)

	truth, s := stretchedGaussian(200, 10)
	for i := range s.Weights {
		x, gradient := linalg.Row(s.X, i, wide), linalg.Row(s.Grad, i, wide)
		floats.AddScaled(gradient, -floats.Dot(gradient, truth.Axes), truth.Axes)
		x[0], gradient[0] = 50*x[0], gradient[0]/50
	}
	fit = learn(t, s, false)
	fit.Flattest[0] /= 50
	cosine := math.Abs(floats.Dot(fit.Flattest, truth.Axes)) / floats.Norm(fit.Flattest, 2)
	expect.Within(t, "the flatness, and the cosine with its axis", 0.02, []float64{fit.Flatness, cosine}, 0, 1)
	expect.Within(t, "the axis in a coordinate of other units", 0.3, []float64{fit.Flattest[0] / fit.Flattest[1]}, 1)
}
