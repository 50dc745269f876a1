package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/simd"
)

// powerSteps sharpen the random start of LeadingAxes.
const powerSteps = 2

// LeadingAxes returns at most count principal axes of the weighted rows of x, one a row, and the mean
// square along each, ascending. The rows must be centred. It is the randomised subspace
// iteration of Halko, Martinsson and Tropp (2011), so its time grows as rows × d × count.
func (p *Pass) LeadingAxes(x, weights []float64, d, count int) (axes, squares []float64) {
	random, rows := rng.New(0), simd.ViewOf(x, d)
	along := make([]float64, len(weights)*count)
	random.Normals(along)
	for range 1 + powerSteps {
		for i, weight := range weights {
			floats.Scale(weight, Row(along, i, count))
		}
		axes = orthonormal(p.Product(simd.ViewOf(along, count).T(), rows), d)
		if count = len(axes) / d; count == 0 {
			return nil, nil
		}
		along = p.Product(rows, simd.ViewOf(axes, d).T())
	}
	_, covariance := p.Moments(along, weights, count)
	spectrum := Decompose(covariance)
	return p.Product(simd.ViewOf(spectrum.Vectors, count).T(), simd.ViewOf(axes, d)), spectrum.Values
}

// orthonormal applies Gram–Schmidt to the rows, in place, and drops those that depend on the others.
func orthonormal(rows []float64, d int) []float64 {
	const leastLeft = 1e-13 // of a row's length; below that there is only rounding
	kept := rows[:0]
	for row := range slices.Chunk(rows, d) {
		before := floats.Norm(row, 2)
		for range 2 { // the second pass removes what rounding left
			for axis := range slices.Chunk(kept, d) {
				floats.AddScaled(row, -floats.Dot(axis, row), axis)
			}
		}
		if left := floats.Norm(row, 2); left > leastLeft*before && !math.IsInf(1/left, 0) {
			floats.Scale(1/left, row)
			kept = append(kept, row...)
		}
	}
	return kept
}
