package selection

import (
	"slices"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
)

// Points is a list of evaluated points.
type Points struct {
	X    []float64 `shape:"nd"`
	Grad []float64 `shape:"nd"`
	LogP []float64
}

// Len returns the number of points.
func (p *Points) Len() int { return len(p.LogP) }

// At returns point i, sharing the list's storage.
func (p *Points) At(i int) eval.Point {
	d := len(p.X) / p.Len()
	return eval.Point{X: linalg.Row(p.X, i, d), LogP: p.LogP[i], Grad: linalg.Row(p.Grad, i, d)}
}

// Add appends a copy of a point that has a gradient.
func (p *Points) Add(point eval.Point) {
	p.X, p.Grad, p.LogP = append(p.X, point.X...), append(p.Grad, point.Grad...), append(p.LogP, point.LogP)
}

func (p *Points) cut(from, to, d int) {
	p.X, p.Grad, p.LogP = slices.Delete(p.X, from*d, to*d), slices.Delete(p.Grad, from*d, to*d), slices.Delete(p.LogP, from, to)
}

func (p *Points) consistent(d int) bool { return len(p.X) == d*p.Len() && len(p.Grad) == len(p.X) }
