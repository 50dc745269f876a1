package spmcmc

import (
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/stein"
)

func thinToResult(draws Draws, target *Target, n int, o *Options, m Monitor) (*Result, error) {
	t, err := newThinning(draws, target, n, o, m)
	if err != nil {
		return nil, err
	}
	if err := t.judge(); err != nil {
		return nil, err
	}
	rows, chosen, err := t.choose()
	if err != nil {
		return nil, err
	}
	d, j := t.Points.Cols, t.judgement
	r := &Result{
		Points: chosen.Points, Gradients: chosen.Gradients, LogDensity: chosen.LogDensity, DensityEvals: t.evaluations,
		Archive: Matrix{0, d + archiveExtras, nil}, Warnings: t.doubts,
	}
	if t.hasGradients() {
		r.GradientEvals = t.evaluations
	}
	for _, warning := range j.Warnings {
		r.Warnings = append(r.Warnings, Warning(warning))
	}
	if t.method == option.Refined {
		reference, err := j.Reference(t.pool, t.env.Part(0.95, 0.95))
		if err != nil {
			return nil, err
		}
		r.Archive = packArchive(&reference, d)
	}
	if r.KSDTrace, err = t.trace(chosen); err != nil {
		return nil, err
	}
	r.KSD = r.KSDTrace[n-1]
	indices, chains, positions := t.places(rows)
	r.Diagnostics = []Field{
		{"indices", indices}, {"chain", chains}, {"draw", positions}, {"method", t.method}, {"beta", t.set.Number("beta")},
		{"ess", j.LeastSize}, {"dropped_share", j.Dropped}, {"mode_weights", j.Masses}, {"skipped", strings.Join(j.Skipped(), ", ")},
	}
	return r, nil
}

// trace is NaN if there are no gradients that fit. The refined method's kernel has each parameter's variance in Λ.
func (t *thinning) trace(chosen Draws) ([]float64, error) {
	d, env, none := t.Points.Cols, t.env.Part(0.95, 1), linalg.Filled(t.n, math.NaN())
	if !t.judgement.GradientsFit {
		return none, nil
	}
	var kernel *stein.Kernel
	var err error
	if t.method == option.Paper {
		kernel, err = drawsKernel(t.Points, t.set, env)
	} else {
		_, widths := linalg.Quartiles(chosen.Points.Data, linalg.Filled(t.n, 1), d)
		floats.Mul(widths, widths)
		kernel, err = stein.NewKernel(widths, d, t.set.Number("beta"))
	}
	var trace []float64
	if err == nil {
		trace, err = stein.Trace(kernel, chosen.Points.Data, chosen.Gradients.Data, nil, env)
	}
	if errors.Is(err, ErrValue) { // scales too extreme for the kernel do not spoil the points
		return none, nil
	}
	return trace, err
}

// places returns each row with its chain, and its position in that.
func (t *thinning) places(rows []int) (indices, chains, positions []float64) {
	starts := make([]int, len(t.ChainLengths))
	for chain, length := range t.ChainLengths[:len(starts)-1] {
		starts[chain+1] = starts[chain] + length
	}
	for _, row := range rows {
		next, _ := slices.BinarySearch(starts, row+1)
		indices, chains, positions = append(indices, float64(row)), append(chains, float64(next-1)), append(positions, float64(row-starts[next-1]))
	}
	return indices, chains, positions
}
