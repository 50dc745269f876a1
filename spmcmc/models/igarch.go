package models

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/internal/fault"
)

// IGARCH returns the posterior of θ, under a flat prior on θ₁ > 0 and
// 0 < θ₂ < 1, in the model
//
//	y_t ~ N(0, σ_t²),  σ_t² = θ₁ + θ₂ y_{t−1}² + (1 − θ₂) σ_{t−1}².
//
// The recursion starts from the sample variance. The log density is the log
// likelihood of the second and later returns, constants included.
func IGARCH(returns []float64) (spmcmc.Target, error) {
	if len(returns) < 2 {
		return spmcmc.Target{}, fault.Value("returns needs at least 2 values, but has %d", len(returns))
	}
	if err := checkFinite("returns", returns); err != nil {
		return spmcmc.Target{}, err
	}
	m := igarch{firstVariance: stat.Variance(returns, nil), squares: make([]float64, len(returns))}
	for t, y := range returns {
		m.squares[t] = y * y
	}
	return newTarget(2, m.at), nil
}

type igarch struct {
	squares       []float64
	firstVariance float64
}

func (m igarch) at(theta []float64, wantValue bool, gradient []float64) float64 {
	level, weight := theta[0], theta[1]
	if !(level > 0 && weight > 0 && weight < 1) {
		return outsideSupport(gradient)
	}
	keep := 1 - weight
	variance := m.firstVariance
	var byLevel, byWeight float64 // derivatives of the variance
	var deviance, scoreLevel, scoreWeight float64
	for t := 1; t < len(m.squares); t++ {
		byLevel = 1 + keep*byLevel
		byWeight = m.squares[t-1] - variance + keep*byWeight
		variance = level + weight*m.squares[t-1] + keep*variance
		ratio := m.squares[t] / variance
		if wantValue {
			deviance += math.Log(2*math.Pi*variance) + ratio
		}
		byVariance := 0.5 * (ratio - 1) / variance
		scoreLevel += byVariance * byLevel
		scoreWeight += byVariance * byWeight
	}
	if gradient != nil {
		gradient[0], gradient[1] = scoreLevel, scoreWeight
	}
	return -0.5 * deviance
}
