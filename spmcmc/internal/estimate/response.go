package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A column with at least this skewness is also regressed on a logarithmic scale. A normal's square has 2.8.
const leastSkewness = 2

// response is a column on the scale on which it is regressed.
type response struct {
	column *column
	// With a sign of ±1 the scale is sign × log(sign × (score − origin)). With 0 it is that of the scores.
	sign, origin float64

	y        []float64 // at every point that has a value
	level    float64   // their mean at the knots
	centred  []float64 // y at the knots, less that
	jacobian float64   // what the scale adds to a model's cost
}

// responses returns the scales on which a column may be regressed.
func (k *knots) responses(c *column) []*response {
	all := []*response{{column: c}}
	if sign, origin := logScale(c); sign != 0 && k.regressable() {
		all = append(all, &response{column: c, sign: sign, origin: origin})
	}
	for _, r := range all {
		for _, score := range c.scores {
			r.y = append(r.y, r.fromScore(score))
		}
		r.centred = slices.Clone(r.y[:k.count])
		r.level = centre(r.centred)
		r.jacobian = r.sign * r.level * float64(k.count-1)
	}
	return all
}

// logScale returns the logarithm that puts a skewed column's median midway between its extremes. The
// origin is the values' own 0 if that is nearly as good. Ties have no density to compare, and so get sign 0.
func logScale(c *column) (sign, origin float64) {
	skewness := stat.Skew(c.scores, nil)
	if !(math.Abs(skewness) >= leastSkewness) {
		return 0, 0
	}
	sign = math.Copysign(1, skewness)
	sorted := floats.ScaleTo(make([]float64, len(c.scores)), sign, c.scores)
	slices.Sort(sorted)
	low, middle, high := sorted[0], sorted[len(sorted)/2], sorted[len(sorted)-1]
	below, above := middle-low, high-middle
	if below == 0 || above <= below || 4*len(slices.Compact(sorted)) < 3*len(c.scores) {
		return 0, 0
	}
	const nearly = 5
	gap, gapToZero := below*below/(above-below), low+sign*c.mean/c.scale
	if gap/nearly < gapToZero && gapToZero < gap*nearly {
		gap = gapToZero
	}
	if low-gap == low {
		return 0, 0
	}
	return sign, sign * (low - gap)
}

func (r *response) fromScore(score float64) float64 {
	if r.sign == 0 {
		return score
	}
	return r.sign * math.Log(r.sign*(score-r.origin))
}

// expectedScore returns the mean score where the response is normal, with this mean and variance.
func (r *response) expectedScore(mean, variance float64) float64 {
	if r.sign == 0 {
		return mean
	}
	return r.origin + r.sign*math.Exp(r.sign*mean+variance/2)
}
