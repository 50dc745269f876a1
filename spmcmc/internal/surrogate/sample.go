package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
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

// sample runs the default method's chains on a power of the surrogate.
func (l *learner) sample(s *model, power float64, goal explore.Goal) (p Posterior) {
	d, starts := l.model.Dim(), l.typicalPoints(s)
	ledger, gradient := engine.NewLedger(&facts.Evaluations{}, d), make([]float64, d)
	host := func() error {
		for x := range slices.Chunk(ledger.Pending.X, d) {
			value := math.Inf(-1)
			if s.inside(x) || slices.ContainsFunc(starts, func(start []float64) bool { return slices.Equal(start, x) }) {
				value = power * s.at(x, gradient)
				floats.Scale(power, gradient)
			}
			ledger.Answer(value, gradient)
		}
		return nil
	}
	config := warmup.Config{Seed: int64(l.random.PCG.Uint64()), Chains: 1, Budget: goal.Limit, Transition: markov.NUTS, Jumps: true, Nonlinear: true}
	l.model.Check(engine.Run(engine.Config{Ledger: ledger, Mode: engine.Joint, Box: bounds.Open(d), MaxEvals: math.MaxInt / 4, Host: host, Env: l.model.Env}, func(m *engine.Model) {
		var tuned warmup.Result
		tuned, p.Warmup = warmup.Run(m, config, warmupState(m, s, starts), nil)
		state := &explore.State{Kernel: &tuned.Kernel, Chains: tuned.Chains, MoveLength: tuned.MoveLength, Random: rng.New(^config.Seed)}
		chains := explore.Explorer{Config: explore.Config{Width: 1, Trust: 1, Capacity: l.Capacity, RefitMaps: true}, State: state, Model: m, Stretches: &p.Stretches}
		chains.Run(goal, func(explore.Progress) {})
		p.Positions = markov.States(state.Chains)
	}))
	for i := range p.Stretches {
		p.Stretches[i].Open = false
	}
	return p
}

// warmupState begins from the patches, as they are the modes.
func warmupState(m *engine.Model, s *model, starts [][]float64) *warmup.State {
	var positions facts.Points
	for _, p := range m.At(engine.WithGradient, starts...) {
		if p.Valid() {
			positions.Add(p)
		}
	}
	if positions.Len() == 0 {
		m.Check(errNoFit)
	}
	report := &facts.Warmup{Scales: linalg.Factor(s.patches[0].Spread).MarginalScales(len(s.patches[0].Mean))}
	for _, p := range s.patches {
		report.Modes = append(report.Modes, p.Mode)
	}
	return warmup.Resumed(report, &positions)
}

// typicalPoints returns the highest evaluated point of each patch.
func (l *learner) typicalPoints(s *model) (points [][]float64) {
	d := l.model.Dim()
	for k, p := range s.patches {
		for i, logP := range l.LogP {
			if x := linalg.Row(l.X, i, d); logP == p.top && floats.MaxIdx(s.locate(x)) == k {
				points = append(points, x)
				break
			}
		}
	}
	return points
}

// recentred returns patches that have moved this share of the way to the draws from a power of the surrogate.
func recentred(s *model, draws *archive.Measure, power, share float64) (patches []facts.Mode) {
	d := draws.Dim
	weights := make([][]float64, len(s.patches))
	for i, weight := range draws.Weights {
		for k, membership := range s.locate(draws.At(i).X) {
			weights[k] = append(weights[k], weight*membership)
		}
	}
	for k, p := range s.patches {
		moved, spread, mass := p.Mode, linalg.Factor(p.Spread), floats.Sum(weights[k])
		if moved.Share = max(mass, 1e-3); mass*draws.Typical > float64(3*d) {
			shift, covariance := linalg.Moments(spread.WhitenRows(draws.X, p.Mean), weights[k], d)
			floats.Scale(share*power, covariance)
			covariance = linalg.Widened(covariance, 1-share)
			linalg.AddOuter(covariance, share*(1-share), shift)
			if shape, ok := linalg.Cholesky(linalg.Transpose(covariance)); ok {
				floats.Scale(share, shift)
				spread.Colour(shift, shift, p.Mean)
				moved.Mean, moved.Spread = shift, spread.Reshaped(shape)
			}
		}
		patches = append(patches, moved)
	}
	return patches
}
