package run

import (
	"errors"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/baseline"
	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/selection"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/warmup"
	"spmcmc/spmcmc/internal/work"
)

// beginSampling freezes what the warm-up found.
func (r *Run) beginSampling(env work.Env) error {
	w := r.Warmup
	report := w.Report()
	if err := r.chooseKernel(report, env); err != nil {
		return err
	}
	e := &r.Evaluator
	r.Report, r.WarmupEvals = &report, e.DensityEvals
	r.Budget = max(1, (r.plan.maxEvals-max(e.DensityEvals, e.GradientEvals))/e.StepCost())
	if r.usesChains() {
		r.Chains = &markov.Ensemble{Geometry: w.Geometry(), Walkers: w.Walkers(), Width: r.plan.warmup.Chains}
		if r.Chains.Attach(); !r.explores() {
			r.Loop = selection.New(r.Chains, r.Budget, w.Random.Split())
		}
	} else {
		r.Baseline = baseline.New(r.plan.method, w.States(), report.Mean, report.Spread, r.Budget, w.Random.Split())
	}
	r.Warmup = nil
	if err := r.attach(); err != nil {
		return err
	}
	return r.SetSize(r.Size)
}

// chooseKernel takes the Λ that was given, or else the posterior's covariance, times
// d/2 for the refined method. If rounding has left that singular, its diagonal must do.
func (r *Run) chooseKernel(report warmup.Report, env work.Env) error {
	if given := r.plan.unconstrained("preconditioner", report.Mean); given != nil {
		return r.setKernel(given, env)
	}
	d, lambda := r.Dim, report.Spread.Covariance()
	if r.plan.method == option.Refined {
		floats.Scale(float64(d)/2, lambda)
	}
	if err := r.setKernel(lambda, env); !errors.Is(err, fault.ErrValue) {
		return err
	}
	diagonal := make([]float64, d)
	for i := range diagonal {
		diagonal[i] = linalg.Clamp(lambda[i*d+i], 1e-100, 1e100)
	}
	return r.setKernel(diagonal, env)
}

func (r *Run) setKernel(lambda []float64, env work.Env) error {
	kernel, err := stein.NewKernelPolling(lambda, r.Dim, r.Options.Number("beta"), env)
	if err == nil {
		r.Lambda, r.kernel = lambda, kernel
	}
	return err
}

// attach rebuilds what checkpoints do not hold.
func (r *Run) attach() error {
	r.Evaluator.Attach(r.plan.box)
	if r.Warmup != nil {
		r.Warmup.Attach(&r.plan.warmup)
		return nil
	}
	if r.kernel == nil {
		if err := r.setKernel(r.Lambda, work.Env{}); err != nil {
			return err
		}
	}
	if r.Baseline != nil {
		return r.attachBaseline()
	}
	if r.Chains.Attach(); r.Loop == nil {
		return nil
	}
	return r.Loop.Attach(r.Chains, r.kernel, selection.Config{
		Criterion: r.plan.criterion, Removal: r.Options.Text("removal"), DropRate: r.Options.Number("drop_rate"),
		ChainLength: r.chainLength, Thinned: r.plan.method == option.MCMC, Shares: r.Report.Shares,
	})
}

func (r *Run) attachBaseline() (err error) {
	o, p, centre := r.Options, &r.plan, r.Report.Mean
	c := baseline.Config{
		Method: p.method, Joint: r.Evaluator.Mode == eval.Joint, Herding: o.Text("rule") == "herding",
		SearchCov: p.factor("search_cov", centre), SearchLocalCov: p.factor("search_local_cov", centre),
		Switch: o.Int("search_switch"), Iterations: o.Int("iterations"), StepSize: o.Number("step_size"),
	}
	if p.searchMean != nil {
		c.SearchMean = make([]float64, r.Dim)
		p.box.Unconstrain(c.SearchMean, p.searchMean)
	}
	if p.chainLengths != nil {
		c.Candidates = r.chainLength
	}
	if !o.Has("preconditioner") {
		c.Whitened, err = stein.NewKernel([]float64{float64(r.Dim) / 2}, r.Dim, o.Number("beta"))
	}
	r.Baseline.Attach(r.kernel, c)
	return err
}
