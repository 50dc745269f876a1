package thin

import (
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// besideFocus is the most columns that are matched beside a focus. The rest are left to chance.
const besideFocus = 1024

// Method chooses the points. It is Refined or Greedy.
type Method interface {
	poolSize(job *Job) int
	// followsWeights is false if the choice goes by the gradients alone.
	followsWeights() bool
	choose(job *Job, j *judgement, env work.Env) (choice, error)
	// kernel is that of the KSD that is reported.
	kernel(chosen Table, d int, env work.Env) (*stein.Kernel, error)
}

type choice struct {
	rows    []int         // among those given
	matched *refine.Draws // or nil
}

// Refined is the default method, which matches the weighted draws.
type Refined struct {
	Beta float64
	// Focus, unless it is the zero Matrix, has a row for each draw given.
	Focus refine.Matrix
}

func (Refined) poolSize(job *Job) int { return fullPool(job.N) }

func (Refined) followsWeights() bool { return true }

func (r Refined) choose(job *Job, j *judgement, env work.Env) (choice, error) {
	p := j.pool
	draws := &refine.Draws{
		Dim: p.Dim, X: p.X, Grad: p.Grad, User: p.X, Weights: p.Weights, Eligible: make([]bool, len(p.rows)), Groups: j.labels,
		Features: r.features(p), Focus: refine.Matrix{Cols: r.Focus.Cols, Data: take(r.Focus.Data, p.rows, r.Focus.Cols)},
		MayRepeat: true, EffectiveSize: j.typicalSize, Beta: r.Beta, TrustGradients: j.useGradients,
	}
	for _, i := range p.live() { // repeating a good draw is better than taking burn-in
		draws.Eligible[i] = true
	}
	chosen, err := refine.Select(draws, job.N, env)
	if err != nil {
		return choice{}, err
	}
	j.warnOfRepeats(chosen)
	j.warnOfSkips()
	j.Skipped = slices.Concat(j.Skipped, j.ruledOut, draws.Skipped)
	return choice{pick(p.rows, chosen), draws}, nil
}

// features leaves out the constants that tables of draws often hold, unless there is nothing else.
func (r Refined) features(p *pool) refine.Matrix {
	x, d := p.X, p.Dim
	if r.Focus.Cols > 0 && d > besideFocus {
		x, d = columnsOf(x, d, spaced(upTo(d), besideFocus)), besideFocus
	}
	if varying, count := frame.Varying(x, p.Weights, d); count > 0 {
		x, d = varying, count
	}
	return refine.Matrix{Cols: d, Data: x}
}

// kernel has each parameter's variance in Λ.
func (r Refined) kernel(chosen Table, d int, _ work.Env) (*stein.Kernel, error) {
	_, widths := linalg.Quartiles(chosen.X, linalg.Filled(len(chosen.Rows), 1), d)
	floats.Mul(widths, widths)
	return stein.NewKernel(widths, d, r.Beta)
}

func (j *judgement) warnOfRepeats(chosen []int) {
	distinct := len(slices.Compact(slices.Sorted(slices.Values(chosen))))
	if distinct < len(chosen) {
		j.warn("repeats", "Only %d of the %d points are distinct, as the draws are too few or too unevenly weighted for more: they are worth about %.0f independent ones. "+
			"Keep the repeats, which carry the weight; a calculation need be run only once for each. For distinct points, give more draws or ask for fewer.",
			distinct, len(chosen), j.typicalSize)
	}
}

func (j *judgement) warnOfSkips() {
	if len(j.Skipped) > 0 {
		j.warn("unchecked", "These checks were skipped, as they need %d distinct draws: %s. The points follow the draws as they are.",
			fewestToCheck, strings.Join(j.Skipped, ", "))
	}
}

// Greedy is Stein thinning (Riabiz et al., 2022). It needs gradients.
type Greedy struct {
	// Kernel returns the kernel for some rows of the draws.
	Kernel func(x []float64, env work.Env) (*stein.Kernel, error)

	used *stein.Kernel
}

// poolSize is small if only the checks need the pool, lest they take longer than the choice.
func (*Greedy) poolSize(job *Job) int {
	if job.Source.knowsAll() {
		return smallPool
	}
	return fullPool(job.N)
}

func (*Greedy) followsWeights() bool { return false }

func (g *Greedy) choose(job *Job, j *judgement, env work.Env) (c choice, err error) {
	from := job.Source.usable(job, j.pool)
	if g.used, err = g.Kernel(from.X, env); err != nil {
		return c, err
	}
	chosen, err := stein.Greedy(g.used, from.X, from.Grad, job.N, env)
	if err != nil {
		return c, err
	}
	return choice{rows: pick(from.Rows, chosen)}, nil
}

func (g *Greedy) kernel(Table, int, work.Env) (*stein.Kernel, error) { return g.used, nil }

// Archive returns the weighted draws that the points were chosen to match, and the row of each among those given. Greedy has none.
func (o *Outcome) Archive(env work.Env) (archive *weighted.Sample, rows []int, err error) {
	p, matched := o.pool, o.choice.matched
	if matched == nil {
		return &weighted.Sample{Dim: p.Dim}, nil, nil
	}
	places, weights, err := refine.Reference(matched, env)
	if err != nil {
		return nil, nil, err
	}
	archive = &weighted.Sample{Dim: p.Dim, X: take(p.X, places, p.Dim), Weights: weights, Batch: pick(p.Batch, places), Count: p.Count}
	return archive, pick(p.rows, places), refine.Retilt(matched, places, archive, env)
}

// Trace returns the KSD of each prefix of the points. It is NaN if there are no gradients that fit.
func (o *Outcome) Trace(env work.Env) ([]float64, error) {
	trace := linalg.Filled(len(o.Rows), math.NaN())
	if !o.GradientsFit {
		return trace, nil
	}
	var found []float64
	kernel, err := o.method.kernel(o.Table, o.pool.Dim, env)
	if err == nil {
		found, err = stein.Trace(kernel, o.X, o.Grad, nil, env)
	}
	if errors.Is(err, fault.ErrValue) { // scales too extreme for the kernel do not spoil the points
		return trace, nil
	}
	return found, err
}
