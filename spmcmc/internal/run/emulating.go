package run

import (
	"math"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/search"
	"spmcmc/spmcmc/internal/surrogate"
	"spmcmc/spmcmc/internal/work"
)

const (
	// A process of the log density in ten parameters has usualPatience evaluations to pass its test. Where a network can take over there are more.
	usualPatience, networkPatience = 4500, 20_000
	// A process of the residuals has these, and some for each parameter.
	residualPatience, residualPatienceForEach = 4000, 60
	// Of a budget of at most mostSearch, the first climbs may take the first share, and the search for further modes stops at the second.
	mostSearch, climbShare, furtherShare = 10_000, 0.55, 0.3
	// With residuals the whole search has one share, and some evaluations for each parameter even if the points then go short.
	residualShare, leastClimbForEach = 0.72, 20
)

// emulating is the default method for a model with no gradient, whose chains run on a surrogate.
type emulating struct{ *Run }

// least is the evaluations for a short climb, a fit, and the points.
func (r emulating) least(n int) int {
	d := r.plan.box.Dim()
	return n + len(r.Starts)/r.Dim + 12*d + 2*mixture.Parameters(d) + 20
}

func (r emulating) checkBudget(n int) error {
	least := r.least(n)
	if r.GivesResiduals() { // a Jacobian alone says much, so any budget gives points, with a warning
		least = n + len(r.Starts)/r.Dim
	}
	if r.plan.maxEvals < least {
		return fault.Value("max_evals is %d, too few to learn the density and evaluate %d points, which need at least %d", r.plan.maxEvals, n, least)
	}
	return nil
}

func (emulating) heldRows(float64) float64 { return 0 }

// patience is the evaluations that the rounds may take.
func (r emulating) patience() int {
	d, forPoints := r.plan.box.Dim(), 2*max(0, r.Size-usualPoints)
	switch {
	case r.GivesResiduals():
		return residualPatience + residualPatienceForEach*d + forPoints
	case d <= emulator.MostNetworkDim:
		return networkPatience + forPoints
	}
	return usualPatience*mixture.Parameters(d)/mixture.Parameters(10) + forPoints
}

func (r emulating) mayAbandon() bool {
	return !r.Given.Has("derivatives") && !r.GivesResiduals() && r.Evaluations.Noise == 0 && r.steps(r.plan.maxEvals-r.patience()) >= leastDifferenceSteps
}

// advance hands over to differences if the surrogate has to be abandoned.
func (r emulating) advance(m *engine.Model) {
	if r.Surrogate == nil {
		r.Surrogate = r.locate(m)
		m.Commit()
	}
	if !r.Surrogate.Abandoned {
		r.learn(m, r.Surrogate)
	}
	if r.Surrogate.Abandoned {
		r.method().advance(m)
	}
}

// searchBudget returns the most evaluations for the climbs, and for them and the search for further modes together.
func (r emulating) searchBudget(room int) (climbs, further int) {
	spare := float64(min(room-r.Size, mostSearch))
	if r.GivesResiduals() { // one good peak is worth more than the last few points
		climbs = max(int(residualShare*spare), min(room/3, leastClimbForEach*r.plan.box.Dim()))
		return climbs, climbs
	}
	return int(climbShare * spare), int(furtherShare * spare)
}

// locate finds the modes, and how noisy the model is.
func (r emulating) locate(m *engine.Model) *facts.Surrogate {
	limits := r.plan.box.Limits
	uncut := search.Uncut(limits, r.Axes)
	m.Box = bounds.New(limits, uncut)
	twin := &engine.Request{Point: facts.Point{X: surrogate.Beside(m, m.Box.Unconstrain(r.Starts[:r.Dim]), 1)}, GradientAbove: engine.WithoutGradient}
	starts := r.evaluateStarts(m, twin)
	noise := surrogate.Noise(m, starts[0], twin.Point)
	r.Evaluations.Noise = noise // at once, so that a noisy run can resume from here
	climbs, further := r.searchBudget(m.DensityRoom())
	config := search.Config{Seed: r.Seed, Chains: r.Resolved.Int("chains"), Budget: climbs, Pinched: m.DensityRoom()-r.Size < mostSearch, SearchBox: r.Resolved.Int("search_box") == 1}
	axes, located := search.Locate(m, config, starts, noise, further).Cut(limits, uncut, r.Starts[:r.Dim])
	r.setAxes(m, axes)
	known := &facts.Surrogate{Patches: located.Modes, Misfit: surrogate.Untested, Rising: located.Rising, Unsearched: located.Unsearched, Rugged: located.Rugged, Funnel: located.Neck}
	known.Abandoned = (known.Rising || known.Funnel) && r.mayAbandon()
	for _, p := range located.Seen {
		if linalg.Finite(p.X) {
			known.X, known.LogP = append(known.X, p.X...), append(known.LogP, max(p.LogP, math.Inf(-1)))
		}
	}
	known.Searched = len(known.LogP)
	return known
}

func (r emulating) learn(m *engine.Model, known *facts.Surrogate) {
	config := surrogate.Config{
		Seed: r.Seed, Size: r.Size, Chains: r.Resolved.Int("chains"), Capacity: r.archiveCapacity(r.Size), Beta: r.Resolved.Number("beta"),
		Patience: r.patience(), MayAbandon: r.mayAbandon() && r.Warmup == nil, EvidenceError: r.EvidenceError,
	}
	if r.focus.given() {
		config.Focus = func(draws *refine.Draws) error { return r.focus.apply(draws, len(draws.Weights), m.Box, m.Env) }
	}
	posterior := surrogate.Run(m, config, known, &r.state.Rounds)
	if known.Abandoned {
		return
	}
	found := &posterior.Warmup
	m.Check(r.chooseKernel(found, m.Env))
	found.Rising, found.Flat, found.Rugged = known.Rising, known.Rising, known.Rugged
	found.Scales, found.Evaluations = m.Scales, max(0, r.Evaluations.Densities-known.Chosen)
	r.Warmup, r.Positions, r.Stretches = found, posterior.Positions, posterior.Stretches
	m.Commit()
}

// recover has nothing to do, as each round begins from the facts.
func (emulating) recover() {}

func (r emulating) progress() (phase string, done, total float64) {
	done = float64(r.Evaluations.Densities)
	return "sampling", done, min(max(4*float64(r.least(r.Size)), 1.25*done), float64(r.plan.maxEvals))
}

func (r emulating) gather(e *diagnose.Record, _ work.Env, pass *linalg.Pass) error {
	e.Surrogate, e.Candidates = r.Surrogate, r.Surrogate.Candidates
	r.measure(e, r.Stretches, pass)
	e.Chains.Integral = surrogate.Integral(r.Surrogate, e.Noise, e.Box.Dim())
	if r.Surrogate.Weighted { // the gradients are only those of the fits that missed
		e.Breach = diagnose.Breach{Likely: true}
	} else {
		e.Breach = diagnose.FindBreach(e.Chains, true)
	}
	return pass.Err()
}

func (r emulating) earned(e *diagnose.Record) float64 { return r.goal().Share(e.Chains, true) }

func (r emulating) describe(out *report, e *diagnose.Record, n int) {
	out.text("derivatives", "surrogate")
	if e == nil {
		return
	}
	ratio := explore.ErrorRatio(e.Chains, max(n, 1))
	if !r.Surrogate.Weighted { // or the effective size has it already
		ratio += surrogate.Judge(r.Surrogate, e.Noise, n, e.Box.Dim()).Added
	}
	r.describeChains(out, e, r.Surrogate.Tally, ratio)
	out.number("surrogate_misfit", r.Surrogate.Misfit)
}
