package run

import (
	"cmp"
	"math"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/warmup"
)

// plan is the options, checked against each other and with the defaults that depend on the run.
type plan struct {
	method, criterion string
	box               *bounds.Box
	warmup            warmup.Config
	quadratics        map[string][]float64
	searchMean        []float64
	chainLengths      []float64
	maxEvals          int
}

// checkEvals is the most that the gradient check takes, beyond one for each coordinate.
const checkEvals = 9

func (r *Run) makePlan() (err error) {
	o, d, p := r.Options, r.Dim, &r.plan
	if err := o.CheckUsed(); err != nil {
		return err
	}
	p.method, p.chainLengths, p.maxEvals = o.Text("method"), o.Get("chain_length").Data, maxEvals(o)
	if p.box, err = NewBox(o, "x0", r.Starts, d, r.indexBase); err != nil {
		return err
	}
	if p.searchMean, err = o.Vector("search_mean", d); err != nil {
		return err
	}
	if err := checkInside("search_mean", p.searchMean, p.box, d, r.indexBase); err != nil {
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
	p.criterion = cmp.Or(o.Text("criterion"), "infl")
	if p.method == option.MCMC || p.method == option.Refined && !o.Has("criterion") && o.Text("removal") == "none" {
		p.criterion = "continue"
	}
	r.planWarmup()
	return nil
}

func maxEvals(o option.Set) int { return cmp.Or(o.Int("max_evals"), math.MaxInt/4) }

func (r *Run) planWarmup() {
	o, d, p := r.Options, r.Dim, &r.plan
	c := warmup.Config{
		Dim: d, Chains: o.Int("chains"), Transition: markov.MALA, Jumps: p.method == option.Refined,
		Differences: r.Evaluator.Mode == eval.Differences, CheckGradient: o.Int("check_gradient") == 1,
		Budget: o.Int("warmup"), SpendAll: o.Has("warmup"), ArchiveSize: 1 << 14,
	}
	if !o.Has("warmup") {
		c.Budget = max(0, min(50_000+500*d, r.stepsAllowed()/3))
	}
	if !r.usesChains() || p.method == option.Refined {
		c.Transition = markov.HMC
	}
	c.Transition = cmp.Or(markov.Transition(o.Text("transition")), c.Transition)
	if r.usesChains() {
		c.Step = c.Transition.Step(o.Number("step_size"))
	}
	if o.Has("proposal_cov") {
		c.Metric = func(centre []float64) linalg.Factor { return p.factor("proposal_cov", centre) }
	}
	for i := range d {
		c.Bounded = append(c.Bounded, p.box.Bounded(i))
	}
	p.warmup = c
}

func (r *Run) usesChains() bool {
	return r.plan.method == option.Refined || r.plan.method == option.Paper || r.plan.method == option.MCMC
}

// explores reports whether the chains just run on, with no points chosen on the way.
func (r *Run) explores() bool {
	return r.plan.method == option.Refined && r.plan.criterion == "continue" && r.Options.Text("removal") == "none"
}

// stepsAllowed is how many requests max_evals leaves, after the starts and the gradient check.
func (r *Run) stepsAllowed() int {
	steps := r.plan.maxEvals/r.Evaluator.StepCost() - len(r.Starts)/r.Dim
	if r.Evaluator.Mode == eval.Differences {
		return steps - 4 // the probe of the scales
	}
	return steps - checkEvals*r.Options.Int("check_gradient")
}

// chainLength returns the evaluations to spend on a point, counted from 0. It
// does not depend on n, so extending a run gives what a longer run would have.
func (r *Run) chainLength(point int) int {
	switch given := r.plan.chainLengths; {
	case len(given) > 0:
		return int(given[min(point, len(given)-1)])
	case r.plan.method != option.Refined:
		return 20
	}
	// However few the points, the chains must see the whole posterior; and the
	// more there are, the more of the work the Stein terms do.
	length := 12.0
	switch {
	case point == 0:
		length = 1500
	case point < 200:
		length = 38
	}
	return int(length * markov.Effort(r.Dim))
}

// checkSize refuses an n that the options or the memory do not allow.
func (r *Run) checkSize(n int) error {
	if err := limit.Count("n", n, limit.Points); err != nil {
		return err
	}
	if given := len(r.plan.chainLengths); given > 1 && given < n {
		return fault.Value("chain_length has %d values, but n is %d; give one value, or one for each point", given, n)
	}
	if spare := r.stepsAllowed() - r.plan.warmup.Budget; spare < n-1 {
		steps := (3*n + 1) / 2
		if r.Options.Has("warmup") {
			steps = n + r.plan.warmup.Budget
		}
		return fault.Value("max_evals is %d, too few for the warm-up and %d points, which need at least %d",
			r.plan.maxEvals, n, (steps+checkEvals+len(r.Starts)/r.Dim)*r.Evaluator.StepCost())
	}
	// The factors allow for the copies that refinement and saving make, and for garbage.
	d, rows := float64(r.Dim), 4*float64(n)+float64(r.Options.Int("chains"))*20
	longest := float64(r.chainLength(0))
	for _, length := range r.plan.chainLengths {
		longest = max(longest, length)
	}
	longest = min(longest, float64(r.plan.maxEvals))
	if r.plan.method == option.Refined {
		rows += float64(min(r.archiveCapacity(n), r.evaluationsFor(n)))
	}
	if !r.usesChains() {
		rows += 1.5 * longest // a point's candidates are one batch
	} else if !r.explores() {
		rows += longest * float64(r.Options.Int("chains")) / 2
	}
	eachStart := 4*d*d + 100*d + 300 // its own climb and curvature
	return limit.Memory("a run of this size", rows*(16*d+24)+60*d*d+eachStart*float64(len(r.Starts))/d)
}

// evaluationsFor is the sum of the first n chain lengths.
func (r *Run) evaluationsFor(n int) int {
	total := 0
	for point := range n {
		total += r.chainLength(point)
	}
	return total
}

func (r *Run) archiveCapacity(n int) int {
	if r.plan.method != option.Refined { // it serves only the diagnostics
		return 1 << 13
	}
	return max(min(1<<17, 1<<23/r.Dim), 12*n)
}

// unconstrained returns a covariance option as 1, d or d*d values for the
// unconstrained coordinates, by the transform's slopes at centre; nil if it was not given.
func (p *plan) unconstrained(name string, centre []float64) []float64 {
	given, d := p.quadratics[name], len(centre)
	if given == nil || !p.box.Any() {
		return given
	}
	matrix := fullMatrix(given, d)
	for i := range d {
		for j := range d {
			matrix[i*d+j] /= p.box.Slope(i, centre[i]) * p.box.Slope(j, centre[j])
		}
	}
	return matrix
}

// factor is the same as a factor.
func (p *plan) factor(name string, centre []float64) linalg.Factor {
	given := p.unconstrained(name, centre)
	if given == nil {
		return nil
	}
	if factor, ok := linalg.Cholesky(fullMatrix(given, len(centre))); ok {
		return factor
	}
	return linalg.Identity(len(centre)) // the slopes overflowed
}

// fullMatrix expands a scalar or a diagonal, and copies a matrix.
func fullMatrix(values []float64, d int) []float64 {
	switch len(values) {
	case 1:
		return linalg.Diagonal(linalg.Filled(d, values[0]))
	case d:
		return linalg.Diagonal(values)
	}
	return append([]float64(nil), values...)
}
