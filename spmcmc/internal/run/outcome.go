package run

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// Outcome is a result, with the draws that an estimate from its points averages over.
type Outcome struct {
	*facts.Returned
	Archive weighted.Sample // in the user's coordinates, without gradients; empty but for the default method
	// Residuals has a row for each point, if the model gives them.
	Residuals []float64
}

// Outcome returns the points so far, and what is known of them. A finished run
// gives the ones that it last returned, if it has evaluated nothing since; fresh reports otherwise.
func (r *Run) Outcome(env work.Env) (o Outcome, fresh bool, err error) {
	var evidence *diagnose.Evidence
	var pool *pool
	pass := linalg.NewPass(env.Part(0, 0))
	if r.Warmup != nil {
		if evidence, err = r.evidence(env, pass); err != nil {
			return o, false, err
		}
		if evidence.Refined {
			pool = r.pool(evidence)
		}
	}
	last := r.Returned
	o.Returned, fresh = last, last == nil || !last.Finished || !r.Finished() || last.Points.Len() != r.Size || last.Calls != r.Evaluations.Calls()
	if fresh {
		if o.Returned, err = r.judge(evidence, pool, env); err != nil || pass.Err() != nil {
			return o, false, cmp.Or(pass.Err(), err)
		}
	}
	if pool != nil && o.Points.Len() > 0 {
		if o.Archive, err = pool.reference(r.plan.box, env); err != nil {
			return o, false, err
		}
	}
	for i := 0; i < o.Points.Len() && r.GivesResiduals(); i++ {
		residuals, _ := r.Ledger.OutputsAt(o.Points.At(i).X)
		o.Residuals = append(o.Residuals, residuals...)
	}
	r.Returned = o.Returned
	return o, fresh, nil
}

// judge chooses the points, and says what is known of them.
func (r *Run) judge(evidence *diagnose.Evidence, pool *pool, env work.Env) (o *facts.Returned, err error) {
	o = &facts.Returned{Finished: r.Finished(), Calls: r.Evaluations.Calls()}
	var chosen facts.Points
	var skipped []string
	if pool == nil {
		chosen = r.chosenSoFar()
	} else {
		if chosen, err = pool.choose(max(r.earned(evidence), r.kept()), env.Part(0, 0.95)); err != nil {
			return nil, err
		}
		o.Working, o.Kept, skipped = chosen, r.kept(), pool.draws.Skipped
	}
	if chosen.Len() > 0 {
		evidence.Points = chosen.X
		o.Warnings = evidence.Warnings()
		if o.Trace, err = stein.Trace(r.kernel, chosen.X, chosen.Grad, nil, env.Part(0.95, 1)); len(o.Warnings) > 0 && errors.Is(err, fault.ErrValue) {
			o.Trace = linalg.Filled(chosen.Len(), math.Inf(1)) // the warnings say why
		} else if err != nil {
			return nil, err
		}
	}
	if chosen.Len() < max(r.Size, 1) || !r.Finished() {
		o.Warnings = append(o.Warnings, r.incomplete(chosen.Len()))
	}
	for i := range chosen.Len() {
		if i < o.Kept { // to the last bit, whichever release or processor returned them
			o.Points.Add(r.Returned.Points.At(i))
		} else {
			o.Points.Add(r.plan.box.ToUser(chosen.At(i)))
		}
	}
	o.Diagnostics = r.diagnostics(evidence, chosen.Len(), skipped)
	return o, nil
}

func (r *Run) incomplete(count int) facts.Warning {
	message := "The run has not finished: there are only %d of the %d points. Run the sampler on, or resume from its checkpoint."
	if r.exhausted {
		message = "max_evals ran out with only %d of the %d points. Raise it."
	} else if count == r.Size && count > 0 {
		message = "The run has not finished: %d of the %d points are there, but they are not final. Run the sampler on, or resume from its checkpoint."
	}
	return facts.Warning{Code: "incomplete", Message: fmt.Sprintf(message, count, r.Size)}
}

// stretches returns the closed ones, and that of the paper's loop so far.
func (r *Run) stretches(env work.Env) ([]facts.Stretch, error) {
	chains := r.state.Chains
	if chains == nil || chains.Open.Tally.Steps == 0 {
		return r.Stretches, nil
	}
	open, err := archive.Weigh(&chains.Open, chains.Kernel, r.trust(), env)
	open.Open = true
	return append(slices.Clip(r.Stretches), open), err
}

// evidence gathers what there is to judge a run by, once its warm-up is over.
func (r *Run) evidence(env work.Env, pass *linalg.Pass) (*diagnose.Evidence, error) {
	e := &diagnose.Evidence{IndexBase: r.indexBase, Box: r.plan.box, Warmup: r.Warmup, Refined: r.plan.method == option.Refined}
	if r.learns() {
		e.Surrogate = r.Surrogate
	}
	if e.Noise = r.Evaluations.Noise; !r.usesChains() {
		return e, nil
	}
	stretches, err := r.stretches(env)
	if err != nil {
		return nil, err
	}
	if e.Tally, e.Chains = tally(stretches), archive.Pool(stretches, e.Refined, pass); e.Chains == nil { // no move yet: the chains' states are all there is
		count := r.Positions.Len()
		e.Chains = archive.Pool([]facts.Stretch{{Points: r.Positions, Weights: linalg.Filled(count, 1/float64(count)), Chains: make([]int, count), Worth: 1}}, false, pass)
	}
	if e.Surrogate == nil || !e.Surrogate.Weighted { // whose gradients are only those of the fits that missed
		e.Breach = diagnose.FindBreach(e.Chains, r.trust() == 1)
	}
	return e, pass.Err()
}

// chosenSoFar returns the points of a method that chooses as it goes, in the working coordinates.
func (r *Run) chosenSoFar() (chosen facts.Points) {
	for i := range min(r.Chosen.Len(), r.Size) {
		if p := r.Chosen.At(i); !math.IsNaN(p.LogP) { // SVGD's particles have no densities between its ends
			chosen.Add(p)
		}
	}
	return chosen
}

// earned returns the default method's number of points: all, or for an unfinished run the share that its archive is good for.
func (r *Run) earned(e *diagnose.Evidence) int {
	if r.Finished() {
		return r.Size
	}
	share := float64(r.Chosen.Len()) / float64(r.Size)
	if goal := r.goal(); r.explores() && goal.Adaptive {
		share = goal.Share(e.Chains, true)
	} else if r.explores() {
		share = float64(e.Tally.Steps) / float64(goal.Limit)
	}
	return int(linalg.Clamp(share*float64(r.Size), 0, float64(r.Size-1)))
}
