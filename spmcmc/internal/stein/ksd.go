package stein

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// KSD returns sqrt(Σ w_i w_j k0(x_i, x_j)) / Σ w_i for at least one point.
// Nil weights are equal.
func KSD(k *Kernel, x, s, weights []float64, env work.Env) (float64, error) {
	trace, err := Trace(k, x, s, weights, env)
	if err != nil {
		return 0, err
	}
	return trace[len(trace)-1], nil
}

// Trace returns the KSD of each prefix of the points. A prefix that has no
// weight has no KSD, and gets NaN.
func Trace(k *Kernel, x, s, weights []float64, env work.Env) ([]float64, error) {
	table, diagonal, err := k.tabulate(x, s, env)
	if err != nil {
		return nil, err
	}
	if weights, err = rescaled(weights); err != nil {
		return nil, err
	}
	trace := make([]float64, table.Len())
	err = sweep{table: table, visit: func(i int, query []float64, tile simd.Span) {
		trace[i] += tile.SteinSum(&k.imq, query, weights)
	}}.run(env)
	if err != nil {
		return nil, err
	}
	var sum, mass total
	for i, earlier := range trace {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		sum.add(w * (2*earlier + w*diagonal[i]))
		mass.add(w)
		trace[i] = Discrepancy(sum.value(), mass.value())
	}
	if !finite(sum.value()) {
		return nil, errOverflow
	}
	return trace, nil
}

// Discrepancy turns Σ k0 over n points into their KSD. The sum is below zero
// only by rounding.
func Discrepancy(sum, n float64) float64 { return math.Sqrt(max(sum, 0)) / n }

// rescaled makes the greatest weight 1, so that products of weights stay in range.
func rescaled(weights []float64) ([]float64, error) {
	if weights == nil {
		return nil, nil
	}
	greatest := slices.Max(weights)
	if !linalg.Finite(weights) || slices.Min(weights) < 0 || greatest == 0 {
		return nil, fault.Value("weights must be finite and non-negative, and not all zero")
	}
	scaled := make([]float64, len(weights))
	for i, w := range weights {
		scaled[i] = w / greatest
	}
	return scaled, nil
}
