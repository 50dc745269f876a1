package run

import (
	"cmp"
	"strings"

	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
)

// report is a list of diagnostics; docs/results.md describes them.
type report []facts.Diagnostic

func (r *report) text(name, value string) { *r = append(*r, facts.Diagnostic{Name: name, Text: value}) }
func (r *report) count(name string, value int) {
	*r = append(*r, facts.Diagnostic{Name: name, Int: &value})
}
func (r *report) number(name string, value float64) {
	*r = append(*r, facts.Diagnostic{Name: name, Number: &value})
}

func (r *Run) describeSquare(out *report, name string, value []float64) {
	if r.Dim <= limit.SquareDim {
		*out = append(*out, facts.Diagnostic{Name: name, Square: r.plan.embedded(value)})
	}
}

// diagnostics returns those that apply to n points. The record is nil during the warm-up.
func (r *Run) diagnostics(e *diagnose.Record, n int, skipped []string) (out report) {
	out.text("method", r.plan.method)
	out.count("seed", int(r.Seed))
	out.number("beta", r.Resolved.Number("beta"))
	out.count("rounds", r.Evaluations.Rounds)
	out.count("n_invalid", r.Evaluations.Invalid)
	out.count("n_infinite", r.Evaluations.Infinite)
	if e == nil {
		out.count("n_warmup_evals", r.Evaluations.Densities)
	} else {
		r.describeWarmup(&out)
	}
	r.method().describe(&out, e, n)
	if e != nil && e.Refined {
		out.text("skipped", strings.Join(skipped, ", "))
	}
	return out
}

func (r *Run) describeWarmup(out *report) {
	out.count("n_warmup_evals", r.Warmup.Evaluations)
	r.describeSquare(out, "preconditioner", r.Warmup.Lambda)
	if modes := r.Warmup.Modes; len(modes) > 0 {
		weights := facts.Diagnostic{Name: "mode_weights"}
		for _, mode := range modes {
			weights.Vector = append(weights.Vector, mode.Share)
		}
		*out = append(*out, weights)
	}
}

// describeChains takes what the chains did, and the error ratio that the default method's points are estimated to have.
func (r *Run) describeChains(out *report, e *diagnose.Record, t facts.Tally, errorRatio float64) {
	out.text("transition", string(r.plan.transition))
	out.text("criterion", r.plan.criterion)
	out.number("step_size", cmp.Or(r.Resolved.Number("step_size"), r.plan.transition.StepSize(r.Warmup.Step)))
	r.describeSquare(out, "proposal_cov", linalg.Factor(r.Warmup.Metric).Covariance(r.plan.box.Dim()))
	out.number("acceptance_rate", t.AcceptanceRate())
	out.count("n_divergent", t.Divergent)
	out.number("ess", e.Chains.Least)
	if e.Refined {
		out.number("estimated_error_ratio", errorRatio)
		out.number("jump_acceptance_rate", t.JumpRate())
		out.count("archive_size", len(e.Chains.Weights))
	}
}
