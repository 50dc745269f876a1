// Package frame puts weighted draws in coordinates that do not depend on the
// parameters' units, and that a few outliers cannot rule.
package frame

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// heavyKurtosis marks a margin whose variance rests on draws so rare that a few
// hundred points hold none of them. An exponential has 9, and a log-normal 114.
const heavyKurtosis = 30

// Whiten returns the rows of x with mean 0 and covariance I under the weights,
// which sum to 1. Heavy-tailed margins are first mapped to normals by rank. The
// others are left, since that map would bend a narrow linear ridge.
func Whiten(x, weights []float64, d int, pass *linalg.Pass) []float64 {
	tamed, ranker := x, (*Ranker)(nil)
	for j, kurtosis := range kurtoses(x, weights, d) {
		if kurtosis <= heavyKurtosis || !pass.Going(0) {
			continue
		}
		if ranker == nil {
			tamed, ranker = slices.Clone(x), NewRanker(weights)
		}
		order, ranks := ranker.Rank(x[j:], d)
		for k, i := range order {
			tamed[i*d+j] = math.Sqrt2 * math.Erfinv(2*ranks[k]-1)
		}
	}
	mean, spread := pass.Whitening(tamed, weights, d)
	return pass.WhitenRows(spread, tamed, mean)
}

// Trusted reports whether there are enough draws for Whiten to give a covariance of exactly I.
// With under three for each dimension, it takes their correlations to be weaker than they seem.
func Trusted(weights []float64, d int) bool { return 3*float64(d)*floats.Dot(weights, weights) <= 1 }

// kurtoses returns that of each column, or NaN where it is constant or overflows.
func kurtoses(x, weights []float64, d int) []float64 {
	mean, second, fourth := linalg.Mean(x, weights, d), make([]float64, d), make([]float64, d)
	for i, weight := range weights {
		if weight > 0 {
			for j, v := range linalg.Row(x, i, d) {
				second[j] += weight * (v - mean[j]) * (v - mean[j])
			}
		}
	}
	for i, weight := range weights {
		if weight > 0 {
			for j, v := range linalg.Row(x, i, d) {
				square := (v - mean[j]) * (v - mean[j]) / second[j]
				fourth[j] += weight * square * square
			}
		}
	}
	return fourth
}
