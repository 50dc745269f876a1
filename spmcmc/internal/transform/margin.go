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
	z, slope, bend := m.whiten(y, math.Asinh(y))
	if v[m.Coordinate] = z; gradient != nil {
		gradient[m.Coordinate] = gradient[m.Coordinate]*m.Width*slope + bend
	}
	return math.Log(m.Width * slope)
}

// whiten returns z, dy/dz, and the derivative of its logarithm in z.
func (m *Margin) whiten(y, asinh float64) (z, slope, bend float64) {
	inner := math.Sinh(m.Tail*asinh - m.Skew)
	across, along := math.Hypot(1, y), math.Hypot(1, inner)
	return inner / m.Tail, across / along, (y/across - m.Tail*inner/along) / along
}

// PullBack implements Map.
func (m *Margin) PullBack(x, gradient []float64) { m.Whiten(x, gradient) }

// The shapes that are tried. A tail of 1 is the normal's, and the least suits a Cauchy.
var tails, skews = []float64{0.15, 0.4, 0.6, 0.8, 1}, []float64{-0.6, -0.4, -0.2, 0, 0.2, 0.4, 0.6}

// marginCoefficients counts the shape, the centre and the width.
const marginCoefficients = 4

// learnMargin returns the best margin for coordinate j, or nil if none helps.
func learnMargin(draws Draws, j int) (best *Margin) {
	x, gradient := draws.column(j)
	linear := fitAxis(x, gradient, draws.Weights).divergence
	if !(linear > leastBendGain) {
		return nil
	}
	centre, width := linalg.Quartiles(x, draws.Weights, 1)
	asinh, z, s, least := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x)), linear
	for i := range x {
		x[i] = (x[i] - centre[0]) / width[0]
		asinh[i] = math.Asinh(x[i])
	}
	for _, tail := range tails {
		for _, skew := range skews {
			m := Margin{Term{Coordinate: j, Centre: centre[0], Width: width[0]}, tail, skew}
			for i, y := range x {
				var slope, bend float64
				z[i], slope, bend = m.whiten(y, asinh[i])
				s[i] = gradient[i]*m.Width*slope + bend
			}
			if bent := fitAxis(z, s, draws.Weights).divergence; bent < least && helps(linear, bent, marginCoefficients, draws.Size) {
				best, least = &m, bent
			}
		}
	}
	return best
}
