package stein

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cholesky solves LLᵀv = b while equations come and go, each in O(n²).
type cholesky struct {
	rows    [][]float64 // of L, up to the diagonal
	reduced []float64   // L⁻¹b
}

// extend adds an equation, taking over its column. It refuses one that depends on the others.
func (c *cholesky) extend(column []float64, diagonal, b float64) bool {
	for i, r := range c.rows {
		column[i] = (column[i] - floats.Dot(r[:i], column[:i])) / r[i]
	}
	pivot := diagonal - floats.Dot(column, column)
	if pivot < ridge/2 {
		return false
	}
	root := math.Sqrt(pivot)
	c.reduced = append(c.reduced, (b-floats.Dot(column, c.reduced))/root)
	c.rows = append(c.rows, append(column, root))
	return true
}

// remove drops an equation, and restores the triangle with Givens rotations.
func (c *cholesky) remove(index int) {
	c.rows = slices.Delete(c.rows, index, index+1)
	rotations := make([][2]float64, 0, len(c.rows)-index)
	apply := func(r []float64) {
		r = r[index : index+len(rotations)+1]
		carry := r[0]
		for j, g := range rotations {
			r[j], carry = g[0]*carry+g[1]*r[j+1], g[0]*r[j+1]-g[1]*carry
		}
		r[len(rotations)] = carry
	}
	for i := index; i < len(c.rows); i++ {
		r := c.rows[i]
		apply(r)
		length := math.Hypot(r[i], r[i+1])
		rotations = append(rotations, [2]float64{r[i] / length, r[i+1] / length})
		r[i], c.rows[i] = length, r[:i+1]
	}
	apply(c.reduced)
	c.reduced = c.reduced[:len(c.rows)]
}

// solve returns v, reusing the buffer.
func (c *cholesky) solve(buffer []float64) []float64 {
	v := append(buffer[:0], c.reduced...)
	for i, r := range slices.Backward(c.rows) {
		v[i] /= r[i]
		floats.AddScaled(v[:i], -v[i], r[:i])
	}
	return v
}
