package weighted

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// HeavyTail is the ParetoShape above which importance weights are unreliable (Vehtari et al., 2024).
const HeavyTail = 0.7

// ParetoShape returns the shape k of a generalised Pareto distribution fitted to the greatest weights, by
// the method of Zhang and Stephens (2009). Weights with shape k have fewer than 1/k moments.
// It returns −Inf if too few weights stand above the rest to fit one.
func ParetoShape(weights []float64) float64 {
	const fewest, priorCount, priorShape = 5, 10, 0.5
	tail := exceedances(weights)
	if len(tail) < fewest {
		return math.Inf(-1)
	}
	count := float64(len(tail))
	shapeAt := func(theta float64) (sum float64) {
		for _, x := range tail {
			sum += math.Log1p(-theta * x)
		}
		return sum / count
	}
	// θ = −k/σ is averaged over quantiles of its prior, by its profile likelihood.
	grid := 30 + int(math.Sqrt(count))
	quartile := tail[int(count/4+0.5)-1]
	thetas, likelihoods := make([]float64, grid), make([]float64, grid)
	for j := range thetas {
		thetas[j] = 1/tail[len(tail)-1] + (1-math.Sqrt(float64(grid)/(float64(j)+0.5)))/(3*quartile)
		shape := shapeAt(thetas[j])
		likelihoods[j] = count * (math.Log(-thetas[j]/shape) - shape - 1)
		if math.IsNaN(likelihoods[j]) { // θ is exactly 0
			likelihoods[j] = math.Inf(-1)
		}
	}
	total, theta := floats.LogSumExp(likelihoods), 0.0
	for j, likelihood := range likelihoods {
		theta += thetas[j] * math.Exp(likelihood-total)
	}
	return (count*shapeAt(theta) + priorCount*priorShape) / (count + priorCount)
}

// exceedances returns, in rising order and as shares of the greatest weight, how far the tail's weights lie above the next one.
func exceedances(weights []float64) (tail []float64) {
	const tied = 1e-200 // and so the fit cannot overflow
	sorted := slices.DeleteFunc(slices.Clone(weights), func(weight float64) bool { return !(weight > 0) })
	slices.Sort(sorted)
	count := float64(len(sorted))
	first := len(sorted) - int(math.Ceil(min(count/5, 3*math.Sqrt(count))))
	if first < 1 {
		return nil
	}
	for _, weight := range sorted[first:] {
		if excess := (weight - sorted[first-1]) / sorted[len(sorted)-1]; excess > tied {
			tail = append(tail, excess)
		}
	}
	return tail
}
