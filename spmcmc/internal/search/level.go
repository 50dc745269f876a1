package search

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// A change in the residuals is in proportion to them if their cosine is above aligned.
const aligned = 0.9

// level is a parameter that is a noise level: it shrinks some residuals in proportion, and c pays for that.
// As a column of the Jacobian it would explain any misfit, so it is taken apart.
type level struct {
	rates []float64 // ∂ log r / ∂u, for each residual
	rate  float64   // their typical size
}

// levelOf recognises one from its column, whose entries have this error, and the slope of c. Otherwise it returns nil.
func levelOf(column, r []float64, slope, err float64) *level {
	const paid, moved, fewest = 0.3, 1e-6, 3
	if !(floats.Dot(column, r)*slope > 0) {
		return nil
	}
	least := max(moved*floats.Norm(column, 2), 3*err)
	var count, pull, changes, sizes float64
	for j, change := range column {
		if math.Abs(change) > least {
			count++
			pull += change * r[j]
			changes += change * change
			sizes += r[j] * r[j]
		}
	}
	rate := pull / sizes
	if count < fewest || math.Abs(pull) < aligned*math.Sqrt(changes*sizes) || slope/rate < paid*count {
		return nil
	}
	l := &level{rates: make([]float64, len(r)), rate: math.Abs(rate)}
	for j, change := range column {
		if math.Abs(change) > least {
			l.rates[j] = rate * linalg.Clamp(change/r[j]/rate, 0, 4)
		}
	}
	return l
}

// terms returns the gradient at some residuals, given the slope of c, and the curvature whose step is exact for
// −m u − ½ S exp(−2u). That is twice the rate, times the logarithmic mean of the two terms' slopes.
func (l *level) terms(r []float64, slope float64) (gradient, curvature float64) {
	pull := 0.0
	for j, rate := range l.rates {
		pull += rate * r[j] * r[j]
	}
	mean := math.Abs(pull)
	if ratio := math.Log(pull / slope); math.Abs(ratio) > 1e-6 && !math.IsInf(ratio, 0) {
		mean = math.Abs((pull - slope) / ratio)
	}
	return slope - pull, 2 * l.rate * mean
}
