package run

import (
	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/option"
)

// measuresEvidence is false where restarts or ULA's steps bias the chains, and for the methods that make no jumps.
func (r *Run) measuresEvidence() bool {
	return r.plan.method == option.Refined && r.trust() == 1 && r.Resolved.Text("removal") == "none"
}

// SetEvidenceError makes the run go on until the log evidence has at most this error. 0 leaves what was asked before.
func (r *Run) SetEvidenceError(wanted float64) error {
	if wanted == 0 || wanted == r.EvidenceError {
		return nil
	}
	if !r.measuresEvidence() {
		return fault.Value(`evidence_error needs the default method, with its own criterion, no removal, and any transition but "ula"`)
	}
	r.EvidenceError, r.Reached = wanted, 0
	return nil
}

// integral returns the evidence, and what to say if it is unknown. count is the number of points, without which the run was not judged.
func (r *Run) integral(record *diagnose.Record, count int) (integral facts.Integral, whyUnknown string) {
	switch {
	case !r.measuresEvidence():
		return integral, "only the default method measures it."
	case count == 0:
		return integral, "the run has not come far enough."
	}
	return record.Chains.Integral, "too few of the run's proposals came near the posterior, or an earlier release made the run. Give evidence_error, to run on for it."
}
