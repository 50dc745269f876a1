package transform

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// Dense is x = Centre + L z.
type Dense struct {
	Centre []float64
	Factor linalg.Factor
	LogDet float64
}

// NewDense returns the map that whitens the Gaussian with this mean and factor.
func NewDense(centre []float64, factor linalg.Factor) *Dense {
	return &Dense{centre, factor, factor.LogDet(len(centre))}
}

// Colour implements Map.
func (m *Dense) Colour(v []float64) float64 {
	m.Factor.Colour(v, v, m.Centre)
	return m.LogDet
}

// Whiten implements Map.
func (m *Dense) Whiten(v, gradient []float64) float64 {
	if m.Factor.Whiten(v, v, m.Centre); gradient != nil {
		m.PullBack(v, gradient)
	}
	return m.LogDet
}

// PullBack implements Map.
func (m *Dense) PullBack(_, gradient []float64) { m.Factor.MulT(gradient, gradient) }

// LowRank stretches z along a few orthonormal axes, and then scales and shifts
// each coordinate. With no axes it is diagonal. It costs O(d) for each axis.
type LowRank struct {
	Centre, Scales []float64
	Axes           []float64 // one a row
	Stretches      []float64
	LogDet         float64
}

// NewLowRank returns the map with these parts.
func NewLowRank(centre, scales, axes, stretches []float64) *LowRank {
	m := &LowRank{Centre: centre, Scales: scales, Axes: axes, Stretches: stretches}
	for _, factors := range [][]float64{scales, stretches} {
		for _, factor := range factors {
			m.LogDet += math.Log(factor)
		}
	}
	return m
}

// NewDiagonal returns the map x = centre + scales × z.
func NewDiagonal(centre, scales []float64) *LowRank { return NewLowRank(centre, scales, nil, nil) }

func (m *LowRank) stretch(v []float64, inverse bool) {
	for k, factor := range m.Stretches {
		if inverse {
			factor = 1 / factor
		}
		axis := linalg.Row(m.Axes, k, len(v))
		floats.AddScaled(v, (factor-1)*floats.Dot(axis, v), axis)
	}
}

// Colour implements Map.
func (m *LowRank) Colour(v []float64) float64 {
	m.stretch(v, false)
	for i, z := range v {
		v[i] = m.Centre[i] + m.Scales[i]*z
	}
	return m.LogDet
}

// Whiten implements Map.
func (m *LowRank) Whiten(v, gradient []float64) float64 {
	for i, x := range v {
		v[i] = (x - m.Centre[i]) / m.Scales[i]
	}
	if m.stretch(v, true); gradient != nil {
		m.PullBack(v, gradient)
	}
	return m.LogDet
}

// PullBack implements Map.
func (m *LowRank) PullBack(_, gradient []float64) {
	floats.Mul(gradient, m.Scales)
	m.stretch(gradient, false)
}
