package run

import (
	"slices"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/diagnose"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/paper"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/warmup"
	"spmcmc/spmcmc/internal/work"
)

// chained is what the methods that run chains on the model itself have in common.
type chained struct{ tuned }

// explorer warms up, and returns the chains. begin makes the rest of the method's state.
func (r chained) explorer(m *engine.Model, begin func(shares []float64, random rng.Source)) *explore.Explorer {
	config := r.warmupConfig()
	config.Step = config.Transition.Step(r.Resolved.Number("step_size"))
	r.warmUp(m, config, func(result warmup.Result) {
		random := rng.New(^r.seed())
		r.state.Chains = &explore.State{Kernel: &result.Kernel, Chains: result.Chains, MoveLength: result.MoveLength, Random: random.Split(), Spent: tally(r.Stretches).Steps}
		begin(result.Shares, random)
	})
	fixed := r.Resolved.Has("step_size") || r.Resolved.Has("proposal_cov")
	own := explore.Config{Width: r.Resolved.Int("chains"), Trust: r.trust(), Capacity: r.archiveCapacity(r.Size), RefitMaps: !fixed, EvidenceError: r.EvidenceError}
	return &explore.Explorer{Config: own, State: r.state.Chains, Model: m, Stretches: &r.Stretches}
}

func (r chained) recover() { r.state.Warmup = warmup.Resumed(r.Warmup, &r.Positions) }

func (r chained) gather(e *diagnose.Record, env work.Env, pass *linalg.Pass) error {
	stretches, err := r.stretches(env)
	if err != nil {
		return err
	}
	r.measure(e, stretches, pass)
	e.Breach = diagnose.FindBreach(e.Chains, r.trust() == 1)
	return pass.Err()
}

// measure pools the stretches. Before any move, the chains' states are all there is.
func (r *Run) measure(e *diagnose.Record, stretches []facts.Stretch, pass *linalg.Pass) {
	e.Tally, e.Chains = tally(stretches), archive.Pool(stretches, e.Refined, pass)
	if e.Chains == nil {
		count := r.Positions.Len()
		e.Chains = archive.Pool([]facts.Stretch{{Points: r.Positions, Weights: linalg.Filled(count, 1/float64(count)), Chains: make([]int, count), Worth: 1}}, false, pass)
	}
}

// stretches returns the closed ones, and that of the paper's loop so far.
func (r *Run) stretches(env work.Env) ([]facts.Stretch, error) {
	chains := r.state.Chains
	if chains == nil || chains.Open.Tally.Steps == 0 {
		return r.Stretches, nil
	}
	open, err := archive.Weigh(&chains.Open, chains.Kernel, r.trust(), env)
	open.Open = true
	return append(slices.Clip(r.Stretches), open), err
}

// trust discounts chains that restarts from chosen points, or ULA's steps, have biased a little.
func (r *Run) trust() float64 {
	if r.plan.criterion != "continue" || r.plan.transition == markov.ULA {
		return archive.Biased
	}
	return 1
}

func tally(stretches []facts.Stretch) (total facts.Tally) {
	for _, s := range stretches {
		total.Add(s.Tally)
	}
	return total
}

func (r chained) describe(out *report, e *diagnose.Record, n int) {
	r.describeDerivatives(out)
	if e != nil {
		r.describeChains(out, e, e.Tally, explore.ErrorRatio(e.Chains, max(n, 1)))
	}
}

// exploring is the default method: the chains just run on, and the points are chosen afterwards.
type exploring struct{ chained }

func (exploring) heldRows(float64) float64 { return 0 }

func (r exploring) advance(m *engine.Model) {
	chains := r.explorer(m, func([]float64, rng.Source) {})
	chains.Run(r.goal(), func(p explore.Progress) { r.judged = p })
}

func (r exploring) progress() (phase string, done, total float64) {
	return r.afterWarmUp(func() (int, int) { return r.stepsMade() - r.steps(r.Warmup.Evaluations), max(r.judged.Total, 1) })
}

func (r exploring) earned(e *diagnose.Record) float64 {
	goal := r.goal()
	if goal.Adaptive {
		return goal.Share(e.Chains, true)
	}
	return float64(e.Tally.Steps) / float64(goal.Limit)
}

// restarting is the paper's loop, which chooses a point after each short chain.
type restarting struct{ chained }

func (r restarting) heldRows(longest float64) float64 {
	return longest * float64(r.Resolved.Int("chains"))
}

func (r restarting) advance(m *engine.Model) {
	chains := r.explorer(m, func(shares []float64, random rng.Source) {
		r.state.Paper = &paper.State{Random: random, Shares: shares}
		if r.Chosen.Len() > 0 {
			r.state.Paper.Started = r.Chosen.Len() - 1 + r.Removed
		}
	})
	paper.Run(chains, paper.Config{
		Size: r.Size, Criterion: r.plan.criterion, Removal: r.Resolved.Text("removal"), DropRate: r.Resolved.Number("drop_rate"),
		ChainLength: r.chainLength, Thinned: r.plan.method == option.MCMC, Kernel: r.kernel,
	}, r.state.Paper, &r.Run.Run)
}

func (r restarting) progress() (phase string, done, total float64) {
	return r.afterWarmUp(func() (int, int) { return r.Chosen.Len(), r.Size })
}

func (r tuned) earned(*diagnose.Record) float64 { return float64(r.Chosen.Len()) / float64(r.Size) }

func (r restarting) describe(out *report, e *diagnose.Record, n int) {
	r.chained.describe(out, e, n)
	if e != nil {
		out.count("n_removed", r.Removed)
	}
}
