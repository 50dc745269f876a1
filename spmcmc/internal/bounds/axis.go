package bounds

import (
	"math"

	"spmcmc/spmcmc/internal/facts"
)

// axis is the transform of one parameter that is not fixed.
type axis struct {
	facts.Axis
	parameter   int
	least, most float64 // the bounds as given; no point crosses them
	periodic    bool
	offset      float64 // the plain logarithm or logit of the anchor
}

func (a *axis) hasLower() bool { return a.Lower >= -math.MaxFloat64 }
func (a *axis) hasUpper() bool { return a.Upper <= math.MaxFloat64 }
func (a *axis) bounded() bool  { return a.hasLower() || a.hasUpper() }

func (a *axis) logit(x float64) (t float64) {
	if a.hasLower() {
		t += math.Log(x - a.Lower)
	}
	if a.hasUpper() {
		t -= math.Log(a.Upper - x)
	}
	return t
}

// Within nearAnchor of u = 0, x is measured from the anchor. A posterior there
// keeps its digits however far away the bounds are.
const nearAnchor = 1

func (a *axis) unconstrain(x float64) float64 {
	if !a.bounded() {
		return x
	}
	u := a.logit(x) - a.offset
	if shift := x - a.Anchor; math.Abs(u) < nearAnchor && !math.IsNaN(shift) {
		return math.Log1p(shift/(a.Anchor-a.Lower)) - math.Log1p(-shift/(a.Upper-a.Anchor))
	}
	return u
}

// constrain undoes unconstrain, measuring from whichever of the anchor and the bounds is nearest.
func (a *axis) constrain(u float64) float64 {
	t := u + a.offset
	switch {
	case !a.bounded():
		return u
	case math.Abs(u) < nearAnchor && !math.IsNaN(a.Anchor):
		growth := math.Expm1(u)
		return a.Anchor + growth/(1/(a.Anchor-a.Lower)+(1+growth)/(a.Upper-a.Anchor))
	case !a.hasUpper():
		return a.Lower + math.Exp(t)
	case !a.hasLower():
		return a.Upper - math.Exp(-t)
	case t < 0:
		return a.Lower + (a.Upper-a.Lower)/(1+math.Exp(-t))
	}
	return a.Upper - (a.Upper-a.Lower)/(1+math.Exp(t))
}

// logSlope returns log dx/du, and its derivative.
func (a *axis) logSlope(u float64) (value, derivative float64) {
	t := u + a.offset
	switch {
	case !a.bounded():
		return 0, 0
	case !a.hasUpper():
		return t, 1
	case !a.hasLower():
		return -t, -1
	}
	size := math.Abs(t)
	return math.Log(a.Upper-a.Lower) - size - 2*math.Log1p(math.Exp(-size)), -math.Tanh(t / 2)
}

// wrap shifts x by whole periods into [from, from + period).
func (a *axis) wrap(x, from float64) float64 {
	period := a.most - a.least
	if x -= period * math.Floor((x-from)/period); x < from || x >= from+period { // by rounding
		return from
	}
	return x
}

// inset is how far inside its bound a start on one is put, as a share of the box or of the bound's size.
const inset = 0.01

// inside returns x, shifted by periods or moved off a bound so that it has an image.
func (a *axis) inside(x float64) float64 {
	if a.periodic && a.bounded() {
		x = a.wrap(x, a.Lower)
	}
	lower, upper := a.least, a.most
	if a.periodic {
		lower, upper = a.Lower, a.Upper
	}
	switch step := inset * min(upper-lower, max(1, math.Abs(x))); {
	case x <= lower:
		return lower + step
	case x >= upper:
		return upper - step
	}
	return x
}
