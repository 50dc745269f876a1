package evidence

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
)

// Average combines estimates of one integral, by shares that sum to 1. If they scatter by more than their errors allow, so much greater is its error.
func Average(estimates []facts.Integral, shares []float64) facts.Integral {
	if len(estimates) == 0 {
		return facts.Integral{}
	}
	mean := 0.0
	for k, each := range estimates {
		mean += shares[k] * each.Log
	}
	var variance, scatter, expected float64
	for k, each := range estimates {
		variance += math.Pow(shares[k]*each.Error, 2)
		scatter += shares[k] * math.Pow(each.Log-mean, 2)
		expected += shares[k] * (1 - shares[k]) * each.Error * each.Error
	}
	if scatter > expected && expected > 0 {
		variance *= scatter / expected
	}
	return facts.Integral{Log: mean, Error: math.Sqrt(variance)}
}

// Sum adds the integrals over separate parts.
func Sum(parts []facts.Integral) (total facts.Integral) {
	logs := make([]float64, len(parts))
	for k, part := range parts {
		logs[k] = part.Log
	}
	total.Log = floats.LogSumExp(logs)
	for _, part := range parts {
		total.Error = math.Hypot(total.Error, math.Exp(part.Log-total.Log)*part.Error)
	}
	return total
}
