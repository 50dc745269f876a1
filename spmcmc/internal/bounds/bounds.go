// Package bounds maps between a box and R^d: a logarithm for a coordinate with
// one bound, a logit for one with two.
package bounds

import (
	"math"
	"slices"
)

// Box holds the bounds of each coordinate; an open side is infinite.
type Box struct {
	least, most  []float64 // as given; no point crosses them
	lower, upper []float64 // those that the transform uses
	bounded      []int
}

// far is the distance, in sizes of the starts, past which a transform from a
// bound would leave too few digits. People write 1e20 or 1e308 for "no bound".
const far = 1e9

// New returns the box with these bounds, each lower one below its upper one.
// A bound far from all the starts is kept, but not transformed.
func New(lower, upper []float64, starts ...float64) *Box {
	b := &Box{least: lower, most: upper, lower: slices.Clone(lower), upper: slices.Clone(upper)}
	for i := range lower {
		size := 1.0
		for k := i; k < len(starts); k += len(lower) {
			size = max(size, math.Abs(starts[k]))
		}
		if lower[i] <= -min(far*size, 1e300) {
			b.lower[i] = math.Inf(-1)
		}
		if upper[i] >= min(far*size, 1e300) {
			b.upper[i] = math.Inf(1)
		}
		if b.Bounded(i) {
			b.bounded = append(b.bounded, i)
		}
	}
	return b
}

// Bounded reports whether coordinate i is transformed.
func (b *Box) Bounded(i int) bool { return !math.IsInf(b.lower[i], 0) || !math.IsInf(b.upper[i], 0) }

// Any reports whether any coordinate is transformed.
func (b *Box) Any() bool { return len(b.bounded) > 0 }

// Limits returns the bounds of coordinate i.
func (b *Box) Limits(i int) (lower, upper float64) { return b.least[i], b.most[i] }

// Unconstrain sets u to the image of x, which lies strictly inside the box.
func (b *Box) Unconstrain(u, x []float64) {
	copy(u, x)
	for _, i := range b.bounded {
		u[i] = 0
		if !math.IsInf(b.lower[i], 0) {
			u[i] += math.Log(x[i] - b.lower[i])
		}
		if !math.IsInf(b.upper[i], 0) {
			u[i] -= math.Log(b.upper[i] - x[i])
		}
	}
}

// Constrain sets x to the point of the box for u. It reports false if
// rounding or overflow left x on an edge, or not finite.
func (b *Box) Constrain(x, u []float64) bool {
	copy(x, u)
	for _, i := range b.bounded {
		lower, upper := b.lower[i], b.upper[i]
		switch {
		case math.IsInf(upper, 0):
			x[i] = lower + math.Exp(u[i])
		case math.IsInf(lower, 0):
			x[i] = upper - math.Exp(-u[i])
		case u[i] < 0: // measured from the nearer bound, to keep its digits
			x[i] = lower + (upper-lower)/(1+math.Exp(-u[i]))
		default:
			x[i] = upper - (upper-lower)/(1+math.Exp(u[i]))
		}
	}
	for i, v := range x {
		if !(v > b.least[i] && v < b.most[i]) {
			return false
		}
	}
	return true
}

// logSlope returns log dx/du for a bounded coordinate, and its derivative.
func (b *Box) logSlope(i int, u float64) (value, derivative float64) {
	switch {
	case math.IsInf(b.upper[i], 0):
		return u, 1
	case math.IsInf(b.lower[i], 0):
		return -u, -1
	}
	size := math.Abs(u)
	return math.Log(b.upper[i]-b.lower[i]) - size - 2*math.Log1p(math.Exp(-size)), -math.Tanh(u / 2)
}

// Slope returns dx/du for coordinate i.
func (b *Box) Slope(i int, u float64) float64 {
	if !b.Bounded(i) {
		return 1
	}
	value, _ := b.logSlope(i, u)
	return math.Exp(value)
}

// LogJacobian returns what the transform adds to the log density at u.
func (b *Box) LogJacobian(u []float64) float64 {
	sum := 0.0
	for _, i := range b.bounded {
		value, _ := b.logSlope(i, u[i])
		sum += value
	}
	return sum
}

// UnconstrainGradient turns the user's gradient into that of the transformed
// log density at u, in place.
func (b *Box) UnconstrainGradient(gradient, u []float64) {
	for _, i := range b.bounded {
		value, derivative := b.logSlope(i, u[i])
		gradient[i] = gradient[i]*math.Exp(value) + derivative
	}
}

// ConstrainGradient undoes UnconstrainGradient.
func (b *Box) ConstrainGradient(gradient, u []float64) {
	for _, i := range b.bounded {
		value, derivative := b.logSlope(i, u[i])
		gradient[i] = (gradient[i] - derivative) / math.Exp(value)
	}
}
