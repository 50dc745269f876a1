package stein

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// SVGDDirection sets row i of out to (1/n) Σ_j [k(x_j, x_i) s_j + ∇_{x_j} k(x_j, x_i)],
// where k is the base kernel (Liu and Wang, Stein Variational Gradient Descent, 2016).
func SVGDDirection(k *Kernel, x, s, out []float64, env work.Env) error {
	table, _, err := k.tabulate(x, s, env)
	if err != nil {
		return err
	}
	d, n, imq := k.Dim(), table.Len(), k.imq
	if imq.Metric == nil {
		imq.Metric = slices.Repeat([]float64{imq.Scale}, d)
	}
	records := make([]float64, 2*d*n)
	for j := range n {
		table.Get(j, linalg.Row(records, j, 2*d))
	}
	flow, size := simd.NewTable(d, n), tileSize(table, tileNumbers/8)
	err = work.For(env, ceilDiv(n, size), func(_, task int) {
		tile := table.Span(task*size, min((task+1)*size, n))
		for j := range n {
			tile.AddFlow(flow, &imq, linalg.Row(records, j, 2*d))
		}
	})
	if err != nil {
		return err
	}
	rotated := records[:d]
	for i := range n {
		flow.Get(i, rotated)
		floats.Scale(1/float64(n), rotated)
		k.rotateBack(linalg.Row(out, i, d), rotated)
	}
	if !linalg.Finite(out[:n*d]) {
		return errOverflow
	}
	return nil
}

func (k *Kernel) rotateBack(v, rotated []float64) {
	if k.axes == nil {
		copy(v, rotated)
		return
	}
	clear(v)
	for i, along := range rotated {
		floats.AddScaled(v, along, linalg.Row(k.axes, i, len(v)))
	}
}
