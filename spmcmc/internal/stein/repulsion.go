package stein

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/simd"
)

// Repulsion is a growing set of charged points, for minimum energy designs.
type Repulsion struct {
	table           *simd.Table
	charges         []float64
	values, nearest []float64 // scratch
}

// NewRepulsion returns an empty set.
func NewRepulsion(d int) *Repulsion {
	return &Repulsion{table: simd.NewTable(d, 0), nearest: make([]float64, d)}
}

// Add appends a point.
func (r *Repulsion) Add(x []float64, charge float64) {
	r.table.Append(x)
	r.charges = append(r.charges, charge)
}

// Least returns the least charge_j + log |x_j − x|: +Inf for an empty set, and
// −Inf at one of its points.
func (r *Repulsion) Least(x []float64) float64 {
	if len(r.charges) == 0 {
		return math.Inf(1)
	}
	r.values = append(r.values[:0], r.charges...)
	r.table.All().AddLogDistances(r.values, x)
	j := ArgMin(r.values)
	r.table.Get(j, r.nearest)
	return r.charges[j] + math.Log(floats.Distance(r.nearest, x, 2))
}
