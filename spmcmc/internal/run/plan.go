package run

import (
	"cmp"
	"math"

	"spmcmc/spmcmc/internal/baseline"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/warmup"
)

// plan is the options, checked against each other and ready to use.
type plan struct {
	method, criterion string
	transition        markov.Transition
	box               *bounds.Box
	quadratics        map[string][]float64
	searchMean        []float64
	chainLengths      []float64
	maxEvals          int
}

func (r *Run) makePlan() (err error) {
	if err := r.Given.CheckUsed(); err != nil {
		return err
	}
	if err := r.resolve(); err != nil {
		return err
	}
	o, d, p := r.Resolved, r.Dim, &r.plan
	p.method, p.criterion, p.transition = o.Text("method"), o.Text("criterion"), markov.Transition(o.Text("transition"))
	p.chainLengths, p.maxEvals = o.Get("chain_length").Data, maxEvals(o)
	if err := r.makeBox(); err != nil {
		return err
	}
	if p.searchMean, err = o.Vector("search_mean", d); err != nil {
		return err
	}
	if err := checkInside("search_mean", p.searchMean, p.box.Limits, r.indexBase); err != nil {
		return err
	}
	if name := o.Text("preconditioner"); name != "" {
		return fault.Value("preconditioner %q is estimated from existing draws; here give a number, a vector or a matrix, or leave it out", name)
	}
	p.quadratics = map[string][]float64{}
	for _, name := range []string{"proposal_cov", "preconditioner", "search_cov", "search_local_cov"} {
		if p.quadratics[name], err = o.Quadratic(name, d); err != nil {
			return err
		}
	}
	return nil
}

// resolve spells out the defaults, so that a checkpoint keeps them when a later release has others.
func (r *Run) resolve() error {
	o := r.Resolved.WithDefaults()
	fallBack := func(name string, value option.Value) {
		if !o.Has(name) {
			o[name] = value
		}
	}
	method, criterion, transition := o.Text("method"), "infl", markov.HMC
	if method == option.MCMC || method == option.Refined && o.Text("removal") == "none" {
		criterion = "continue"
	}
	fallBack("criterion", option.Value{Text: criterion})
	switch {
	case method == option.Paper || method == option.MCMC:
		transition = markov.MALA
	case method != option.Refined || o.Text("criterion") == "continue" && o.Text("removal") == "none":
		transition = markov.NUTS
	}
	fallBack("transition", option.Value{Text: string(transition)})
	if method == option.SVGD {
		fallBack("iterations", option.Value{Int: baseline.DefaultIterations})
	} else if method != option.Refined {
		fallBack("chain_length", option.Value{Rows: 1, Data: []float64{baseline.DefaultCandidates}})
	}
	r.Resolved = o
	return r.resolveDerivatives(o)
}

func (r *Run) makeBox() error {
	limits, err := NewLimits(r.Resolved, "x0", r.Starts, r.Dim, r.indexBase)
	if err != nil {
		return err
	}
	if r.Axes == nil {
		r.Axes = limits.Axes(r.Starts)
	}
	for i, axis := range r.Axes {
		if limits.Fixed(i) != (axis.Lower == axis.Upper) {
			return fault.Value("the bounds of parameter %d are too close to tell apart", i+r.indexBase)
		}
	}
	if r.plan.box = bounds.New(limits, r.Axes); r.plan.box.Dim() == 0 {
		return fault.Value("every parameter is fixed by equal bounds, so there is nothing to sample")
	}
	return nil
}

func maxEvals(o option.Set) int { return cmp.Or(o.Int("max_evals"), math.MaxInt/4) }

func (r *Run) warmupConfig() warmup.Config {
	o, p := r.Resolved, &r.plan
	c := warmup.Config{
		Seed: r.seed(), Chains: o.Int("chains"), Budget: r.warmupBudget(), SpendAll: o.Has("warmup") && !r.state.Recovered, Transition: p.transition,
		Jumps: p.method == option.Refined, SearchBox: o.Int("search_box") == 1, CheckGradient: o.Int("check_gradient") == 1,
	}
	// A given step or covariance is meant in the coordinates that the options can express.
	c.Nonlinear = c.Jumps && !o.Has("step_size") && !o.Has("proposal_cov")
	if o.Has("proposal_cov") {
		c.Metric = func(centre []float64) linalg.Factor { return p.factor("proposal_cov", centre) }
	}
	for i := range r.Positions.Len() {
		c.Hints = append(c.Hints, r.Positions.At(i))
	}
	return c
}
