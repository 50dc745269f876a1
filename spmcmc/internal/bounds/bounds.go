// Package bounds maps between a box and R^d: a logarithm for a coordinate with
// one bound, a logit for one with two.
package bounds

import "math"

// Box holds the bounds of each coordinate; an open side is infinite.
type Box struct {
	lower, upper []float64
	bounded      []int
}

// New returns the box with these bounds, each lower one below its upper one.
func New(lower, upper []float64) *Box {
	b := &Box{lower: lower, upper: upper}
	for i := range lower {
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
func (b *Box) Limits(i int) (lower, upper float64) { return b.lower[i], b.upper[i] }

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
		lower, upper := b.Limits(i)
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
		if !(v > b.lower[i] && v < b.upper[i]) {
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
