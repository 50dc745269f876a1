// Package run joins the warm-up, the chains and the selection into one state
// machine, whose exported fields are what a checkpoint holds.
package run

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/baseline"
	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/selection"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/warmup"
	"spmcmc/spmcmc/internal/work"
)

// Run is the whole state of a sampler.
type Run struct {
	Dim     int
	Starts  []float64 `shape:"nd"` // in the user's coordinates
	Options option.Set
	Seed    int64
	Size    int

	Evaluator eval.Evaluator
	Open      bool // the evaluator's batch has been asked and not told
	Admitted  bool // and it fits within max_evals

	// Witnesses are the first valid evaluation and the highest, in the user's
	// coordinates, by which a resumed run knows its model.
	Witnesses   []eval.Point
	ResumeEvals int

	Warmup      *warmup.Warmup // nil once it is over, when the rest are set
	Report      *warmup.Report
	WarmupEvals int
	Budget      int       // requests that max_evals leaves after the warm-up
	Lambda      []float64 // 1, d or d*d values
	Chains      *markov.Ensemble
	Loop        *selection.Loop
	Baseline    *baseline.Machine

	plan      plan
	indexBase int
	kernel    *stein.Kernel
	goal      int // evaluations for chains that explore
}

// New returns a run that has evaluated nothing. Messages count from indexBase.
func New(starts []float64, d int, mode eval.Mode, options option.Set, seed int64, indexBase int) (*Run, error) {
	r := &Run{Dim: d, Starts: slices.Clone(starts), Options: options, Seed: seed, indexBase: indexBase}
	r.Evaluator = eval.Evaluator{Mode: mode, Batch: eval.Batch{Dim: d}, Scale: linalg.Filled(d, 1)}
	if err := r.makePlan(); err != nil {
		return nil, err
	}
	unconstrained := make([]float64, len(starts))
	for i := range len(starts) / d {
		r.plan.box.Unconstrain(linalg.Row(unconstrained, i, d), linalg.Row(starts, i, d))
	}
	r.Warmup = warmup.New(unconstrained, d, rng.New(seed))
	return r, r.attach()
}

// SetSize sets the number of points wanted.
func (r *Run) SetSize(n int) error {
	if err := r.checkSize(n); err != nil {
		return err
	}
	if r.Baseline != nil {
		if err := r.Baseline.SetSize(n); err != nil {
			return err
		}
	}
	r.Size = n
	if r.Chains == nil {
		return nil
	}
	r.goal = min(r.evaluationsFor(n), r.Budget)
	r.Chains.Archive.Capacity = max(r.Chains.Archive.Capacity, r.archiveCapacity(n))
	r.Chains.Archive.Reserve(r.goal-r.Chains.Tally.Steps+len(r.Chains.Walkers), r.Dim)
	if r.Loop != nil {
		r.Loop.Size = n
	}
	return nil
}

// Prepare moves on until the evaluator has points for the host, and reports false if the run is over.
func (r *Run) Prepare(env work.Env) (bool, error) {
	e := &r.Evaluator
	for batches := 1; ; batches++ {
		// Proposals that overflow or leave the bounds never reach the host, however many there are.
		if batches%4096 == 0 && env.Poll != nil {
			if err := env.Poll(0, 0); err != nil {
				return false, err
			}
		}
		if !r.Open {
			if err := r.ask(env); err != nil || e.Batch.Len() == 0 {
				return false, err
			}
			r.Open, r.Admitted = true, false
		}
		if r.Admitted = r.Admitted || e.Fits(r.plan.maxEvals); !r.Admitted {
			return false, nil
		}
		if e.Advance() {
			return true, nil
		}
		r.Open = false
		if err := r.checkStarts(); err != nil {
			return false, err
		}
		r.tell()
	}
}

func (r *Run) ask(env work.Env) error {
	b := &r.Evaluator.Batch
	b.Reset()
	if r.Warmup != nil {
		r.Warmup.Ask(b)
		copy(r.Evaluator.Scale, r.Warmup.Scales)
		if b.Len() > 0 {
			return nil
		}
		if err := r.beginSampling(env); err != nil {
			return err
		}
	}
	if r.Baseline != nil {
		err := r.Baseline.Prepare(env)
		if err == nil {
			r.Baseline.Ask(b)
		}
		return err
	}
	if r.Chains.Tally.Steps < r.goal {
		if err := r.Chains.Refit(r.trust(), env); err != nil {
			return err
		}
	}
	if r.Loop != nil {
		r.Loop.Ask(b)
	} else {
		r.Chains.Explore(min(r.goal, r.Chains.NextRefit()), false, b)
	}
	return nil
}

// trust discounts chains that restarts from chosen points, or ULA's steps, have biased a little.
func (r *Run) trust() float64 {
	if r.plan.criterion != "continue" || r.Chains.Transition == markov.ULA {
		return 0.1
	}
	return 1
}

func (r *Run) tell() {
	switch b := &r.Evaluator.Batch; {
	case r.Warmup != nil:
		r.Warmup.Tell(b)
	case r.Baseline != nil:
		r.Baseline.Tell(b)
	case r.Loop != nil:
		r.Loop.Tell(b)
	default:
		for row := range b.Len() {
			r.Chains.Advance(r.Chains.Turn(), b.At(row))
		}
	}
}

// checkStarts refuses a start that is not valid, and leaves it to be asked again.
func (r *Run) checkStarts() error {
	if r.Warmup == nil || r.Warmup.Stage != warmup.Starting && r.Warmup.Stage != warmup.Completing {
		return nil
	}
	b := &r.Evaluator.Batch
	for i, row := range b.Rows {
		if b.At(i).Valid() {
			continue
		}
		which := describeRow("x0", i, b.Len(), r.indexBase)
		r.Witnesses = nil
		if row.BadGradient {
			return fault.Value("the gradient is not finite at the start, %s; check the gradient, or start elsewhere", which)
		}
		return fault.Value("the log density is not finite (-inf or NaN) at the start, %s; start inside the support", which)
	}
	return nil
}

// Answer takes the host's values for the first pending point; see eval.Evaluator.
func (r *Run) Answer(logDensity float64, gradient []float64) {
	if density, _ := r.Evaluator.Needs(); density && logDensity > math.Inf(-1) {
		if len(r.Witnesses) < 2 {
			r.Witnesses = append(r.Witnesses, eval.Point{})
		}
		if best := &r.Witnesses[len(r.Witnesses)-1]; best.X == nil || logDensity > best.LogP {
			best.Set(eval.Point{X: r.Evaluator.Pending()[:r.Dim], LogP: logDensity})
		}
	}
	r.Evaluator.Answer(logDensity, gradient)
}

// Progress returns the phase, and how far it has come.
func (r *Run) Progress() (phase string, done, total float64) {
	switch {
	case r.Warmup != nil:
		done, total = r.Warmup.Progress()
		return "warm-up", done, total
	case r.Baseline != nil:
		done, total = r.Baseline.Progress()
	case r.Loop != nil:
		done, total = float64(r.Loop.Kept.Len()), float64(r.Size)
	default:
		done, total = float64(r.Chains.Tally.Steps), float64(r.goal)
	}
	return "sampling", min(done, total), total
}
