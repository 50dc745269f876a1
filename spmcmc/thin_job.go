package spmcmc

import (
	"cmp"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/thin"
	"spmcmc/spmcmc/internal/work"
)

// arraysJob checks the arguments of thinning from arrays.
func arraysJob(draws Draws, n int, set option.Set) (*thin.Job, error) {
	job, err := newJob(draws, n, set)
	if err != nil {
		return nil, err
	}
	job.Source = thin.Arrays{Grad: draws.Gradients.Data, LogP: draws.LogDensity}
	job.Method, err = thinningMethod(draws, draws.Gradients.Data != nil, n, set)
	return job, err
}

// targetJob checks the arguments of thinning the draws of a target.
func targetJob(target Target, draws Draws, n int, set option.Set) (*thin.Job, *thin.Model, error) {
	const batch = 256
	job, err := newJob(draws, n, set)
	if err != nil {
		return nil, nil, err
	}
	if err := cmp.Or(target.check("points", job.Dim), checkMoving(draws.Points, job.IndexBase)); err != nil {
		return nil, nil, err
	}
	model := &thin.Model{HasGradients: target.Gradient != GradientNone, Batch: 1, Fill: func(x, logP, grad []float64) error {
		return target.fill(len(logP), x, logP, grad)
	}}
	if target.EvaluateBatch != nil {
		model.Batch = batch
	}
	job.Source = model
	job.Trust = cmp.Or(job.Trust, option.TrustGradients)
	if job.Method, err = thinningMethod(draws, model.HasGradients, n, set); err != nil {
		return nil, nil, err
	}
	return job, model, limit.Memory("thinning", thin.Values(draws.Points.Rows, job.Dim, 0, n))
}

// newJob checks the draws. It leaves the job's source and method unset.
func newJob(draws Draws, n int, set option.Set) (*thin.Job, error) {
	if draws.ChainLengths == nil {
		draws.ChainLengths = []int{draws.Points.Rows}
	}
	if err := limit.Count("n", n, limit.Points); err != nil {
		return nil, err
	}
	if err := draws.check(set); err != nil {
		return nil, err
	}
	if n > draws.Points.Rows {
		if doubts := CheckDraws("points", draws.Points); doubts != nil {
			return nil, fault.Value("n is %d, but %s", n, doubts[0].Message)
		}
	}
	return &thin.Job{
		Draws: thin.Draws{Dim: draws.Points.Cols, X: draws.Points.Data, Weights: draws.Weights, ChainLengths: draws.ChainLengths},
		N:     n, Trust: set.Text("trust"), IndexBase: set.Int("index_base"),
	}, nil
}

func (d Draws) check(set option.Set) error {
	base, rows := set.Int("index_base"), d.Points.Rows
	var err error
	if d.Gradients.Data != nil || d.Gradients.Rows != 0 {
		err = checkDraws(d.Points, d.Gradients, set)
	} else if _, err = SIMDPath(); err == nil {
		err = d.Points.checkFinite("points", base)
	}
	return cmp.Or(err, checkWeights(d.Weights, rows, base), checkLogDensity(d.LogDensity, rows, base), checkChainLengths(d.ChainLengths, rows))
}

// checkLogDensity allows nil.
func checkLogDensity(values []float64, rows, base int) error {
	if values != nil && len(values) != rows {
		return fault.Value("log_density has %d values, but there are %d points", len(values), rows)
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return !(v < math.Inf(1)) }); i >= 0 {
		return fault.Value("log_density must be finite or -inf, but row %d has %v", i+base, values[i])
	}
	return nil
}

func checkChainLengths(lengths []int, rows int) error {
	left := rows
	for _, length := range lengths {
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

func thinningMethod(draws Draws, hasGradients bool, n int, set option.Set) (thin.Method, error) {
	if set.Text("trust") == option.TrustGradients && !hasGradients {
		return nil, fault.Value(`trust is "gradients", but there are none`)
	}
	switch method := set.Text("method"); method {
	case option.Refined:
		return refinedThinning(draws.Points, n, set)
	case option.Paper:
		return greedyThinning(draws, hasGradients, n, set)
	default:
		return nil, fault.Value(`method must be "refined" or "paper" for thinning, not %q`, method)
	}
}

func refinedThinning(points Matrix, n int, set option.Set) (thin.Method, error) {
	if set.Has("preconditioner") {
		return nil, fault.Value(`preconditioner applies only to method "paper"; the refined method whitens the draws itself`)
	}
	focus, err := focusOf(points, set)
	if err != nil {
		return nil, err
	}
	if focus.Cols == 0 && points.Cols > limit.SamplerDim {
		return nil, fault.New(fault.ErrLimit, "the number of columns is %d, past the limit of %d; give a focus to thin a wider table", points.Cols, limit.SamplerDim)
	}
	return thin.Refined{Beta: set.Number("beta"), Focus: focus}, limit.Memory("thinning", thin.Values(points.Rows, points.Cols, focus.Cols, n))
}

func greedyThinning(draws Draws, hasGradients bool, n int, set option.Set) (thin.Method, error) {
	d := draws.Points.Cols
	switch {
	case !hasGradients:
		return nil, fault.Value(`method "paper" needs gradients`)
	case draws.Weights != nil || draws.LogDensity != nil:
		return nil, fault.Value(`weights and log_density apply only to method "refined"; the paper's method goes by the gradients alone`)
	case set.Has("focus") || set.Has("focus_values") || set.Text("trust") == option.TrustDraws:
		return nil, fault.Value(`focus, and trust in the draws, apply only to method "refined"; the paper's method goes by the gradients alone`)
	}
	kernel := func(x []float64, env work.Env) (*stein.Kernel, error) {
		return drawsKernel(Matrix{len(x) / d, d, x}, set, env)
	}
	return &thin.Greedy{Kernel: kernel}, limit.Memory("thinning", float64(draws.Points.Rows+n)*float64(4*d+8))
}

// focusOf returns the columns that "focus" lists, followed by those of "focus_values".
func focusOf(points Matrix, set option.Set) (refine.Matrix, error) {
	columns, err := set.Columns("focus", points.Cols)
	if err != nil {
		return refine.Matrix{}, err
	}
	values := Matrix{Rows: points.Rows}
	if set.Has("focus_values") {
		if values, err = focusValues(points.Rows, set); err != nil {
			return refine.Matrix{}, err
		}
	}
	if len(columns) == 0 {
		return refine.Matrix{Cols: values.Cols, Data: values.Data}, nil
	}
	focus := refine.Matrix{Cols: len(columns) + values.Cols}
	if err := CheckSize("focus", points.Rows, focus.Cols); err != nil {
		return refine.Matrix{}, err
	}
	focus.Data = make([]float64, 0, points.Rows*focus.Cols)
	for i := range points.Rows {
		for _, j := range columns {
			focus.Data = append(focus.Data, points.Row(i)[j])
		}
		focus.Data = append(focus.Data, values.Row(i)...)
	}
	return focus, nil
}

// focusValues takes a vector for a single column.
func focusValues(rows int, set option.Set) (Matrix, error) {
	given := set.Get("focus_values")
	values := Matrix{given.Rows, len(given.Data) / given.Rows, given.Data}
	if values.Rows == 1 && values.Cols == rows {
		values = Matrix{rows, 1, given.Data}
	}
	if values.Rows != rows {
		return values, fault.Value("the focus is %d x %d, but needs a row for each of the %d draws", values.Rows, values.Cols, rows)
	}
	return values, values.checkFiniteValues("the focus", set.Int("index_base"))
}
