package run

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/warmup"
	"spmcmc/spmcmc/internal/work"
)

// tuned is what the methods that begin with a warm-up on the model itself have in common.
type tuned struct{ *Run }

func (r tuned) checkBudget(n int) error {
	if r.stepsAllowed()-r.warmupBudget() >= n-1 {
		return nil
	}
	steps := (warmupShare*n + 1) / (warmupShare - 1)
	if r.Resolved.Has("warmup") {
		steps = n + r.warmupBudget()
	}
	return fault.Value("max_evals is %d, too few for the warm-up and %d points, which need at least %d",
		r.plan.maxEvals, n, (steps+warmup.CheckEvaluations+len(r.Starts)/r.Dim)*r.Mode().Cost(r.plan.box.Dim()))
}

// warmUp runs the warm-up to its end, unless it is over, and freezes what it found. After a
// state was dropped, the first findings stand. begin makes the state of the run's method.
func (r tuned) warmUp(m *engine.Model, config warmup.Config, begin func(warmup.Result)) {
	if r.state.Warmup != nil {
		r.cutCircles(m)
		result, report := warmup.Run(m, config, r.state.Warmup, func() []facts.Point { return r.evaluateStarts(m) })
		if r.Warmup == nil {
			m.Check(r.chooseKernel(&report, m.Env))
			report.Evaluations = r.Evaluations.Densities
			r.Warmup = &report
		}
		r.Positions = markov.States(result.Chains)
		r.state.Warmup = nil
		begin(result)
		m.CommitKeeping()
	}
	m.Scales = r.Warmup.Scales
}

// afterWarmUp returns the warm-up's progress while it lasts, and then the method's own.
func (r tuned) afterWarmUp(sampling func() (done, total int)) (phase string, done, total float64) {
	if w := r.state.Warmup; w != nil && !r.Finished() {
		steps := r.stepsMade() - r.steps(r.state.Began)
		return "warm-up", float64(steps), float64(max(steps+1, w.Spent+w.Progress(r.plan.box.Dim())))
	}
	made, needed := sampling()
	return "sampling", float64(min(made, needed)), float64(needed)
}

func (r tuned) describeDerivatives(out *report) {
	if r.Mode() == engine.Differences {
		out.text("derivatives", "differences")
	}
}

// seed differs for chains that follow those of a dropped state, or they might repeat them.
func (r *Run) seed() int64 {
	if len(r.Stretches) == 0 && r.Chosen.Len() == 0 {
		return r.Seed
	}
	return r.Seed ^ int64(rng.Hash(uint64(r.state.Began)))
}

// chooseKernel takes the Λ that was given, or else the posterior's covariance, times
// d/2 for the refined method. If rounding has left that singular, its diagonal must do.
func (r *Run) chooseKernel(report *facts.Warmup, env work.Env) error {
	if report.Lambda = r.plan.unconstrained("preconditioner", report.Mean); report.Lambda != nil {
		return r.setKernel(report.Lambda, env)
	}
	d := len(report.Mean)
	lambda := linalg.Factor(report.Spread).Covariance(d)
	if r.plan.method == option.Refined {
		floats.Scale(float64(d)/2, lambda)
	}
	report.Lambda = lambda
	if err := r.setKernel(lambda, env); !errors.Is(err, fault.ErrValue) {
		return err
	}
	report.Lambda = diagonalOf(lambda, d)
	for i, variance := range report.Lambda {
		report.Lambda[i] = linalg.Clamp(variance, 1e-100, 1e100)
	}
	return r.setKernel(report.Lambda, env)
}

func (r *Run) setKernel(lambda []float64, env work.Env) (err error) {
	r.kernel, err = stein.NewKernelPolling(lambda, r.plan.box.Dim(), r.Resolved.Number("beta"), env)
	return err
}
