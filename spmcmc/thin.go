package spmcmc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/thin"
	"spmcmc/spmcmc/internal/work"
)

// Draws are the output of any sampler, burn-in and repeats included. All but Points may be left out.
type Draws struct {
	// Points holds one chain after another, each in order.
	Points Matrix
	// Gradients and LogDensity are those of the log posterior, in the coordinates of Points.
	Gradients  Matrix
	LogDensity []float64
	Weights    []float64
	// ChainLengths sum to the rows of Points. Nil means one chain.
	ChainLengths []int
}

// CheckDraws returns the doubts about an array of draws, for the functions that give no warnings. They call it name.
func CheckDraws(name string, points Matrix) []Warning {
	if points.check(name) != nil || !thin.LooksTransposed(points.Data, points.Cols) {
		return nil
	}
	return []Warning{{"transposed", fmt.Sprintf(
		"%s was read as %d draws of %d parameters. If it has a row for each parameter, transpose it; if it has one for each chain of a single parameter, make it one column.",
		name, points.Rows, points.Cols)}}
}

// Thin returns the rows that ThinDraws chooses, without its warnings. Gradients may be the zero Matrix.
func Thin(points, gradients Matrix, n int, o *Options, m Monitor) ([]int, error) {
	t, err := newThinning(Draws{Points: points, Gradients: gradients}, nil, n, o, m)
	if err != nil {
		return nil, err
	}
	if t.method == option.Paper {
		return t.choosePaper()
	}
	if err := t.judge(); err != nil {
		return nil, err
	}
	rows, _, err := t.choose()
	return rows, err
}

// ThinDraws returns the n draws that stand best for the posterior. Result.Rows places them
// among the draws. docs/draws.md says what is checked, and lists the result's diagnostics.
func ThinDraws(draws Draws, n int, o *Options, m Monitor) (*Result, error) {
	return thinToResult(draws, nil, n, o, m)
}

// Thin is ThinDraws for draws of the target, which gives the log densities and any gradients.
func (t Target) Thin(draws Draws, n int, o *Options, m Monitor) (*Result, error) {
	if draws.Gradients.Data != nil || draws.LogDensity != nil {
		return nil, fault.Value("the target gives the gradients and the log density, so leave them out of the draws")
	}
	return thinToResult(draws, &t, n, o, m)
}

// Rows returns the row of each point among the draws that were thinned, or nil for a result of sampling.
func (r *Result) Rows() (rows []int) {
	for _, field := range r.Diagnostics {
		if indices, ok := field.Value.([]float64); ok && field.Name == "indices" {
			for _, index := range indices {
				rows = append(rows, int(index))
			}
		}
	}
	return rows
}

// thinning is one call's checked arguments, and what it has found.
type thinning struct {
	Draws
	target *Target // or nil
	n      int
	method string
	set    option.Set
	env    work.Env

	doubts      []Warning
	evaluations int
	pool        *thin.Pool
	judgement   *thin.Judgement
}

func newThinning(draws Draws, target *Target, n int, o *Options, m Monitor) (*thinning, error) {
	t := &thinning{Draws: draws, target: target, n: n, method: o.set().Text("method"), set: o.set(), env: drawsEnv(o, m)}
	if t.ChainLengths == nil {
		t.ChainLengths = []int{t.Points.Rows}
	}
	if err := limit.Count("n", n, limit.Points); err != nil {
		return nil, err
	}
	if err := t.checkArrays(); err != nil {
		return nil, err
	}
	if t.doubts = CheckDraws("points", t.Points); t.doubts != nil && n > t.Points.Rows {
		return nil, fault.Value("n is %d, but %s", n, t.doubts[0].Message)
	}
	return t, t.checkMethod()
}

func (t *thinning) hasGradients() bool {
	return t.Gradients.Data != nil || t.target != nil && t.target.Gradient != GradientNone
}

func (t *thinning) choosesFromPool() bool { return t.method == option.Refined || t.target != nil }

func (t *thinning) checkArrays() error {
	base, rows := t.set.Int("index_base"), t.Points.Rows
	var err error
	if t.Gradients.Data != nil || t.Gradients.Rows != 0 {
		err = checkDraws(t.Points, t.Gradients, t.set)
	} else if _, err = SIMDPath(); err == nil {
		err = t.Points.checkFinite("points", base)
	}
	if err == nil && t.target != nil {
		err = cmp.Or(t.target.check("points", t.Points.Cols), checkMoving(t.Points, base))
	}
	if err = cmp.Or(err, checkWeights(t.Weights, rows, base)); err != nil {
		return err
	}
	if t.LogDensity != nil && len(t.LogDensity) != rows {
		return fault.Value("log_density has %d values, but there are %d points", len(t.LogDensity), rows)
	}
	if i := slices.IndexFunc(t.LogDensity, func(v float64) bool { return !(v < math.Inf(1)) }); i >= 0 {
		return fault.Value("log_density must be finite or -inf, but row %d has %v", i+base, t.LogDensity[i])
	}
	left := rows
	for _, length := range t.ChainLengths {
		if length < 1 || length > left {
			left = -1
			break
		}
		left -= length
	}
	if left != 0 {
		return fault.Value("the chains' lengths must each be at least 1, and sum to the %d rows of points", rows)
	}
	return nil
}

