// Package eval stands between the algorithms, which work in unconstrained
// coordinates, and the host, which evaluates the user's model in its own.
package eval

import (
	"math"
	"slices"
)

// Machine is an algorithm turned inside out, so that it can be saved between
// any two calls. Its exported fields are its whole state. A []float64 field
// tagged shape:"d", "dd" or "nd" is checked, when a checkpoint is read, to hold
// d, d*d or a multiple of d values; "d?" and "dd?" may also be empty.
type Machine interface {
	// Ask adds the next requests to an empty batch, or none if it has finished.
	Ask(b *Batch)
	// Tell takes that batch back, evaluated. It must copy what it keeps.
	Tell(b *Batch)
}

// Point is a location and what is known there.
type Point struct {
	X    []float64 `shape:"d"`
	LogP float64   // -Inf outside the support, or where a gradient was not finite
	Grad []float64 `shape:"d?"` // empty if it was not evaluated
}

// Valid reports whether the point is in the support.
func (p Point) Valid() bool { return p.LogP > math.Inf(-1) }

// OffCliff reports whether the log density fell from that at q by far more
// than the gradients explain. People often return -1e10 to mean "outside the support".
func (p Point) OffCliff(q Point) bool {
	drop, explained := q.LogP-p.LogP, 0.0
	if !(drop > 1e5) {
		return false
	}
	for _, gradient := range [2][]float64{p.Grad, q.Grad} {
		for i, slope := range gradient {
			explained += math.Abs(slope * (p.X[i] - q.X[i]))
		}
	}
	return drop > 1e3*explained
}

// Set copies q into p's own storage.
func (p *Point) Set(q Point) {
	p.X = append(p.X[:0], q.X...)
	p.LogP = q.LogP
	p.Grad = append(p.Grad[:0], q.Grad...)
}

// Clone returns a copy that shares nothing with p.
func (p Point) Clone() Point { return Point{slices.Clone(p.X), p.LogP, slices.Clone(p.Grad)} }

// The usual values of gradientAbove.
var (
	WithGradient    = math.Inf(-1)
	WithoutGradient = math.Inf(1)
)

// Batch is a list of requests, and later their answers.
type Batch struct {
	Dim  int
	Rows []Row
	X    []float64 `shape:"nd"`
	Grad []float64 `shape:"nd"`
}

// Row is the progress of one request.
type Row struct {
	LogP          float64
	GradientAbove float64
	HasDensity    bool
	HasGradient   bool
	GradientOnly  bool
	BadGradient   bool // the cause of a LogP of -Inf
}

// Len returns the number of requests.
func (b *Batch) Len() int { return len(b.Rows) }

// Add asks for the log density at x, and for the gradient too if the log
// density is above gradientAbove. It copies x.
func (b *Batch) Add(x []float64, gradientAbove float64) {
	b.add(x, Row{GradientAbove: gradientAbove})
}

// AddKnown asks for the gradient at a point whose log density is known.
func (b *Batch) AddKnown(x []float64, logP float64) {
	b.add(x, Row{LogP: logP, GradientAbove: WithGradient, HasDensity: true})
}

// AddGradient asks for the gradient at x, and for the log density only if it
// comes at no cost. Without it, a valid answer has LogP 0 and HasDensity false.
func (b *Batch) AddGradient(x []float64) {
	b.add(x, Row{GradientAbove: WithGradient, GradientOnly: true})
}

func (b *Batch) add(x []float64, row Row) {
	b.Rows = append(b.Rows, row)
	b.X = append(b.X, x...)
	b.Grad = append(b.Grad, x...)
}

// At returns answer i, sharing the batch's storage.
func (b *Batch) At(i int) Point {
	p := Point{X: b.x(i), LogP: b.Rows[i].LogP}
	if b.Rows[i].HasGradient {
		p.Grad = b.grad(i)
	}
	return p
}

// WantsGradients reports whether every answer will have a gradient, if it is valid.
func (b *Batch) WantsGradients() bool {
	return !slices.ContainsFunc(b.Rows, func(r Row) bool {
		return r.GradientAbove != WithGradient && !(r.HasDensity && math.IsInf(r.LogP, -1))
	})
}

// Reset empties the batch and keeps its storage.
func (b *Batch) Reset() { b.Rows, b.X, b.Grad = b.Rows[:0], b.X[:0], b.Grad[:0] }

func (b *Batch) x(i int) []float64    { return b.X[i*b.Dim : (i+1)*b.Dim] }
func (b *Batch) grad(i int) []float64 { return b.Grad[i*b.Dim : (i+1)*b.Dim] }
