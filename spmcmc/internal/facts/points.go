package facts

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/linalg"
)

// Point is a location and what is known there.
type Point struct {
	X    []float64
	LogP float64   // -Inf outside the support, or where a gradient was not finite
	Grad []float64 // empty if it was not evaluated
}

// Valid reports whether the point is in the support.
func (p Point) Valid() bool { return p.LogP > math.Inf(-1) }

// A cliff is a fall of at least cliffDrop that is cliffExcess times what the gradients explain.
const cliffDrop, cliffExcess = 1e5, 1e3

// OffCliff reports whether the log density fell from that at q by far more
// than the gradients explain. People often return -1e10 to mean "outside the support".
func (p Point) OffCliff(q Point) bool {
	drop, explained := q.LogP-p.LogP, 0.0
	if !(drop > cliffDrop) {
		return false
	}
	for _, gradient := range [2][]float64{p.Grad, q.Grad} {
		for i, slope := range gradient {
			explained += math.Abs(slope * (p.X[i] - q.X[i]))
		}
	}
	return drop > cliffExcess*explained
}

// Set copies q into p's own storage.
func (p *Point) Set(q Point) {
	p.X, p.LogP, p.Grad = append(p.X[:0], q.X...), q.LogP, append(p.Grad[:0], q.Grad...)
}

// Clone returns a copy that shares nothing with p.
func (p Point) Clone() Point { return Point{slices.Clone(p.X), p.LogP, slices.Clone(p.Grad)} }

// Points is a list of points that have their gradients.
type Points struct {
	X, Grad []float64 // one point a row
	LogP    []float64
}

// Len returns the number of points.
func (p *Points) Len() int { return len(p.LogP) }

// At returns point i, sharing the list's storage.
func (p *Points) At(i int) Point {
	d := len(p.X) / p.Len()
	return Point{X: linalg.Row(p.X, i, d), LogP: p.LogP[i], Grad: linalg.Row(p.Grad, i, d)}
}

// Add appends a copy of a point.
func (p *Points) Add(point Point) {
	p.X, p.Grad, p.LogP = append(p.X, point.X...), append(p.Grad, point.Grad...), append(p.LogP, point.LogP)
}

// Extend appends copies of other points.
func (p *Points) Extend(other *Points) {
	p.X, p.Grad, p.LogP = append(p.X, other.X...), append(p.Grad, other.Grad...), append(p.LogP, other.LogP...)
}

// Remove deletes point i, keeping the order of the rest.
func (p *Points) Remove(i int) {
	d := len(p.X) / p.Len()
	p.X, p.Grad, p.LogP = slices.Delete(p.X, i*d, (i+1)*d), slices.Delete(p.Grad, i*d, (i+1)*d), slices.Delete(p.LogP, i, i+1)
}

// Clear empties the list and keeps its storage.
func (p *Points) Clear() { p.X, p.Grad, p.LogP = p.X[:0], p.Grad[:0], p.LogP[:0] }

// Gather returns a copy of the listed points.
func (p *Points) Gather(rows []int) Points {
	d := len(p.X) / max(p.Len(), 1)
	return Points{linalg.Gather(p.X, rows, d), linalg.Gather(p.Grad, rows, d), linalg.Gather(p.LogP, rows, 1)}
}
