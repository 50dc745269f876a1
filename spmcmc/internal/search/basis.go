package search

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// basis is a square root B of a local estimate of the covariance.
//
// With many coordinates the matrix holds only a diagonal, and B is that times the
// updates since it was measured. That is BFGS with limited memory, in product form.
type basis struct {
	matrix  []float64
	updates []update
}

// update multiplies a basis by widen × I + step × turnᵀ.
type update struct {
	widen      float64
	step, turn []float64
}

// apply returns B v.
func (b *basis) apply(v []float64) []float64 {
	result := slices.Clone(v)
	if len(b.matrix) > len(v) {
		linalg.Apply(result, b.matrix, v)
		return result
	}
	for _, u := range slices.Backward(b.updates) {
		along := floats.Dot(u.turn, result)
		floats.Scale(u.widen, result)
		floats.AddScaled(result, along, u.step)
	}
	return floats.MulTo(result, result, b.matrix)
}

// applyT returns Bᵀ v.
func (b *basis) applyT(v []float64) []float64 {
	if len(b.matrix) > len(v) {
		return linalg.ApplyT(b.matrix, v)
	}
	result := floats.MulTo(make([]float64, len(v)), v, b.matrix)
	for _, u := range b.updates {
		along := floats.Dot(u.step, result)
		floats.Scale(u.widen, result)
		floats.AddScaled(result, along, u.turn)
	}
	return result
}

// update reports whether it changed the matrix.
func (b *basis) update(u update) bool {
	d, move := len(u.step), b.apply(u.step)
	if !linalg.Finite(u.turn) || !linalg.Finite(move) {
		return false
	}
	if linalg.Wide(d) {
		b.updates = append(b.updates, u)
		return false
	}
	floats.Scale(u.widen, b.matrix)
	for i, value := range move {
		floats.AddScaled(linalg.Row(b.matrix, i, d), value, u.turn)
	}
	return true
}
