// Package transform maps between the working coordinates x and whitened ones z,
// in which the posterior is near a standard normal, and learns such maps from draws.
package transform

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// Map is a smooth bijection x = T(z). The log density of z is that of x plus
// logDet, the log of |det ∂x/∂z|. A map never changes, and works in place.
type Map interface {
	// Colour turns z into x.
	Colour(v []float64) (logDet float64)
	// Whiten turns x into z, and the gradient of x's log density, unless it is nil, into that of z's.
	Whiten(v, gradient []float64) (logDet float64)
	// PullBack is Whiten for when only the gradient is wanted. It may spoil x.
	PullBack(x, gradient []float64)
}

// Kinds has one of each kind of map, for saving them.
var Kinds = []Map{&Dense{}, &LowRank{}, &Link{}, &Margin{}, &Stack{}}

// Stack whitens by each of its maps in turn.
type Stack struct{ Layers []Map }

// Colour implements Map.
func (s *Stack) Colour(v []float64) (logDet float64) {
	for _, layer := range slices.Backward(s.Layers) {
		logDet += layer.Colour(v)
	}
	return logDet
}

// Whiten implements Map.
func (s *Stack) Whiten(v, gradient []float64) (logDet float64) {
	for _, layer := range s.Layers {
		logDet += layer.Whiten(v, gradient)
	}
	return logDet
}

// PullBack implements Map.
func (s *Stack) PullBack(x, gradient []float64) {
	last := len(s.Layers) - 1
	for _, layer := range s.Layers[:last] {
		layer.Whiten(x, gradient)
	}
	s.Layers[last].PullBack(x, gradient)
}

// Linear reports whether a map is known to be affine.
func Linear(m Map) bool {
	_, stacked := m.(*Stack)
	return !stacked
}

// Carry returns the Gaussian in the z of one map that stands for N(mean, B Bᵀ) in the z
// of another, where a nil map's z is x. It joins the ends of each axis, which is exact for linear maps.
// With many coordinates B is a factor, and the result has only each one's standard deviation.
func Carry(mean, b []float64, from, to Map) ([]float64, linalg.Factor) {
	carry := func(v []float64) []float64 {
		if from != nil {
			from.Colour(v)
		}
		if to != nil {
			to.Whiten(v, nil)
		}
		return v
	}
	d := len(mean)
	ahead, behind := make([]float64, d), make([]float64, d)
	carryAxis := func(axis []float64) {
		carry(floats.AddTo(ahead, mean, axis))
		carry(floats.SubTo(behind, mean, axis))
		floats.Scale(0.5, floats.SubTo(axis, ahead, behind))
	}
	if linalg.Wide(d) {
		return carry(slices.Clone(mean)), marginalScales(d, b, carryAxis)
	}
	axes := linalg.Transpose(b)
	for axis := range slices.Chunk(axes, d) {
		carryAxis(axis)
	}
	return carry(slices.Clone(mean)), linalg.Identity(d).Or(linalg.Transpose(axes))
}

// marginalScales carries sums of all the axes with random signs. That is exact where the maps are diagonal, and else good to an eighth.
func marginalScales(d int, b linalg.Factor, carryAxis func([]float64)) []float64 {
	const sums = 32
	random, scales, sum := rng.New(0), make([]float64, d), make([]float64, d)
	for range sums {
		for i := range sum {
			sum[i] = math.Copysign(1, random.Uniform()-0.5)
		}
		b.Mul(sum, sum)
		carryAxis(sum)
		for i, v := range sum {
			scales[i] = math.Hypot(scales[i], v/math.Sqrt(sums))
		}
	}
	if !linalg.Factor(scales).Usable(d) {
		return linalg.Unit(d)
	}
	return scales
}

// Widest returns the greatest standard deviation of the Gaussian that Carry gives.
func Widest(mean, b []float64, from, to Map) float64 {
	_, spread := Carry(mean, b, from, to)
	if len(spread) == len(mean) {
		return floats.Max(spread)
	}
	return math.Sqrt(floats.Max(linalg.Decompose(spread.Covariance(len(mean))).Values))
}
