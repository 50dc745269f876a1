package transform

import (
	"math"

	"spmcmc/spmcmc/internal/linalg"
)

// Margin takes the skew and the heavy tails out of one coordinate, by the sinh-arcsinh
// transform of Jones and Pewsey (2009): z = sinh(Tail × asinh y − Skew) / Tail, for the standardised y.
type Margin struct {
	Term
	Tail, Skew float64
}

// Colour implements Map.
func (m *Margin) Colour(v []float64) float64 {
	inner := m.Tail * v[m.Coordinate]
	y := math.Sinh((math.Asinh(inner) + m.Skew) / m.Tail)
	v[m.Coordinate] = m.Centre + m.Width*y
	return math.Log(m.Width * math.Hypot(1, y) / math.Hypot(1, inner))
}

// Whiten implements Map.
func (m *Margin) Whiten(v, gradient []float64) float64 {
	y, _ := m.at(v)
	z, slope, bend := m.whiten(y, math.Hypot(1, y), math.Exp(m.Tail*math.Asinh(y)-m.Skew))
	if v[m.Coordinate] = z; gradient != nil {
		gradient[m.Coordinate] = gradient[m.Coordinate]*m.Width*slope + bend
	}
	return math.Log(m.Width * slope)
}

// whiten returns z, dy/dz, and the derivative of its logarithm in z. across is
// √(1 + y²) and rise is exp(Tail × asinh y − Skew), which a search works out once for many shapes.
func (m *Margin) whiten(y, across, rise float64) (z, slope, bend float64) {
	inner, along := (rise-1/rise)/2, (rise+1/rise)/2
	return inner / m.Tail, across / along, (y/across - m.Tail*inner/along) / along
}

// PullBack implements Map.
func (m *Margin) PullBack(x, gradient []float64) { m.Whiten(x, gradient) }

// The shapes that are tried. A tail of 1 is the normal's, and the least suits a Cauchy.
var tails, skews = []float64{0.15, 0.4, 0.6, 0.8, 1}, []float64{-0.6, -0.4, -0.2, 0, 0.2, 0.4, 0.6}

// marginCoefficients counts the shape, the centre and the width.
const marginCoefficients = 4

// learnMargin returns the best margin for coordinate j, or nil if none helps, and the divergence that is left.
func learnMargin(draws Draws, j int) (best *Margin, left float64) {
	x, gradient := draws.column(j)
	linear := fitAxis(x, gradient, draws.Weights).divergence
	if !(linear > leastBendGain) {
		return nil, linear
	}
	centre, width := linalg.Quartiles(x, draws.Weights, 1)
	column := func() []float64 { return make([]float64, len(x)) }
	asinh, across, rise, z, s, least := column(), column(), column(), column(), column(), linear
	for i := range x {
		x[i] = (x[i] - centre[0]) / width[0]
		asinh[i], across[i] = math.Asinh(x[i]), math.Hypot(1, x[i])
	}
	for _, tail := range tails {
		for i, v := range asinh {
			rise[i] = math.Exp(tail * v)
		}
		for _, skew := range skews {
			m, tilt := Margin{Term{Coordinate: j, Centre: centre[0], Width: width[0]}, tail, skew}, math.Exp(-skew)
			for i, y := range x {
				var slope, bend float64
				z[i], slope, bend = m.whiten(y, across[i], rise[i]*tilt)
				s[i] = gradient[i]*m.Width*slope + bend
			}
			if bent := fitAxis(z, s, draws.Weights).divergence; bent < least && helps(linear, bent, marginCoefficients, draws.Size) {
				best, least = &m, bent
			}
		}
	}
	return best, least
}
