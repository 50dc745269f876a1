package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// cover is what some points have ruled out of a unit cube. A peak as high as the best, of width σ, would raise a point at
// distance r to within r²/2σ² of the top. So a low point clears a wide ball, and one near a known peak only a small one.
type cover struct {
	places, heights []float64
}

// add takes the user's log density at a place. Where the model failed there is no peak nearby, so that counts as the lowest.
func (c *cover) add(place []float64, height float64) {
	c.places, c.heights = append(c.places, place...), append(c.heights, height)
}

// choices is how many random places to pick each from. A few points rule out too little, as do
// any number in many coordinates, and the choice would then only lean to the corners.
func (c *cover) choices(d int) int {
	const most, pointsForEach, mostDim = 10, 16, 12
	if d > mostDim {
		return 1
	}
	return min(most, 1+len(c.heights)/pointsForEach)
}

// hidden returns, for each of some places, the variance of the widest peak of this height that could be there unseen.
func (c *cover) hidden(places [][]float64, top float64) (variances []float64) {
	d, lowest := len(places[0]), top
	for _, height := range c.heights {
		if !math.IsInf(height, -1) {
			lowest = min(lowest, height)
		}
	}
	// With these terms of each point, a product gives its squared distance from a place over twice its fall.
	n := len(c.heights)
	terms, ratios := make([]float64, (d+2)*n), make([]float64, n)
	for j, height := range c.heights {
		point, weight := linalg.Row(c.places, j, d), 0.5/max(top-max(height, lowest), 1)
		for i, v := range point {
			terms[i*n+j] = -2 * weight * v
		}
		terms[d*n+j], terms[(d+1)*n+j] = weight, weight*floats.Dot(point, point)
	}
	for _, place := range places {
		clear(ratios)
		linalg.AddAppliedT(ratios, 1, terms, append(slices.Clip(place), floats.Dot(place, place), 1))
		variances = append(variances, floats.Min(ratios))
	}
	return variances
}

// roomiest returns the count places that could hide the widest peaks.
func (c *cover) roomiest(places [][]float64, count int, top float64) (best [][]float64) {
	if count >= len(places) {
		return places
	}
	order := make([]int, len(places))
	floats.ArgsortStable(c.hidden(places, top), order)
	for _, k := range order[len(order)-count:] {
		best = append(best, places[k])
	}
	return best
}
