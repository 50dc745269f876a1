// Package stein scores and selects points by kernel Stein discrepancy.
//
// With r = x − y, A = Λ⁻¹, q = 1 + rᵀAr and s = ∇log p, the Stein kernel of the
// preconditioned inverse multiquadric q^β is
//
//	k0(x, y) = q^β s(x)·s(y) − 2β q^(β−1) [tr A + (Ar)·(s(x) − s(y))] − 4β(β−1) q^(β−2) |Ar|²
//
// (Chen et al., Stein Point Markov Chain Monte Carlo, 2019). Points are rotated
// once into Λ's eigenbasis, so that a pair costs O(d). Matrices are flat and
// row-major. Callers check that their shapes agree and their values are finite.
package stein

import (
	"math"
	"slices"
	"sync/atomic"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// Kernel is k0 for one Λ and β. It never changes, and may be shared.
type Kernel struct {
	imq  simd.IMQ
	axes []float64 // Λ's eigenvectors, one a row; nil if Λ is diagonal
}

// Path names the pair loop in use. The variable SPMCMC_SIMD forces one.
func Path() (string, error) { return simd.Path() }

// NewKernel takes Λ as a scalar, a diagonal or a d × d matrix.
func NewKernel(lambda []float64, d int, beta float64) (*Kernel, error) {
	return NewKernelPolling(lambda, d, beta, work.Env{})
}

// NewKernelPolling is NewKernel, but can be stopped during the O(d³) work on a matrix.
func NewKernelPolling(lambda []float64, d int, beta float64, env work.Env) (*Kernel, error) {
	if _, err := Path(); err != nil {
		return nil, err
	}
	if !(beta > -1 && beta < 0) {
		return nil, fault.Value("beta must lie strictly between -1 and 0, not %v", beta)
	}
	values, axes, err := spectrum(lambda, d, env)
	if err != nil {
		return nil, err
	}
	metric := make([]float64, d)
	for i, v := range values {
		metric[i] = 1 / v
		if !(v > 0) {
			return nil, errNotPositive
		}
		if square := metric[i] * metric[i]; square == 0 || !finite(square) {
			return nil, fault.Value("preconditioner has a scale of %g, too extreme to compute with; rescale the parameters", v)
		}
	}
	return &Kernel{simd.NewIMQ(beta, metric), axes}, nil
}

// Dim returns d.
func (k *Kernel) Dim() int { return k.imq.Dim }

// encode writes a point and its gradient as the pair loops read them. Rotating
// about an origin among the points keeps their differences accurate.
func (k *Kernel) encode(record, x, s, origin []float64) {
	d := k.Dim()
	x, s = x[:d], s[:d]
	if k.axes == nil {
		for i := range x {
			record[2*i], record[2*i+1] = x[i], s[i]
		}
		return
	}
	origin = origin[:d]
	for i := range d {
		var along, slope float64
		for j, v := range k.axes[i*d:][:d] {
			along += v * (x[j] - origin[j])
			slope += v * s[j]
		}
		record[2*i], record[2*i+1] = along, slope
	}
}

// diagonal returns k0(x, x) from x's record.
func (k *Kernel) diagonal(record []float64) float64 {
	sum := -2 * k.imq.Beta * k.imq.Trace
	for i := 1; i < 2*k.Dim(); i += 2 {
		sum += record[i] * record[i]
	}
	return sum
}

// tabulate encodes many points, and returns k0(x, x) for each.
func (k *Kernel) tabulate(x, s []float64, env work.Env) (*simd.Table, []float64, error) {
	d := k.Dim()
	n := len(x) / d
	var origin []float64
	if k.axes != nil {
		origin = middle(x, d)
	}
	table, diagonal := simd.NewTable(2*d, n), make([]float64, n)
	size := tileSize(table, chunkNumbers)
	var overflowed atomic.Bool
	err := work.For(env.Part(0, 0), ceilDiv(n, size), func(_, task int) {
		record := make([]float64, 2*d)
		for i := task * size; i < min((task+1)*size, n); i++ {
			k.encode(record, x[i*d:], s[i*d:], origin)
			table.Put(i, record)
			diagonal[i] = k.diagonal(record)
			if !inRange(record) {
				overflowed.Store(true)
			}
		}
	})
	if err == nil && overflowed.Load() {
		err = errOverflow
	}
	return table, diagonal, err
}

// middle returns a point in the bulk of x, wherever its burn-in lies: the
// median of each coordinate over a few rows.
func middle(x []float64, d int) []float64 {
	rows := spacedRows(len(x)/d, 31)
	centre, column := make([]float64, d), make([]float64, len(rows))
	for j := range centre {
		for i, row := range rows {
			column[i] = x[row*d+j]
		}
		slices.Sort(column)
		centre[j] = column[len(column)/2]
	}
	return centre
}

// inRange reports whether products of a record's numbers are finite.
func inRange(record []float64) bool {
	size := 0.0
	for _, v := range record {
		size += v * v
	}
	return size < 1e300
}

var errOverflow = fault.Value("the points or gradients are so large that the kernel overflows; rescale the parameters")

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
