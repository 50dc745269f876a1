package run

import (
	"slices"
	"strings"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
)

const (
	// A surrogate of the log density is the default up to usualSurrogateDim parameters. Its quadratic alone has d²/2 terms, so it stops at mostSurrogateDim.
	usualSurrogateDim, mostSurrogateDim = 24, 40
	// Differences are of use only if the budget leaves them this many requests.
	leastDifferenceSteps = 6000
)

// chainOptions describe chains on the model itself, so they ask for differences.
var chainOptions = []string{"chain_length", "warmup", "transition", "criterion", "step_size", "proposal_cov"}

// resolveDerivatives chooses how a run with no gradient does without one.
func (r *Run) resolveDerivatives(o option.Set) error {
	given, d := r.Given.Text("derivatives"), r.Dim
	conflict := slices.IndexFunc(chainOptions, r.Given.Has)
	possible := o.Text("method") == option.Refined && o.Text("removal") == "none" && conflict < 0
	switch {
	case r.GivesResiduals() && r.Mode() != engine.Differences:
		return fault.Value("residuals applies only to a model with no gradient; leave out one or the other")
	case r.GivesResiduals() && (!possible || given == "differences"):
		return fault.Value(`residuals applies only to method "refined" on a surrogate, so not with removal, derivatives "differences" or any of %s`, strings.Join(chainOptions, ", "))
	case r.GivesResiduals() && linalg.Wide(d):
		return fault.New(fault.ErrLimit, "residuals takes at most %d parameters, not %d; return the log density instead", linalg.MostDense, d)
	case r.GivesResiduals():
		o["derivatives"] = option.Value{Text: "surrogate"}
	case r.Mode() != engine.Differences && given != "":
		return fault.Value("derivatives applies only to a model with no gradient; leave out one or the other")
	case given == "surrogate" && conflict >= 0:
		return fault.Value(`%s describes chains on the model itself, so it does not apply with derivatives "surrogate"`, chainOptions[conflict])
	case given == "surrogate" && !possible:
		return fault.Value(`derivatives "surrogate" applies only to method "refined", with no removal`)
	case o.Text("derivatives") == "surrogate" && (d > mostSurrogateDim || !possible || r.Mode() != engine.Differences):
		return fault.New(fault.ErrLimit, `derivatives "surrogate" takes at most %d parameters, not %d; use "differences"`, mostSurrogateDim, d)
	case r.Mode() != engine.Differences || o.Has("derivatives"):
	case possible && (d <= usualSurrogateDim || d <= mostSurrogateDim && maxEvals(o) < leastDifferenceSteps*r.Mode().Cost(d)):
		o["derivatives"] = option.Value{Text: "surrogate"}
	default:
		o["derivatives"] = option.Value{Text: "differences"}
	}
	return nil
}
