package run

import (
	"math"
	"slices"
	"strings"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/surrogate"
	"spmcmc/spmcmc/internal/warmup"
)

const (
	// A surrogate is the default up to usualSurrogateDim parameters. Its quadratic alone has d²/2 terms, so it stops at mostSurrogateDim.
	usualSurrogateDim, mostSurrogateDim = 24, 40
	// With up to ten parameters and usualPoints, it has this many evaluations to pass its test.
	surrogatePatience = 4500
	// Differences take over only if the budget leaves them this many requests.
	leastDifferenceSteps = 6000
	// The first climb may take the first share of the budget, and the search for further modes stops at the second.
	climbShare, furtherShare = 0.55, 0.3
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

// learns reports whether the run works on a surrogate.
func (r *Run) learns() bool {
	return r.Resolved.Text("derivatives") == "surrogate" && (r.Surrogate == nil || !r.Surrogate.Abandoned)
}

// leastForSurrogate is the evaluations for a short climb, a fit, and the points.
func (r *Run) leastForSurrogate(n int) int {
	d := r.plan.box.Dim()
	return n + len(r.Starts)/r.Dim + 12*d + 2*mixture.Parameters(d) + 20
}

func (r *Run) patience() int {
	return surrogatePatience*max(mixture.Parameters(r.plan.box.Dim()), mixture.Parameters(10))/mixture.Parameters(10) + 2*max(0, r.Size-usualPoints)
}

// learn runs the method on a surrogate, unless that has to be abandoned.
func (r *Run) learn(m *engine.Model) {
	known := r.Surrogate
	if known == nil {
		known = r.locate(m)
		r.Surrogate = known
		m.Commit()
	}
	if known.Abandoned {
		return
	}
	config := surrogate.Config{
		Seed: r.Seed, Size: r.Size, Chains: r.Resolved.Int("chains"), Capacity: r.archiveCapacity(r.Size), Beta: r.Resolved.Number("beta"),
		Patience: r.patience(), MayAbandon: r.mayAbandon() && r.Warmup == nil,
	}
	posterior := surrogate.Run(m, config, known)
	if known.Abandoned {
		return
	}
	m.Check(r.chooseKernel(&posterior.Warmup, m.Env))
	posterior.Warmup.Rising, posterior.Warmup.Flat = known.Rising, known.Rising
	posterior.Warmup.Scales, posterior.Warmup.Evaluations = m.Scales, max(0, r.Evaluations.Densities-known.Chosen)
	r.Warmup, r.Positions, r.Stretches = &posterior.Warmup, posterior.Positions, posterior.Stretches
	m.Commit()
}

func (r *Run) mayAbandon() bool {
	return !r.Given.Has("derivatives") && !r.GivesResiduals() && r.Evaluations.Noise == 0 && r.steps(r.plan.maxEvals-r.patience()) >= leastDifferenceSteps
}

// locate finds the modes, and how noisy the model is.
func (r *Run) locate(m *engine.Model) *facts.Surrogate {
	starts := r.evaluateStarts(m, r.Starts)
	noise := surrogate.Noise(m, starts[0])
	r.Evaluations.Noise = noise // at once, so that a noisy run can resume from here
	budget := float64(min(m.DensityRoom(), r.patience()) - r.Size)
	config := r.warmupConfig()
	config.Budget = int(climbShare * budget)
	located := warmup.Locate(m, config, starts, noise, int(furtherShare*budget))
	known := &facts.Surrogate{Patches: located.Modes, Misfit: surrogate.Untested, Rising: located.Rising, Unsearched: located.Unsearched}
	known.Abandoned = (known.Rising || known.Unsearched) && r.mayAbandon()
	for _, p := range located.Seen {
		if linalg.Finite(p.X) {
			known.X, known.LogP = append(known.X, p.X...), append(known.LogP, max(p.LogP, math.Inf(-1)))
		}
	}
	return known
}
