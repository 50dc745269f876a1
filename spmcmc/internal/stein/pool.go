package stein

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// Pool is a fixed set of whitened candidates, scored in single precision by k0
// with Λ = lambda I and by the moment kernel, which is the Stein kernel of 1 + x·y:
//
//	m(x, y) = d + x·s(x) + y·s(y) + (1 + x·y) s(x)·s(y)
type Pool struct {
	// SteinDiagonal and MomentDiagonal hold k0(i, i) and m(i, i).
	SteinDiagonal, MomentDiagonal []float64

	kernel Kernel
	table  *simd.Singles
	query  []float32
}

// mostInPool keeps products finite in single precision. A candidate so far out is absurd anyway.
const mostInPool = 1e7

// NewPool copies the candidates z and their gradients s.
func NewPool(z, s []float64, d int, lambda, beta float64) *Pool {
	p := &Pool{kernel: Kernel{imq: simd.NewIMQ(beta, slices.Repeat([]float64{1 / lambda}, d))}, table: simd.NewSingles(2*d+2, len(z)/d)}
	record := make([]float64, 2*d)
	for i := range len(z) / d {
		point, gradient := linalg.Row(z, i, d), linalg.Row(s, i, d)
		p.kernel.encode(record, point, gradient, nil)
		for k, v := range record {
			p.table.Set(i, k, linalg.Clamp(v, -mostInPool, mostInPool))
		}
		squared, inner := floats.Dot(point, point), floats.Dot(point, gradient)
		p.table.Set(i, 2*d, min(squared/2, mostInPool*mostInPool))
		p.table.Set(i, 2*d+1, linalg.Clamp(inner, -mostInPool*mostInPool, mostInPool*mostInPool))
		p.SteinDiagonal = append(p.SteinDiagonal, p.kernel.diagonal(record))
		p.MomentDiagonal = append(p.MomentDiagonal, float64(d)+2*inner+(1+squared)*floats.Dot(gradient, gradient))
	}
	return p
}

// Aim makes candidate i the one whose row AddRow works out.
func (p *Pool) Aim(i int) { p.query = p.table.Get(i, p.query) }

// AddRow adds steinW k0(i, j) + momentW m(i, j) to the row, for each j from `first` on.
func (p *Pool) AddRow(row []float32, first int, steinW, momentW float64) {
	p.table.AddStein(row, first, p.query, &p.kernel.imq, steinW, momentW)
}
