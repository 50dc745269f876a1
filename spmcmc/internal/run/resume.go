package run

import (
	"errors"
	"slices"

	"spmcmc/spmcmc/internal/checkpoint"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/warmup"
	"spmcmc/spmcmc/internal/work"
)

// stateVersion must change whenever a field of the state, or of anything in it, comes to mean
// something else. A change of the fields themselves is noticed without it.
var stateVersion = "1-" + checkpoint.Layout(state{})

// Save writes the run to a checkpoint.
func (r *Run) Save(path string) (err error) {
	saved := r.Run
	if saved.Stretches, err = r.stretches(work.Env{}); err != nil {
		return err
	}
	switch s := &r.state; {
	case s.Chains != nil:
		saved.Positions = markov.States(s.Chains.Chains)
	case s.Warmup != nil && r.Warmup == nil:
		if reached := s.Warmup.Positions(); reached.Len() > 0 {
			saved.Positions = reached
		}
	}
	if r.state.Paper != nil {
		r.state.Paper.Save()
	}
	own := r.state
	own.Committed, own.Positions = r.Ledger.Committed, r.Positions
	return checkpoint.Write(path, &saved, stateVersion, &own)
}

// Load reads a run from a checkpoint. Messages count from indexBase.
func Load(path string, indexBase int) (*Run, error) {
	r := &Run{indexBase: indexBase}
	saved, hasState, err := checkpoint.Read(path, stateVersion, &r.state)
	if err != nil {
		return nil, err
	}
	r.Run = *saved
	r.Ledger = engine.NewLedger(&r.Evaluations, r.Dim)
	if r.Given.Recheck() != nil || r.Resolved.Recheck() != nil || r.makePlan() != nil || !r.fitsMethod() ||
		r.Warmup != nil && r.setKernel(r.Warmup.Lambda, work.Env{}) != nil {
		return nil, checkpoint.Refuse(path, "it is damaged: "+facts.ErrInconsistent.Error())
	}
	if hasState {
		r.restore()
	} else {
		r.recover()
	}
	if r.Size > 0 {
		if err := r.checkSize(r.Size); errors.Is(err, fault.ErrLimit) {
			return nil, err
		} else if err != nil {
			return nil, checkpoint.Refuse(path, err.Error())
		}
	}
	return r, nil
}

// fitsMethod reports whether the chosen points are ones that the run's method could have.
func (r *Run) fitsMethod() bool {
	if r.Resolved.Text("derivatives") == "surrogate" && r.Warmup != nil && r.Surrogate == nil {
		return false
	}
	return r.plan.method != option.SVGD || r.Chosen.Len() == 0 || r.Chosen.Len() == r.Size
}

// restore undoes what Save added to the facts from the state.
func (r *Run) restore() {
	r.Ledger.Committed, r.Positions, r.state.Positions = r.state.Committed, r.state.Positions, facts.Points{}
	if r.state.Paper != nil {
		r.Stretches = slices.DeleteFunc(r.Stretches, func(s facts.Stretch) bool { return s.Open })
	}
}

// recover makes a state that goes on from the facts alone.
func (r *Run) recover() {
	r.Ledger.Abandon()
	r.state = state{Began: r.Ledger.Committed, Recovered: true, Warmup: &warmup.State{}}
	for i := range r.Stretches {
		r.Stretches[i].Open = false
	}
	if r.Warmup != nil {
		r.method().recover()
	}
}

// RaiseBudget takes max_evals from options, and reports false if that would lower it.
func (r *Run) RaiseBudget(options option.Set) bool {
	if maxEvals(options) < r.plan.maxEvals {
		return false
	}
	for _, own := range []option.Set{r.Given, r.Resolved} {
		if delete(own, "max_evals"); options.Has("max_evals") {
			own["max_evals"] = options.Get("max_evals")
		}
	}
	r.plan.maxEvals, r.Reached = maxEvals(options), 0
	return true
}

// CheckSize is the check that SetSize made, for a run whose budget has changed since.
func (r *Run) CheckSize() error {
	if r.Size == 0 {
		return nil
	}
	return r.checkSize(r.Size)
}
