package surrogate

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/warmup"
)

// Posterior is what the default method finds when its model is the surrogate.
type Posterior struct {
	Warmup    facts.Warmup
	Positions facts.Points
	Stretches []facts.Stretch
}

var errNoFit = fault.Value(`the log density is too large to learn a surrogate of; check its sign, or use derivatives "differences"`)

// requests is how many the chains may make: as many as a number of multiplications allow, within limits.
func (l *learner) requests(s *patchwork, work float64, least, most int) int {
	const overhead = 5000 // of a step of the chains
	return int(linalg.Clamp(work/(s.cost()+overhead), float64(least)*explore.Effort(l.model.Dim()), float64(most)))
}

// roundGoal asks for draws that are worth a few for each of those to be evaluated.
func (l *learner) roundGoal(s *patchwork, length int) explore.Goal {
	d := l.model.Dim()
	return explore.Goal{Points: max(length/2, 3*d), Dim: d, Adaptive: true, Limit: max(l.requests(s, 4e8, 3000, 60_000), 5*length)}
}

func (l *learner) finalGoal(s *patchwork) explore.Goal {
	g := explore.Goal{Points: l.Size, Dim: l.model.Dim(), Adaptive: true, Focused: l.Focus != nil, Thorough: l.Thin}
	g.Limit = max(2*g.Usual(), l.requests(s, 1e10, 12_000, 250_000))
	g.Cheap = max(2*g.Usual(), g.Limit/2)
	return g
}

// sample runs the default method's chains on a power of the surrogate.
func (l *learner) sample(s *patchwork, power float64, goal explore.Goal) (p Posterior) {
	d, starts, box := l.model.Dim(), l.typicalPoints(s), l.model.Box
	modes := make([]facts.Mode, len(s.patches))
	for k, patch := range s.patches {
		modes[k] = patch.Mode
	}
	if l.Straight.Stubs != nil {
		modes[0] = l.Straight.Mode
	}
	for k := range starts {
		starts[k] = slices.Clone(starts[k])
		l.Straight.straighten(box, starts[k])
	}
	ledger, x, gradient := engine.NewLedger(&facts.Evaluations{}, d), make([]float64, d), make([]float64, d)
	host := func() error {
		for w := range slices.Chunk(ledger.Pending.X, d) {
			copy(x, w)
			l.Straight.bend(box, x)
			value := math.Inf(-1)
			if s.inside(x) || slices.ContainsFunc(starts, func(start []float64) bool { return slices.Equal(start, w) }) {
				value = s.flattened(x, gradient, power)
				value += l.Straight.pullBack(box, x, gradient)
			}
			ledger.Answer(value, gradient)
		}
		return nil
	}
	evidenceError := 0.0
	if power == 1 {
		evidenceError = l.EvidenceError / 2
	}
	config := warmup.Config{Seed: int64(l.random.PCG.Uint64()), Chains: 1, Budget: goal.Limit, Transition: markov.NUTS, Jumps: true, Nonlinear: true}
	l.model.Check(engine.Run(engine.Config{Ledger: ledger, Mode: engine.Joint, Box: bounds.Open(d), MaxEvals: math.MaxInt / 4, Host: host, Env: l.model.Env}, func(m *engine.Model) {
		var tuned warmup.Result
		tuned, p.Warmup = warmup.Run(m, config, warmupState(m, modes, starts), nil)
		state := &explore.State{Kernel: &tuned.Kernel, Chains: tuned.Chains, MoveLength: tuned.MoveLength, Random: rng.New(^config.Seed)}
		own := explore.Config{Width: 1, Trust: 1, Capacity: l.Capacity, RefitMaps: true, EvidenceError: evidenceError}
		chains := explore.Explorer{Config: own, State: state, Model: m, Stretches: &p.Stretches}
		chains.Run(goal, func(explore.Progress) {})
		p.Positions = markov.States(state.Chains)
	}))
	for i := range p.Stretches {
		p.Stretches[i].Open = false
	}
	if l.Straight.Stubs != nil {
		l.bend(&p)
	}
	return p
}

// bend moves a posterior of one mode from straight coordinates to the working ones.
func (l *learner) bend(p *Posterior) {
	pass, lists := linalg.NewPass(l.model.Env), []*facts.Points{&p.Positions}
	for i := range p.Stretches {
		lists = append(lists, &p.Stretches[i].Points)
	}
	for _, list := range lists {
		list.X, list.Grad, list.LogP = slices.Clone(list.X), slices.Clone(list.Grad), slices.Clone(list.LogP)
		for i := 0; i < list.Len() && pass.Going(i); i++ {
			l.Straight.bend(l.model.Box, list.At(i).X)
			list.LogP[i] += l.Straight.pushForward(l.model.Box, list.At(i).X, list.At(i).Grad)
		}
	}
	if draws := archive.Pool(p.Stretches, true, pass); draws != nil {
		p.Warmup.Mean, p.Warmup.Spread = pass.Whitening(draws.X, draws.Weights, draws.Dim)
		p.Warmup.Modes = []facts.Mode{{Mean: p.Warmup.Mean, Spread: p.Warmup.Spread, Share: 1}}
	}
	l.model.Check(pass.Err())
}

// warmupState begins from the patches, as they are the modes.
func warmupState(m *engine.Model, modes []facts.Mode, starts [][]float64) *warmup.State {
	var positions facts.Points
	for _, p := range m.At(engine.WithGradient, starts...) {
		if p.Valid() {
			positions.Add(p)
		}
	}
	if positions.Len() == 0 {
		m.Check(errNoFit)
	}
	return warmup.Resumed(&facts.Warmup{Modes: modes, Scales: linalg.Factor(modes[0].Spread).MarginalScales(m.Dim())}, &positions)
}

// typicalPoints returns the highest evaluated point of each patch.
func (l *learner) typicalPoints(s *patchwork) (points [][]float64) {
	d := l.model.Dim()
	for _, p := range s.patches {
		for i, logP := range l.LogP {
			if x := linalg.Row(l.X, i, d); logP == p.Top && s.owner(x) == p {
				points = append(points, x)
				break
			}
		}
	}
	return points
}
