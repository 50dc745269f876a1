package run

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/baseline"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/paper"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/warmup"
	"spmcmc/spmcmc/internal/work"
)

// evaluateStarts interrupts the run if one is not valid.
func (r *Run) evaluateStarts(m *engine.Model, starts []float64) (points []facts.Point) {
	var requests []*engine.Request
	for x := range slices.Chunk(starts, r.Dim) {
		request := &engine.Request{Point: facts.Point{X: m.Box.Unconstrain(x)}, GradientAbove: engine.WithGradient}
		if m.Mode == engine.Differences { // which need the scales first
			request.GradientAbove = engine.WithoutGradient
		}
		requests = append(requests, request)
	}
	m.Evaluate(requests)
	m.Check(warmup.Refusal(requests))
	for _, request := range requests {
		points = append(points, request.Point)
	}
	return points
}

func (r *Run) refuseStart(bad warmup.BadStart) error {
	which := describeRow("x0", bad.Row, len(r.Starts)/r.Dim, r.indexBase)
	switch bad.Fault {
	case engine.BadGradient:
		return fault.Value("the gradient is not finite at the start, %s; check the gradient, or start elsewhere", which)
	case engine.Infinite:
		return fault.Value("the log density is +inf at the start, %s; it must be finite there. Check its sign, or start elsewhere", which)
	}
	return fault.Value("the log density is not finite (-inf or NaN) at the start, %s; start inside the support", which)
}

// cutCircles moves the seam of each periodic parameter to where there is least mass.
func (r *Run) cutCircles(m *engine.Model) {
	limits, budget := r.plan.box.Limits, r.warmupBudget()
	if !slices.Contains(limits.Periodic, true) || budget == 0 || r.Positions.Len() > 0 || r.Surrogate != nil {
		return
	}
	r.Axes = engine.Once(m, &r.state.CutAxes, func() []facts.Axis {
		axes, periods := slices.Clone(r.Axes), make([]float64, m.Dim())
		for i := range periods {
			if p := m.Box.Parameter(i); limits.Periodic[p] {
				axes[p], periods[i] = facts.Axis{Lower: math.Inf(-1), Upper: math.Inf(1), Anchor: math.NaN()}, limits.Upper[p]-limits.Lower[p]
			}
		}
		m.Box = bounds.New(limits, axes)
		const share = 8 // of the warm-up's budget
		for i, seam := range warmup.Seams(m, r.evaluateStarts(m, r.Starts[:r.Dim])[0], periods, budget/share) {
			if p := m.Box.Parameter(i); limits.Periodic[p] {
				axes[p] = limits.CutAt(p, seam, r.Starts[p])
			}
		}
		return axes
	})
	r.plan.box = bounds.New(limits, r.Axes)
	m.Box = r.plan.box
}

// warmUp runs the warm-up to its end, and freezes what it found. After a state was dropped, the first findings stand.
func (r *Run) warmUp(m *engine.Model) {
	result, report := warmup.Run(m, r.warmupConfig(), r.state.Warmup, func() []facts.Point { return r.evaluateStarts(m, r.Starts) })
	if r.Warmup == nil {
		m.Check(r.chooseKernel(&report, m.Env))
		report.Evaluations = r.Evaluations.Densities
		r.Warmup = &report
	}
	r.Positions = markov.States(result.Chains)
	r.state.Warmup = nil
	r.begin(result)
	m.CommitKeeping()
}

// begin makes the state of the run's method.
func (r *Run) begin(result warmup.Result) {
	random := rng.New(^r.seed())
	if !r.usesChains() {
		r.state.Baseline = &baseline.State{Random: random}
		return
	}
	r.state.Chains = &explore.State{Kernel: &result.Kernel, Chains: result.Chains, MoveLength: result.MoveLength, Random: random.Split(), Spent: tally(r.Stretches).Steps}
	if !r.explores() {
		r.state.Paper = &paper.State{Random: random, Shares: result.Shares}
		if r.Chosen.Len() > 0 {
			r.state.Paper.Started = r.Chosen.Len() - 1 + r.Removed
		}
	}
}

// seed differs for chains that follow those of a dropped state, or they might repeat them.
func (r *Run) seed() int64 {
	if len(r.Stretches) == 0 && r.Chosen.Len() == 0 {
		return r.Seed
	}
	return r.Seed ^ int64(rng.Hash(uint64(r.state.Began)))
}

func tally(stretches []facts.Stretch) (total facts.Tally) {
	for _, s := range stretches {
		total.Add(s.Tally)
	}
	return total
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

func (r *Run) explorer(m *engine.Model) *explore.Explorer {
	fixed := r.Resolved.Has("step_size") || r.Resolved.Has("proposal_cov")
	config := explore.Config{Width: r.Resolved.Int("chains"), Trust: r.trust(), Capacity: r.archiveCapacity(r.Size), RefitMaps: !fixed}
	return &explore.Explorer{Config: config, State: r.state.Chains, Model: m, Stretches: &r.Stretches}
}

// trust discounts chains that restarts from chosen points, or ULA's steps, have biased a little.
func (r *Run) trust() float64 {
	if r.plan.criterion != "continue" || r.plan.transition == markov.ULA {
		return archive.Biased
	}
	return 1
}

func (r *Run) paperConfig() paper.Config {
	return paper.Config{
		Size: r.Size, Criterion: r.plan.criterion, Removal: r.Resolved.Text("removal"), DropRate: r.Resolved.Number("drop_rate"),
		ChainLength: r.chainLength, Thinned: r.plan.method == option.MCMC, Kernel: r.kernel,
	}
}

func (r *Run) baselineConfig(m *engine.Model) baseline.Config {
	o, p, centre := r.Resolved, &r.plan, r.Warmup.Mean
	c := baseline.Config{
		Method: p.method, Size: r.Size, Kernel: r.kernel, Starts: r.Positions, Mean: centre, Spread: r.Warmup.Spread,
		SearchCov: p.factor("search_cov", centre), SearchLocalCov: p.factor("search_local_cov", centre), Candidates: r.chainLength,
		Herding: o.Text("rule") == "herding", Switch: o.Int("search_switch"), Iterations: o.Int("iterations"), StepSize: o.Number("step_size"),
	}
	if p.searchMean != nil {
		c.SearchMean = p.box.Unconstrain(p.searchMean)
	}
	if !o.Has("preconditioner") {
		var err error
		c.Whitened, err = stein.NewKernel([]float64{float64(m.Dim()) / 2}, m.Dim(), o.Number("beta"))
		m.Check(err)
	}
	return c
}
