package run

import (
	"slices"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// pool is what the default method chooses from: the archive, and after it, with no weight, a surrogate's candidates and the kept points.
type pool struct {
	measure archive.Measure
	draws   refine.Draws // the same rows, as the selection takes them
}

func (r *Run) pool(e *diagnose.Record) *pool {
	m := *e.Chains
	m.X, m.Grad, m.LogP, m.Weights = slices.Clip(m.X), slices.Clip(m.Grad), slices.Clip(m.LogP), slices.Clone(m.Weights)
	eligible := slices.Repeat([]bool{e.Candidates.Len() == 0}, len(m.Weights))
	add := func(p facts.Point) {
		m.X, m.Grad, m.LogP, m.Weights = append(m.X, p.X...), append(m.Grad, p.Grad...), append(m.LogP, p.LogP), append(m.Weights, 0)
		eligible = append(eligible, true)
	}
	for i := range e.Candidates.Len() {
		add(e.Candidates.At(i))
	}
	var kept []int
	for i := range r.kept() {
		kept = append(kept, len(m.Weights))
		add(r.Returned.Working.At(i))
	}
	return &pool{m, refine.Draws{
		Dim: m.Dim, X: m.X, Grad: m.Grad, User: r.plan.box.Natural(m.X), Weights: m.Weights, Groups: m.Groups(r.Warmup.Modes), Kept: kept,
		Eligible: eligible, EffectiveSize: m.Typical, Beta: r.Resolved.Number("beta"),
		TrustGradients: !r.Warmup.WrongGradient && !r.Warmup.Flat && !e.Breach.Likely,
	}}
}

// choose returns n points in the working coordinates.
func (p *pool) choose(n int, env work.Env) (chosen facts.Points, err error) {
	if n == 0 {
		return chosen, nil
	}
	rows, err := refine.Select(&p.draws, n, env)
	for _, row := range rows {
		chosen.Add(p.measure.At(row))
	}
	return chosen, err
}

// reference returns the draws that the points were chosen to match, in the user's coordinates, and their focus.
func (p *pool) reference(box *bounds.Box, env work.Env) (weighted.Sample, refine.Matrix, error) {
	rows, weights, err := refine.Reference(&p.draws, env)
	if err != nil {
		return weighted.Sample{}, refine.Matrix{}, err
	}
	d := len(box.Lower)
	s := weighted.Sample{Dim: d, X: make([]float64, len(rows)*d), Weights: weights, Count: p.measure.Count}
	for k, i := range rows {
		box.Constrain(linalg.Row(s.X, k, d), p.measure.At(i).X)
		s.Batch = append(s.Batch, p.measure.Batch[i])
	}
	err = refine.Retilt(&p.draws, rows, &s, env)
	focus := p.draws.Focus
	return s, refine.Matrix{Cols: focus.Cols, Data: linalg.Gather(focus.Data, rows, focus.Cols)}, err
}
