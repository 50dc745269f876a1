package run

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/selection"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

// Outcome is the points so far, in the user's coordinates, and what is known of them.
type Outcome struct {
	selection.Points
	Trace    []float64
	Warnings []diagnose.Warning
	Evidence diagnose.Evidence
}

// Outcome chooses and judges the points. It does not change the run.
func (r *Run) Outcome(env work.Env) (*Outcome, error) {
	o := &Outcome{}
	if r.Warmup == nil {
		if err := r.choose(o, env); err != nil {
			return nil, err
		}
	}
	if o.Len() < r.Size || o.Len() == 0 {
		message := fmt.Sprintf("The run has not finished: there are only %d of the %d points. Run the sampler on, or resume from its checkpoint.", o.Len(), r.Size)
		if r.Open && !r.Admitted || r.Loop != nil && r.Loop.Budget < 1 {
			message = fmt.Sprintf("max_evals ran out with only %d of the %d points. Raise it.", o.Len(), r.Size)
		}
		o.Warnings = append(o.Warnings, diagnose.Warning{Code: "incomplete", Message: message})
	}
	for i := range o.Len() {
		p := o.At(i)
		o.LogP[i] -= r.plan.box.LogJacobian(p.X)
		r.plan.box.ConstrainGradient(p.Grad, p.X)
	}
	o.X = r.constrained(o.X)
	return o, nil
}

func (r *Run) choose(o *Outcome, env work.Env) (err error) {
	e := &o.Evidence
	*e = diagnose.Evidence{Dim: r.Dim, IndexBase: r.indexBase, Box: r.plan.box, Warmup: *r.Report, Refined: r.plan.method == option.Refined}
	if r.Chains != nil {
		e.Tally, e.Chains = r.Chains.Tally, r.Chains.ChainMeasure()
		r.Chains.AddJumps(e.Chains, r.trust())
		e.Breach = diagnose.FindBreach(e.Chains, e.Tally, r.trust() == 1)
		e.EffectiveSize, e.Discovering = floats.Min(e.Chains.EffectiveSizes()), r.Chains.Discovering(e.Chains)
	}
	switch {
	case r.Baseline != nil:
		points := r.Baseline.Points()
		for _, p := range points[:min(len(points), r.Size)] {
			o.Add(p)
		}
	case e.Refined:
		err = r.refine(o, env.Part(0, 0.95))
	default:
		for i := range min(r.Loop.Kept.Len(), r.Size) {
			o.Add(r.Loop.Kept.At(i))
		}
	}
	if err != nil || o.Len() == 0 {
		return err
	}
	e.Points = o.X
	o.Warnings = e.Warnings()
	if o.Trace, err = stein.Trace(r.kernel, o.X, o.Grad, nil, env.Part(0.95, 1)); err != nil && len(o.Warnings) > 0 && errors.Is(err, fault.ErrValue) {
		o.Trace, err = linalg.Filled(o.Len(), math.Inf(1)), nil // the warnings say why
	}
	return err
}

func (r *Run) refine(o *Outcome, env work.Env) error {
	_, done, total := r.Progress()
	n, m := int(float64(r.Size)*(done/total)), o.Evidence.Chains
	if n == 0 {
		return nil
	}
	draws := &refine.Draws{
		Dim: r.Dim, X: m.X, Grad: m.Grad, User: r.constrained(m.X), Weights: slices.Clone(m.Weights), Groups: m.Groups(&r.Chains.Modes),
		EffectiveSize: o.Evidence.EffectiveSize,
		Beta:          r.Options.Number("beta"), TrustGradients: !r.Report.WrongGradient && !r.Report.Flat && !o.Evidence.Breach.Likely,
	}
	for _, entry := range m.Entries {
		draws.Eligible = append(draws.Eligible, entry.HasGradient)
	}
	rows, err := refine.Select(draws, n, env)
	for _, row := range rows {
		o.Add(m.At(row))
	}
	return err
}

// constrained returns points in the user's coordinates: the same slice if there are no bounds.
func (r *Run) constrained(points []float64) []float64 {
	if !r.plan.box.Any() {
		return points
	}
	user := make([]float64, len(points))
	for i := range len(points) / r.Dim {
		r.plan.box.Constrain(linalg.Row(user, i, r.Dim), linalg.Row(points, i, r.Dim))
	}
	return user
}

// Diagnostics passes each diagnostic that applies to add; docs/results.md lists
// them. A square matrix is passed as a Square.
func (r *Run) Diagnostics(o *Outcome, add func(name string, value any)) {
	add("method", r.plan.method)
	add("seed", int(r.Seed))
	add("beta", r.Options.Number("beta"))
	add("n_invalid", r.Evaluator.Invalid)
	add("n_resume_evals", r.ResumeEvals)
	if r.Warmup != nil {
		add("n_warmup_evals", r.Evaluator.DensityEvals)
		return
	}
	add("n_warmup_evals", r.WarmupEvals)
	add("preconditioner", Square(fullMatrix(r.Lambda, r.Dim)))
	if r.Report.Adapted {
		add("mode_weights", slices.Clone(r.Report.Shares))
	}
	if r.Chains == nil {
		return
	}
	e, tuning := r.Chains, r.Chains.Tunings[0]
	add("transition", string(e.Transition))
	add("criterion", r.plan.criterion)
	add("step_size", cmp.Or(r.Options.Number("step_size"), e.Transition.StepSize(tuning.Step)))
	add("proposal_cov", Square(tuning.Metric.Covariance()))
	add("acceptance_rate", e.Tally.AcceptanceRate())
	add("n_divergent", e.Tally.Divergent)
	add("ess", o.Evidence.EffectiveSize)
	if o.Evidence.Refined {
		add("jump_acceptance_rate", e.Tally.JumpRate())
		add("archive_size", len(o.Evidence.Chains.Entries))
	}
	if r.Loop != nil {
		add("n_removed", r.Loop.Removed)
	}
}

// Square is a d × d matrix.
type Square []float64
