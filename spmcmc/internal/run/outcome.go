package run

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/refine"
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
	// ArchiveFocus has a row for each of the archive's, and no columns unless the run has been given a focus.
	ArchiveFocus refine.Matrix
	// Integral is the evidence. WhyUnknown is what to say if it is the zero value.
	Integral   facts.Integral
	WhyUnknown string
}

// Outcome returns the points so far, and what is known of them. A finished run gives the ones that it
// last returned, if it has evaluated nothing since and has no other focus; fresh reports otherwise.
func (r *Run) Outcome(env work.Env) (o Outcome, fresh bool, err error) {
	pass := linalg.NewPass(env.Part(0, 0))
	record, pool, err := r.gather(env, pass)
	if err != nil {
		return o, false, err
	}
	o.Returned = r.Returned
	if fresh, err = r.outdated(env); err == nil && fresh {
		o.Returned, err = r.judge(record, pool, env)
	}
	if err = cmp.Or(pass.Err(), err); err != nil {
		return o, false, err
	}
	if pool != nil && o.Points.Len() > 0 {
		if o.Archive, o.ArchiveFocus, err = pool.reference(r.plan.box, env); err != nil {
			return o, false, err
		}
	}
	for i := 0; i < o.Points.Len() && r.GivesResiduals(); i++ {
		residuals, _ := r.Ledger.OutputsAt(o.Points.At(i).X)
		o.Residuals = append(o.Residuals, residuals...)
	}
	o.Integral, o.WhyUnknown = r.integral(record, o.Points.Len())
	r.Returned = o.Returned
	return o, fresh, nil
}

// outdated reports whether the points last returned must be chosen again. A focus is known by its values at them.
func (r *Run) outdated(env work.Env) (bool, error) {
	last := r.Returned
	if last == nil || !last.Finished || !r.Finished() || last.Points.Len() != r.Size || last.Calls != r.Evaluations.Calls() {
		return true, nil
	}
	if !r.focus.given() {
		return false, nil
	}
	const rounding = 1e-9
	focus, err := r.focus.at(last.Points.X, r.Dim, env.Part(0, 0))
	return len(focus.Data) != len(last.Focus) || !floats.EqualApprox(focus.Data, last.Focus, rounding), err
}

// judge chooses the points, and says what is known of them.
func (r *Run) judge(record *diagnose.Record, pool *pool, env work.Env) (o *facts.Returned, err error) {
	o = &facts.Returned{Finished: r.Finished(), Calls: r.Evaluations.Calls()}
	var chosen facts.Points
	var skipped []string
	if pool == nil {
		chosen = r.chosenSoFar()
	} else {
		if chosen, err = pool.choose(max(r.earned(record), r.kept()), env.Part(0, 0.95)); err != nil {
			return nil, err
		}
		o.Working, o.Kept, skipped = chosen, r.kept(), pool.draws.Skipped
	}
	if chosen.Len() > 0 {
		record.Points = chosen.X
		o.Warnings = record.Warnings()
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
	o.Diagnostics = r.diagnostics(record, chosen.Len(), skipped)
	if !r.focus.given() {
		return o, nil
	}
	focus, err := r.focus.at(o.Points.X, r.Dim, env.Part(1, 1))
	o.Focus = focus.Data
	return o, err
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

// gather returns what there is to judge a run by, once its warm-up is over, and for the default method to choose from.
func (r *Run) gather(env work.Env, pass *linalg.Pass) (*diagnose.Record, *pool, error) {
	if r.Warmup == nil {
		return nil, nil, nil
	}
	e := &diagnose.Record{
		IndexBase: r.indexBase, Box: r.plan.box, Warmup: r.Warmup, Refined: r.plan.method == option.Refined,
		Noise: r.Evaluations.Noise, SkippedStarts: r.SkippedStarts,
	}
	if err := r.method().gather(e, env, pass); err != nil || !e.Refined {
		return e, nil, err
	}
	p := r.pool(e)
	return e, p, r.focus.apply(&p.draws, len(e.Chains.Weights), r.plan.box, env.Part(0, 0))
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
func (r *Run) earned(e *diagnose.Record) int {
	if r.Finished() {
		return r.Size
	}
	return int(linalg.Clamp(r.method().earned(e)*float64(r.Size), 0, float64(r.Size-1)))
}
