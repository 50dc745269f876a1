// Package run joins the warm-up, the chains and the choice of points into one resumable algorithm.
package run

import (
	"errors"
	"slices"

	"spmcmc/spmcmc/internal/baseline"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/paper"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/surrogate"
	"spmcmc/spmcmc/internal/warmup"
	"spmcmc/spmcmc/internal/work"
)

// Run is the whole state of a sampler.
type Run struct {
	facts.Run
	Ledger *engine.Ledger
	state  state
	// SearchStart allows points around the first start to be tried, if no start is valid.
	SearchStart bool

	plan      plan
	indexBase int
	focus     Focus
	kernel    *stein.Kernel
	thread    *engine.Thread   // while ask and tell have a batch out
	judged    explore.Progress // the last that the default method reported
	exhausted bool             // max_evals ended the last attempt to go on
}

// state is the algorithms' own. A later release may drop it, and go on from the facts.
type state struct {
	Committed int  // the ledger's, in a checkpoint
	Recovered bool // an earlier state was dropped
	Began     int  // the evaluations by then
	CutAxes   *[]facts.Axis
	// Positions is set only in a checkpoint, whose facts hold later ones than the algorithms began with.
	Positions facts.Points

	Warmup   *warmup.State // nil once it is over
	Chains   *explore.State
	Paper    *paper.State
	Baseline *baseline.State
	Rounds   surrogate.State
}

// New returns a run that has evaluated nothing. Messages count from indexBase.
func New(starts []float64, d int, mode engine.Mode, options option.Set, seed int64, indexBase int) (*Run, error) {
	r := &Run{Run: facts.Run{Dim: d, Starts: slices.Clone(starts), Given: options, Resolved: options, Seed: seed, GradientMode: int(mode)}, indexBase: indexBase}
	r.Ledger, r.state.Warmup = engine.NewLedger(&r.Evaluations, d), &warmup.State{}
	return r, r.makePlan()
}

// Mode returns how gradients are had.
func (r *Run) Mode() engine.Mode { return engine.Mode(r.GradientMode) }

// GivesResiduals reports whether the model answers with residuals in place of a log density.
func (r *Run) GivesResiduals() bool { return r.Resolved.Int("residuals") == 1 }

// SetMode changes how gradients are had, and reports whether the run allows
// it. Joint and separate gradients give the same points; differences do not.
func (r *Run) SetMode(mode engine.Mode) bool {
	if (mode == engine.Differences) != (r.Mode() == engine.Differences) {
		return false
	}
	r.GradientMode = int(mode)
	return true
}

// SetSize sets the number of points wanted.
func (r *Run) SetSize(n int) error {
	if n == r.Size && n > 0 {
		return nil
	}
	if r.plan.method == option.SVGD && r.Warmup != nil && n > 0 {
		return baseline.ErrFixedSwarm(r.Size, n)
	}
	if err := r.checkSize(n); err != nil {
		return err
	}
	r.Stop()
	r.Size = n
	return nil
}

// Finished reports whether the run can give its points with no more evaluations.
func (r *Run) Finished() bool { return r.Size > 0 && r.Reached >= r.Size }

// Drive runs to the end on the caller's goroutine. host must answer all of the ledger's pending points.
func (r *Run) Drive(host func() error, env work.Env) error {
	r.Stop()
	return r.advance(host, env)
}

// Prepare goes on until points are pending or the run is over, for a caller who asks and tells.
func (r *Run) Prepare(threads int) error {
	if len(r.Ledger.Pending.X) > 0 || r.thread == nil && r.Finished() {
		return nil
	}
	if r.thread == nil {
		r.thread = engine.NewThread(func(host func() error) error { return r.advance(host, work.Env{Threads: threads}) })
	}
	going, err := r.thread.Advance()
	if !going {
		r.thread = nil
	}
	return err
}

// Stop ends the goroutine that Prepare may have left waiting. The run can still go on.
func (r *Run) Stop() {
	if r.thread != nil {
		r.thread.Stop()
		r.thread = nil
	}
}

func (r *Run) advance(host func() error, env work.Env) error {
	r.Ledger.ReusePast = r.state.Recovered && r.Warmup == nil
	config := engine.Config{Ledger: r.Ledger, Mode: r.Mode(), Box: r.plan.box, MaxEvals: r.plan.maxEvals, Residuals: r.GivesResiduals(), Host: host, Env: env}
	err := engine.Run(config, r.algorithm)
	if bad, refused := errors.AsType[warmup.BadStart](err); refused {
		return r.beginAgain(r.refuseStart(bad))
	}
	if gaps, refused := errors.AsType[missingObservations](err); refused {
		return r.beginAgain(r.refuseMissing(gaps))
	}
	r.exhausted = errors.Is(err, engine.ErrBudget)
	if r.exhausted { // the result says so
		return nil
	}
	return err
}

// beginAgain forgets a start that was refused, so that a mended model is asked about it again.
func (r *Run) beginAgain(refusal error) error {
	r.Ledger.Forget()
	r.state.Warmup, r.exhausted = &warmup.State{}, false
	return refusal
}

// algorithm is the whole run, from wherever it was last committed.
func (r *Run) algorithm(m *engine.Model) {
	if r.Finished() {
		return
	}
	m.Scales = linalg.Filled(m.Dim(), 1)
	r.method().advance(m)
	r.Reached = r.Size
}

// Progress returns the phase, and how far it has come.
func (r *Run) Progress() (phase string, done, total float64) { return r.method().progress() }

// Accuracy returns the estimated error ratio that the points would have now, if there is one.
func (r *Run) Accuracy() (ratio float64, known bool) { return r.judged.Error, r.judged.Error > 0 }

// steps turns evaluations into requests.
func (r *Run) steps(evaluations int) int { return evaluations / r.Mode().Cost(r.plan.box.Dim()) }

// stepsMade counts the requests so far.
func (r *Run) stepsMade() int { return r.steps(max(r.Evaluations.Densities, r.Evaluations.Gradients)) }
