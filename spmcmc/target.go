package spmcmc

import (
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// GradientMode says how a target's gradient is had.
type GradientMode int

const (
	// GradientNone means that there is none. The option "derivatives" says what a run does then.
	GradientNone GradientMode = iota
	// GradientSeparate means the gradient is asked for on its own, and only where needed.
	GradientSeparate
	// GradientJoint means the gradient comes with every log density.
	GradientJoint
)

// Target is an unnormalised log density. Set Evaluate or EvaluateBatch, or for a
// model that gives residuals, Simulate or SimulateBatch.
//
// A log density of -Inf or NaN marks a point outside the support, and +Inf is rejected too. An error
// other than a Rejection ends the run and is returned as it is; the sampler can go on afterwards.
type Target struct {
	Dim      int
	Gradient GradientMode

	// Evaluate works on one point, which it must not keep. It fills *logDensity
	// and gradient, skipping whichever is nil. With GradientJoint neither is
	// nil; otherwise exactly one is.
	Evaluate func(x []float64, logDensity *float64, gradient []float64) error

	// EvaluateBatch does the same for each row of points.
	EvaluateBatch func(points Matrix, logDensity, gradients []float64) error

	// Simulate runs a model that has no gradient at one point. It may reuse the storage of its residuals.
	Simulate func(x []float64) (Residuals, error)

	// SimulateBatch sets runs[i] for each row of points; one that it leaves unset has failed.
	// If it ends the run with an error, those that it has set are kept.
	SimulateBatch func(points Matrix, runs []Residuals) error

	// Remote, unless nil, is told when the points that follow begin or cease to be remote. The search for modes
	// tries a few that are far beyond the posterior, where a model's failure is best taken as a rejection.
	Remote func(remote bool)
}

// Monitor is told of progress about every 20 ms, on the caller's goroutine.
// An error from it ends the call and is returned as it is. It may be nil.
type Monitor func(phase string, done, total float64) error

// env returns what a long calculation may use.
func (m Monitor) env(phase string, threads int) work.Env {
	if m == nil {
		return work.Env{Threads: threads}
	}
	return work.Env{Threads: threads, Poll: func(done, total float64) error { return m(phase, done, total) }}
}

func (g GradientMode) check() error {
	if g < GradientNone || g > GradientJoint {
		return fault.Value("the gradient mode must be none (0), separate (1) or joint (2), not %d", g)
	}
	return nil
}

// check refuses a target that cannot be evaluated at points with d values, which are called name.
func (t Target) check(name string, d int) error {
	switch evaluates := t.Evaluate != nil || t.EvaluateBatch != nil; {
	case !evaluates && !t.givesResiduals():
		return fault.Value("the target has no function to evaluate")
	case t.givesResiduals() && (evaluates || t.Gradient != GradientNone):
		return fault.Value("a target that gives residuals cannot also have a log density or a gradient")
	case t.Dim != d:
		return fault.Value("%s has %d parameters, but the target has %d", name, d, t.Dim)
	}
	return t.Gradient.check()
}

// At fills logDensity and gradients for each row of points. Either may be nil.
func (t Target) At(points Matrix, logDensity, gradients []float64) error {
	if err := points.check("x"); err != nil {
		return err
	}
	if err := t.check("x", points.Cols); err != nil {
		return err
	}
	switch {
	case logDensity != nil && len(logDensity) != points.Rows || gradients != nil && len(gradients) != len(points.Data):
		return fault.Value("the outputs do not match the %d x %d points", points.Rows, points.Cols)
	case gradients != nil && t.Gradient == GradientNone:
		return fault.Value("the target has no gradient")
	}
	return t.fill(points.Rows, points.Data, logDensity, gradients)
}

// fill is At for arguments that have been checked.
func (t *Target) fill(rows int, points, logDensity, gradients []float64) error {
	if t.givesResiduals() && logDensity != nil {
		runs, err := t.simulate(Matrix{rows, t.Dim, points})
		for i, run := range runs {
			logDensity[i] = run.LogDensity()
		}
		return err
	}
	if t.Gradient == GradientJoint {
		if logDensity == nil {
			logDensity = make([]float64, rows)
		}
		if gradients == nil {
			gradients = make([]float64, len(points))
		}
		return t.call(rows, points, logDensity, gradients)
	}
	if logDensity != nil {
		if err := t.call(rows, points, logDensity, nil); err != nil {
			return err
		}
	}
	if gradients != nil {
		return t.call(rows, points, nil, gradients)
	}
	return nil
}

// call evaluates points in one way that the target supports.
// It takes no Matrix, as copying one would cost a quick target several percent.
func (t *Target) call(rows int, points, logDensity, gradients []float64) error {
	if t.EvaluateBatch != nil {
		return absorbRejection(t.EvaluateBatch(Matrix{rows, t.Dim, points}, logDensity, gradients), logDensity, gradients)
	}
	for i := range rows {
		var value *float64
		var values, gradient []float64
		if logDensity != nil {
			value, values = &logDensity[i], logDensity[i:i+1]
		}
		if gradients != nil {
			gradient = linalg.Row(gradients, i, t.Dim)
		}
		if err := absorbRejection(t.Evaluate(linalg.Row(points, i, t.Dim), value, gradient), values, gradient); err != nil {
			return err
		}
	}
	return nil
}
