package models

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/internal/fault"
)

// Mixture returns Σ_k weights[k] N(means.Row(k), variances[k] I), with the
// weights scaled to sum to one.
func Mixture(weights []float64, means spmcmc.Matrix, variances []float64) (spmcmc.Target, error) {
	err := cmp.Or(checkMatrix("means", means), checkPositive("weights", weights...), checkPositive("variances", variances...))
	if err != nil {
		return spmcmc.Target{}, err
	}
	if len(weights) != means.Rows || len(variances) != means.Rows {
		return spmcmc.Target{}, fault.Value("weights, means and variances need one entry for each component, but have %d, %d and %d",
			len(weights), means.Rows, len(variances))
	}
	means.Data = slices.Clone(means.Data)
	m := mixture{means: means, variances: slices.Clone(variances), logPeaks: make([]float64, len(weights))}
	for k, w := range weights {
		m.logPeaks[k] = math.Log(w)
	}
	logTotal := floats.LogSumExp(m.logPeaks)
	for k, v := range variances {
		m.logPeaks[k] -= logTotal + 0.5*float64(means.Cols)*math.Log(2*math.Pi*v)
	}
	return newTarget(means.Cols, m.at), nil
}

type mixture struct {
	means     spmcmc.Matrix
	variances []float64
	logPeaks  []float64 // the log of each weighted component at its mean
}

func (m mixture) at(x []float64, _ bool, gradient []float64) float64 {
	terms := make([]float64, len(m.logPeaks))
	for k := range terms {
		distance := floats.Distance(x, m.means.Row(k), 2)
		terms[k] = m.logPeaks[k] - 0.5*distance*distance/m.variances[k]
	}
	total := floats.LogSumExp(terms)
	if gradient == nil {
		return total
	}
	clear(gradient)
	for k, term := range terms {
		pull := math.Exp(term-total) / m.variances[k]
		for i, mean := range m.means.Row(k) {
			gradient[i] += pull * (mean - x[i])
		}
	}
	return total
}
