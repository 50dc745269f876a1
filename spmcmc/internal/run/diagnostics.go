package run

import (
	"cmp"
	"strings"

	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/surrogate"
)

// diagnostics returns those that apply to n points; docs/results.md lists them. The evidence is nil during the warm-up.
func (r *Run) diagnostics(e *diagnose.Evidence, n int, skipped []string) (all []facts.Diagnostic) {
	text := func(name, value string) { all = append(all, facts.Diagnostic{Name: name, Text: value}) }
	count := func(name string, value int) { all = append(all, facts.Diagnostic{Name: name, Int: &value}) }
	number := func(name string, value float64) { all = append(all, facts.Diagnostic{Name: name, Number: &value}) }
	square := func(name string, value []float64) {
		if r.Dim <= limit.SquareDim {
			all = append(all, facts.Diagnostic{Name: name, Square: r.plan.embedded(value)})
		}
	}
	text("method", r.plan.method)
	count("seed", int(r.Seed))
	number("beta", r.Resolved.Number("beta"))
	if r.learns() {
		text("derivatives", "surrogate")
	} else if r.Mode() == engine.Differences {
		text("derivatives", "differences")
	}
	count("rounds", r.Evaluations.Rounds)
	count("n_invalid", r.Evaluations.Invalid)
	count("n_infinite", r.Evaluations.Infinite)
	if e == nil {
		count("n_warmup_evals", r.Evaluations.Densities)
		return all
	}
	count("n_warmup_evals", r.Warmup.Evaluations)
	square("preconditioner", r.Warmup.Lambda)
	if modes := r.Warmup.Modes; len(modes) > 0 {
		weights := facts.Diagnostic{Name: "mode_weights"}
		for _, mode := range modes {
			weights.Vector = append(weights.Vector, mode.Share)
		}
		all = append(all, weights)
	}
	if e.Chains == nil {
		return all
	}
	text("transition", string(r.plan.transition))
	text("criterion", r.plan.criterion)
	number("step_size", cmp.Or(r.Resolved.Number("step_size"), r.plan.transition.StepSize(r.Warmup.Step)))
	square("proposal_cov", linalg.Factor(r.Warmup.Metric).Covariance(r.plan.box.Dim()))
	number("acceptance_rate", e.Tally.AcceptanceRate())
	count("n_divergent", e.Tally.Divergent)
	number("ess", e.Chains.Least)
	if e.Refined {
		ratio := explore.ErrorRatio(e.Chains, max(n, 1))
		if e.Surrogate != nil {
			if !e.Surrogate.Weighted { // or the effective size has it already
				ratio += surrogate.AddedError(e.Surrogate, n)
			}
			number("surrogate_misfit", e.Surrogate.Misfit)
		}
		number("estimated_error_ratio", ratio)
		number("jump_acceptance_rate", e.Tally.JumpRate())
		text("skipped", strings.Join(skipped, ", "))
		count("archive_size", len(e.Chains.Weights))
	}
	if !r.explores() {
		count("n_removed", r.Removed)
	}
	return all
}
