package transform

import "math"

// Link whitens one coordinate, the child, given a few others:
//
//	z = (y − m) √P,  P = exp(t) + exp(floor),  m = Σ_f f (a_f + b_f ρ + c_f √(ρ(1 − ρ))).
//
// Here y is the standardised child, t is linear in some of the parents, each f is 1 or a
// parent or its square, and ρ = exp(floor)/P. A group's effect in a multilevel model has
// just this form, centred or not: its precision is the prior's plus the data's, and ρ is
// the data's share. So a link straightens a funnel exactly, and with a square a bent ridge.
type Link struct {
	Child          Term
	Scales, Shifts []Term // the parents in t, and the f other than 1
	// Coefficients holds t's constant, the floor, t's slopes, and then a, b and c for each f.
	Coefficients []float64
}

// Term is a standardised coordinate, or its square.
type Term struct {
	Coordinate    int
	Centre, Width float64
	Squared       bool
}

// at returns the term's value and its derivative.
func (t *Term) at(x []float64) (value, derivative float64) {
	value = (x[t.Coordinate] - t.Centre) / t.Width
	if t.Squared {
		return value * value, 2 * value / t.Width
	}
	return value, 1 / t.Width
}

const (
	// The places in Coefficients.
	levelAt, floorAt, slopesAt = 0, 1, 2
	perShift                   = 3
	// maxLogPrecision keeps a link finite however far out its parents are.
	maxLogPrecision = 100
)

func (l *Link) shiftsAt() int { return slopesAt + len(l.Scales) }

// conditional is a link's normal distribution at one point.
type conditional struct {
	mean, deviation float64
	shares          [perShift]float64 // 1, ρ and √(ρ(1 − ρ))
	// drift is the derivative of the mean in t. That in the floor is its negative.
	drift   float64
	clamped bool // so that t does not depend on the parents
}

func (l *Link) at(x []float64) (c conditional) {
	t := l.Coefficients[levelAt]
	for k := range l.Scales {
		value, _ := l.Scales[k].at(x)
		t += l.Coefficients[slopesAt+k] * value
	}
	if c.clamped = math.Abs(t) > maxLogPrecision; c.clamped {
		t = math.Copysign(maxLogPrecision, t)
	}
	prior, data := math.Exp(t), math.Exp(l.Coefficients[floorAt])
	variance := 1 / (prior + data)
	c.deviation, c.shares = math.Sqrt(variance), [perShift]float64{1, data * variance, math.Sqrt(prior*data) * variance}

	own := l.Coefficients[l.shiftsAt():]
	sums := [perShift]float64(own)
	for k := range l.Shifts {
		value, _ := l.Shifts[k].at(x)
		for j := range sums {
			sums[j] += value * own[perShift*(k+1)+j]
		}
	}
	c.mean = sums[0] + sums[1]*c.shares[1] + sums[2]*c.shares[2]
	c.drift = -sums[1]*c.shares[2]*c.shares[2] + sums[2]*c.shares[2]*(c.shares[1]-0.5)
	return c
}

// Colour implements Map.
func (l *Link) Colour(v []float64) float64 {
	c, child := l.at(v), &l.Child
	v[child.Coordinate] = child.Centre + child.Width*(c.mean+c.deviation*v[child.Coordinate])
	return math.Log(child.Width * c.deviation)
}

// Whiten implements Map.
func (l *Link) Whiten(v, gradient []float64) float64 {
	c, i := l.at(v), l.Child.Coordinate
	y, _ := l.Child.at(v)
	v[i] = (y - c.mean) / c.deviation
	if gradient != nil {
		slope := gradient[i] * l.Child.Width
		gradient[i] = slope * c.deviation
		// The parents move the child, and change the volume, through t.
		pull := slope*c.drift - (1-c.shares[1])/2*(slope*(y-c.mean)+1)
		for k := 0; k < len(l.Scales) && !c.clamped; k++ {
			gradient[l.Scales[k].Coordinate] += pull * l.Coefficients[slopesAt+k] / l.Scales[k].Width
		}
		for k := range l.Shifts {
			_, derivative := l.Shifts[k].at(v)
			own := l.Coefficients[l.shiftsAt()+perShift*(k+1):]
			gradient[l.Shifts[k].Coordinate] += slope * derivative * (own[0] + own[1]*c.shares[1] + own[2]*c.shares[2])
		}
	}
	return math.Log(l.Child.Width * c.deviation)
}

// PullBack implements Map.
func (l *Link) PullBack(x, gradient []float64) { l.Whiten(x, gradient) }
