package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// kriging solves for a regression on kernels at the knots, with a constant and the squared radius as its trend.
type kriging struct {
	root  []float64 // of Q = root rootᵀ, the inverse of gram + noise I with the trend projected out
	slope []float64 // its product with the values is the trend's slope
}

// newKriging returns nil if the pass has stopped, or rounding leaves no solution.
func newKriging(gram []float64, noise float64, radii []float64, pass *linalg.Pass) *kriging {
	k, ridged := len(radii), slices.Clone(gram)
	if !pass.Going(0) {
		return nil
	}
	for i := range k {
		ridged[i*k+i] += noise
	}
	l, ok := linalg.Cholesky(ridged)
	if !ok {
		return nil
	}
	zero := make([]float64, k)
	constant, radius := l.WhitenRows(linalg.Filled(k, 1), zero), l.WhitenRows(radii, zero)
	system := &kriging{l.WhitenRows(linalg.Identity(k), zero), make([]float64, k)}
	projectOut(radius, constant)
	for i := range k {
		projectOut(linalg.Row(system.root, i, k), constant)
		system.slope[i] = projectOut(linalg.Row(system.root, i, k), radius)
	}
	return system
}

// projectOut takes from v the multiple of the direction that is nearest to it, and returns that multiplier.
func projectOut(v, direction []float64) float64 {
	multiplier := floats.Dot(v, direction) / floats.Dot(direction, direction)
	floats.AddScaled(v, -multiplier, direction)
	return multiplier
}

// apply returns Q v.
func (s *kriging) apply(v []float64) []float64 {
	inner, product := make([]float64, len(v)), make([]float64, len(v))
	for i, value := range v {
		floats.AddScaled(inner, value, linalg.Row(s.root, i, len(v)))
	}
	linalg.Apply(product, s.root, inner)
	return product
}

// regress fits the values y. The kernels' weights are Q y, and the error at
// knot i of the regression on the other knots is (Q y)ᵢ / Qᵢᵢ.
func (s *kriging) regress(y []float64) *regression {
	r := &regression{weights: s.apply(y), slope: floats.Dot(s.slope, y)}
	for i, weight := range r.weights {
		row := linalg.Row(s.root, i, len(y))
		r.misses += math.Pow(weight/floats.Dot(row, row), 2)
	}
	return r
}
