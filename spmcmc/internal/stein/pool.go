package stein

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// Pool is a fixed set of whitened candidates, scored by k0 with Λ = lambda I
// and by the moment kernel, which is the Stein kernel of 1 + x·y:
//
//	m(x, y) = d + x·s(x) + y·s(y) + (1 + x·y) s(x)·s(y)
type Pool struct {
	kernel Kernel
	table  *simd.Table
	record []float64
}

// NewPool copies the candidates z and their gradients s.
func NewPool(z, s []float64, d int, lambda, beta float64) *Pool {
	p := &Pool{
		kernel: Kernel{imq: simd.NewIMQ(beta, slices.Repeat([]float64{1 / lambda}, d))},
		table:  simd.NewTable(2*d+2, len(z)/d),
		record: make([]float64, 2*d+2),
	}
	for i := range p.table.Len() {
		point, gradient := linalg.Row(z, i, d), linalg.Row(s, i, d)
		p.kernel.encode(p.record, point, gradient, nil)
		p.record[2*d], p.record[2*d+1] = floats.Dot(point, point)/2, floats.Dot(point, gradient)
		p.table.Put(i, p.record)
	}
	return p
}

// Subset returns a pool of the listed candidates.
func (p *Pool) Subset(candidates []int) *Pool {
	return &Pool{p.kernel, p.table.Subset(candidates), slices.Clone(p.record)}
}

// AddRow adds steinW k0(i, j) + momentW m(i, j) to acc[j], for every j.
func (p *Pool) AddRow(acc []float64, i int, steinW, momentW float64) {
	p.table.Get(i, p.record)
	p.table.All().AddStein(acc, &p.kernel.imq, p.record, steinW, momentW)
}

// Diagonal returns k0(i, i) and m(i, i).
func (p *Pool) Diagonal(i int) (stein, moment float64) {
	p.table.Get(i, p.record)
	d, scores := p.kernel.Dim(), 0.0
	for j := range d {
		scores += p.record[2*j+1] * p.record[2*j+1]
	}
	return p.kernel.diagonal(p.record), float64(d) + 2*p.record[2*d+1] + (1+2*p.record[2*d])*scores
}
