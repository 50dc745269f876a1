// Package frame puts weighted draws in coordinates that do not depend on the
// parameters' units, and that a few outliers cannot rule.
package frame

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

const (
	// heavyKurtosis marks a margin whose variance rests on draws so rare that a few
	// hundred points hold none of them. An exponential has 9, and a log-normal 114.
	heavyKurtosis = 30
	// With too few draws for a covariance, this many axes are levelled, if each has drawsPerAxis.
	levelledAxes, drawsPerAxis = 64, 4
)

// Whiten gives the rows of x mean 0 under the weights, which sum to 1, and covariance I if they are linalg.Ample.
func Whiten(x, weights []float64, d int, pass *linalg.Pass) {
	standardise(x, weights, d, pass)
	if linalg.Wide(d) && !linalg.Ample(weights, d) {
		level(x, weights, d, pass)
	} else {
		decorrelate(x, weights, d, pass)
	}
}

// standardise gives each column mean 0 and variance 1. Heavy-tailed ones are first mapped to
// normals by rank. The others are left, since that map would bend a narrow linear ridge.
func standardise(x, weights []float64, d int, pass *linalg.Pass) {
	mean, variances := pass.Variances(x, weights, d)
	var ranker *Ranker
	for j, kurtosis := range kurtoses(x, weights, mean, variances, pass) {
		if kurtosis <= heavyKurtosis || !pass.Going(0) {
			continue
		}
		if ranker == nil {
			ranker = NewRanker(weights)
		}
		order, ranks := ranker.Rank(x[j:], d)
		for k, i := range order {
			x[i*d+j] = math.Sqrt2 * math.Erfinv(2*ranks[k]-1)
		}
	}
	if ranker != nil {
		mean, variances = pass.Variances(x, weights, d)
	}
	for j, variance := range variances {
		if variances[j] = 0; variance > 0 {
			variances[j] = 1 / math.Sqrt(variance)
		}
	}
	for i := 0; i < len(weights) && pass.Going(i); i++ {
		floats.Mul(floats.SubTo(linalg.Row(x, i, d), linalg.Row(x, i, d), mean), variances)
	}
}

// kurtoses returns that of each column, or NaN where it is constant or overflows.
func kurtoses(x, weights, mean, variances []float64, pass *linalg.Pass) []float64 {
	d := len(mean)
	fourth, precisions := make([]float64, d), floats.DivTo(make([]float64, d), linalg.Filled(d, 1), variances)
	for i, weight := range weights {
		if weight > 0 && pass.Going(i) {
			for j, v := range linalg.Row(x, i, d) {
				square := (v - mean[j]) * (v - mean[j]) * precisions[j]
				fourth[j] += weight * square * square
			}
		}
	}
	return fourth
}

// decorrelate is Gram–Schmidt on standardised columns, a block at a time, so it needs no d × d matrix.
func decorrelate(x, weights []float64, d int, pass *linalg.Pass) {
	all, ample := simd.ViewOf(x, d), linalg.Ample(weights, d)
	buffer := make([]float64, len(weights)*min(d, linalg.MostDense))
	for first := 0; first < d && pass.Err() == nil; first += linalg.MostDense {
		size := min(linalg.MostDense, d-first)
		own, block := all.Columns(first, first+size), buffer[:len(weights)*size]
		if done := all.Columns(0, first); first > 0 {
			for i, weight := range weights {
				floats.ScaleTo(linalg.Row(block, i, size), weight, x[i*d+first:][:size])
			}
			slopes := pass.Product(done.T(), simd.ViewOf(block, size))
			pass.AddProduct(own, -1, done, simd.ViewOf(slopes, size))
		}
		for i := range weights {
			copy(linalg.Row(block, i, size), x[i*d+first:])
			clear(x[i*d+first:][:size])
		}
		_, covariance := pass.Moments(block, weights, size)
		inverse := pass.Ridged(covariance, linalg.Filled(size, 1), ample).Inverse()
		pass.AddProduct(own, 1, simd.ViewOf(block, size), simd.ViewOf(inverse, size).T())
	}
}

// level shrinks the leading axes of standardised columns to the least of them, so that
// a few common factors do not rule, and then restores the mean squared length.
func level(x, weights []float64, d int, pass *linalg.Pass) {
	count := min(levelledAxes, int(1/floats.Dot(weights, weights))/drawsPerAxis)
	if count < 2 {
		return
	}
	axes, squares := pass.LeadingAxes(x, weights, d, count)
	if count = len(squares); count < 2 || !(squares[0] > 0) {
		return
	}
	along, left := pass.Product(simd.ViewOf(x, d), simd.ViewOf(axes, d).T()), 0.0
	for k, square := range squares {
		floats.Scale(math.Sqrt(squares[0]/square)-1, linalg.Row(axes, k, d))
	}
	pass.AddProduct(simd.ViewOf(x, d), 1, simd.ViewOf(along, count), simd.ViewOf(axes, d))
	for i := 0; i < len(weights) && pass.Going(i); i++ {
		left += weights[i] * floats.Dot(linalg.Row(x, i, d), linalg.Row(x, i, d))
	}
	floats.Scale(math.Sqrt(float64(d)/left), x)
}
