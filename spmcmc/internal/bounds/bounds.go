// Package bounds maps between the user's parameters and the working coordinates,
// which fill R^d: a logarithm for a parameter with one bound, a logit for one
// with two, and no coordinate at all for one that equal bounds fix.
package bounds

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/facts"
)

// Limits are the bounds as the user gave them. An open side is infinite.
type Limits struct {
	Lower, Upper []float64
	Periodic     []bool
}

// Fixed reports whether parameter i has only one value.
func (l Limits) Fixed(i int) bool { return l.Lower[i] == l.Upper[i] }

// far is the distance, in sizes of the starts, past which a bound is not
// transformed. People write 1e20 or 1e308 for "no bound".
const far = 1e9

// Axes returns working coordinates that are anchored at the first start. The
// circle of a periodic parameter is cut opposite that start.
func (l Limits) Axes(starts []float64) []facts.Axis {
	axes := make([]facts.Axis, len(l.Lower))
	for i := range axes {
		size := 1.0
		for k := i; k < len(starts); k += len(axes) {
			size = max(size, math.Abs(starts[k]))
		}
		lower, upper := l.Lower[i], l.Upper[i]
		if lower <= -min(far*size, 1e300) {
			lower = math.Inf(-1)
		}
		if upper >= min(far*size, 1e300) {
			upper = math.Inf(1)
		}
		if axes[i] = l.anchored(i, lower, upper, starts[i]); l.Periodic[i] {
			axes[i] = l.CutAt(i, starts[i]-(l.Upper[i]-l.Lower[i])/2, starts[i])
		}
	}
	return axes
}

// CutAt returns the axis of periodic parameter i whose circle is cut at seam.
func (l Limits) CutAt(i int, seam, anchor float64) facts.Axis {
	return l.anchored(i, seam, seam+(l.Upper[i]-l.Lower[i]), anchor)
}

func (l Limits) anchored(i int, lower, upper, anchor float64) facts.Axis {
	a := l.axis(i, facts.Axis{Lower: lower, Upper: upper})
	a.Anchor = a.inside(anchor)
	return a.Axis
}

func (l Limits) axis(i int, given facts.Axis) axis {
	return axis{Axis: given, parameter: i, least: l.Lower[i], most: l.Upper[i], periodic: l.Periodic[i]}
}

// Box is the transform of all the parameters. Below, i counts working coordinates.
type Box struct {
	Limits
	axes    []axis
	bounded []int
}

// New returns the box with one axis for each parameter.
func New(l Limits, axes []facts.Axis) *Box {
	b := &Box{Limits: l}
	for i, given := range axes {
		if l.Fixed(i) {
			continue
		}
		a := l.axis(i, given)
		if !math.IsNaN(a.Anchor) {
			a.offset = a.logit(a.Anchor)
		}
		if a.bounded() {
			b.bounded = append(b.bounded, len(b.axes))
		}
		b.axes = append(b.axes, a)
	}
	return b
}

// Open returns the box of d parameters with no bounds.
func Open(d int) *Box {
	l := Limits{slices.Repeat([]float64{math.Inf(-1)}, d), slices.Repeat([]float64{math.Inf(1)}, d), make([]bool, d)}
	return New(l, l.Axes(make([]float64, d)))
}

// Dim returns the number of working coordinates.
func (b *Box) Dim() int { return len(b.axes) }

// Parameter returns the index of the parameter behind coordinate i.
func (b *Box) Parameter(i int) int { return b.axes[i].parameter }

// Bounded reports whether coordinate i is transformed.
func (b *Box) Bounded(i int) bool { return b.axes[i].bounded() }

// Finite reports whether coordinate i stands for a finite interval.
func (b *Box) Finite(i int) bool { return b.axes[i].hasLower() && b.axes[i].hasUpper() }

// Quantile returns coordinate i of the point that is a share of the way across a finite interval.
func (b *Box) Quantile(i int, share float64) float64 {
	return math.Log(share/(1-share)) - b.axes[i].offset
}

// Unconstrain returns the image of x, which lies in the box or on its edge.
func (b *Box) Unconstrain(x []float64) []float64 {
	u := make([]float64, b.Dim())
	for i := range b.axes {
		a := &b.axes[i]
		u[i] = a.unconstrain(a.inside(x[a.parameter]))
	}
	return u
}

// Constrain sets x to the user's point for u. It reports false if rounding or
// overflow left x on an edge, or not finite.
func (b *Box) Constrain(x, u []float64) (inside bool) {
	if len(u) < len(x) {
		copy(x, b.Lower)
	}
	inside = true
	for i := range b.axes {
		a := &b.axes[i]
		v := u[i]
		if a.bounded() {
			v = a.constrain(v)
		}
		if a.periodic {
			inside, v = inside && v > a.Lower && v < a.Upper, a.wrap(v, a.least)
		} else {
			inside = inside && v > a.least && v < a.most
		}
		x[a.parameter] = v
	}
	return inside
}

// Natural returns rows of working coordinates on the user's scales, with no
// fixed parameter and no wrapping of periodic ones. It may be the same slice.
func (b *Box) Natural(rows []float64) []float64 {
	if len(b.bounded) == 0 {
		return rows
	}
	natural := make([]float64, len(rows))
	for k, u := range rows {
		natural[k] = b.axes[k%b.Dim()].constrain(u)
	}
	return natural
}

// Slope returns dx/du for coordinate i.
func (b *Box) Slope(i int, u float64) float64 {
	value, _ := b.axes[i].logSlope(u)
	return math.Exp(value)
}

// LogJacobian returns what the transform adds to the log density at u.
func (b *Box) LogJacobian(u []float64) (sum float64) {
	for _, i := range b.bounded {
		value, _ := b.axes[i].logSlope(u[i])
		sum += value
	}
	return sum
}

// UnconstrainGradient sets dst to the gradient of the transformed log density at u, given the user's.
func (b *Box) UnconstrainGradient(dst, gradient, u []float64) {
	for i := range b.axes {
		dst[i] = gradient[b.axes[i].parameter]
	}
	for _, i := range b.bounded {
		value, derivative := b.axes[i].logSlope(u[i])
		dst[i] = dst[i]*math.Exp(value) + derivative
	}
}

// ToUser returns p with the user's coordinates, log density and gradient. That of a fixed parameter is 0.
func (b *Box) ToUser(p facts.Point) facts.Point {
	user := facts.Point{X: make([]float64, len(b.Lower)), LogP: p.LogP - b.LogJacobian(p.X), Grad: make([]float64, len(b.Lower))}
	b.Constrain(user.X, p.X)
	for i, slope := range p.Grad {
		value, derivative := b.axes[i].logSlope(p.X[i])
		user.Grad[b.Parameter(i)] = (slope - derivative) / math.Exp(value)
	}
	return user
}

// Value returns Natural's value for coordinate i alone.
func (b *Box) Value(i int, u float64) float64 { return b.axes[i].constrain(u) }

// LogSlope returns log dx/du for coordinate i, and its derivative.
func (b *Box) LogSlope(i int, u float64) (value, derivative float64) { return b.axes[i].logSlope(u) }