func (t *thinning) checkMethod() error {
	switch {
	case t.method == option.Paper && !t.hasGradients():
		return fault.Value(`method "paper" needs gradients`)
	case t.method == option.Paper && (t.Weights != nil || t.LogDensity != nil):
		return fault.Value(`weights and log_density apply only to method "refined"; the paper's method goes by the gradients alone`)
	case t.method == option.Paper && t.target == nil:
		return limit.Memory("thinning", float64(t.Points.Rows+t.n)*float64(4*t.Points.Cols+8))
	case t.method != option.Refined && t.method != option.Paper:
		return fault.Value(`method must be "refined" or "paper" for thinning, not %q`, t.method)
	case t.method == option.Refined && t.set.Has("preconditioner"):
		return fault.Value(`preconditioner applies only to method "paper"; the refined method whitens the draws itself`)
	}
	if err := limit.Count("the number of columns", t.Points.Cols, limit.SamplerDim); err != nil {
		return err
	}
	return limit.Memory("thinning", thin.Values(t.Points.Rows, t.Points.Cols, t.n))
}

// judge pools the draws, and weighs them.
func (t *thinning) judge() (err error) {
	const evaluating, judging = 0.3, 0.4 // where each ends, as a share of the time
	d, size := t.Points.Cols, thin.PoolSize(t.n)
	if !t.choosesFromPool() { // lest the checks take longer than the choice
		size = thin.SmallPool
	}
	p := thin.NewPool(t.Points.Data, t.Weights, d, t.ChainLengths, size)
	p.Grad, p.LogP, p.Evaluated, p.IndexBase = p.Take(t.Gradients.Data, d), p.Take(t.LogDensity, 1), t.target != nil, t.set.Int("index_base")
	var reason Rejection
	if t.target != nil {
		if p.LogP, p.Grad, err = t.evaluate(t.target.noting(&reason), p.X, t.env.Part(0, evaluating)); err != nil {
			return err
		}
	}
	t.pool, p.Greedy = p, t.method == option.Paper
	if t.judgement, err = thin.Judge(p, t.set.Number("beta"), t.env.Part(evaluating, judging)); reason != "" && errors.Is(err, thin.ErrImpossible) {
		err = fmt.Errorf("%w. The model said: %s", err, reason)
	}
	return err
}

// evaluate asks in batches, between which it polls.
func (t *thinning) evaluate(target Target, x []float64, env work.Env) (logDensity, gradients []float64, err error) {
	d, ticker, batch := target.Dim, env.Ticker(), 1
	if target.EvaluateBatch != nil {
		batch = 256
	}
	logDensity = linalg.Filled(len(x)/d, math.NaN())
	if t.hasGradients() {
		gradients = linalg.Filled(len(x), math.NaN())
	}
	var points []float64
	for from := 0; from < len(logDensity) && err == nil; from += batch {
		to := min(from+batch, len(logDensity))
		var slopes []float64
		if gradients != nil {
			slopes = gradients[from*d : to*d]
		}
		points = append(points[:0], x[from*d:to*d]...) // the target may write to them
		if err = target.fill(to-from, points, logDensity[from:to], slopes); err == nil {
			err = ticker.Tick(float64(to), float64(len(logDensity)))
		}
	}
	t.evaluations = len(logDensity)
	return logDensity, gradients, err
}

// choose returns the rows of the draws, and the gradients and log densities there.
func (t *thinning) choose() (rows []int, values Draws, err error) {
	env, d := t.env.Part(0.4, 0.95), t.Points.Cols
	from := t.Draws
	if t.target != nil {
		from.Gradients.Data, from.LogDensity = t.pool.Grad, t.pool.LogP
	}
	var chosen []int // rows of `from`
	switch {
	case t.method == option.Refined:
		chosen, err = t.judgement.Choose(t.n, env)
	case t.target != nil:
		chosen, err = t.choosePaperFromPool(env)
	default:
		chosen, err = t.choosePaper()
	}
	if err != nil {
		return nil, values, err
	}
	rows = slices.Clone(chosen)
	if t.choosesFromPool() {
		for k, i := range chosen {
			rows[k] = t.pool.Rows[i]
		}
	}
	if t.target == nil {
		chosen = rows
	}
	take := func(all []float64, cols int) []float64 {
		if all == nil {
			return linalg.Filled(t.n*cols, math.NaN())
		}
		return linalg.Gather(all, chosen, cols)
	}
	return rows, Draws{
		Points: Matrix{t.n, d, linalg.Gather(t.Points.Data, rows, d)}, Gradients: Matrix{t.n, d, take(from.Gradients.Data, d)}, LogDensity: take(from.LogDensity, 1),
	}, nil
}

func (t *thinning) choosePaper() ([]int, error) { return t.greedy(t.Points, t.Gradients.Data, t.env) }

// choosePaperFromPool passes over the draws at which the target has no gradient.
func (t *thinning) choosePaperFromPool(env work.Env) ([]int, error) {
	live, d := t.pool.Live(), t.Points.Cols
	chosen, err := t.greedy(Matrix{len(live), d, linalg.Gather(t.pool.X, live, d)}, linalg.Gather(t.pool.Grad, live, d), env)
	for k, at := range chosen {
		chosen[k] = live[at]
	}
	return chosen, err
}

func (t *thinning) greedy(points Matrix, gradients []float64, env work.Env) ([]int, error) {
	kernel, err := drawsKernel(points, t.set, env)
	if err != nil {
		return nil, err
	}
	return stein.Greedy(kernel, points.Data, gradients, t.n, env)
}
