package explore

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/transform"
)

const (
	// A proposal is left alone if it is accepted this often, and covers the posterior.
	goodJumpRate = 0.7
	// The evaluations must grow by this factor between refits, so that the chains are Markov for ever longer.
	refitGrowth = 1.45
	// A new map must leave at most this share of the old one's divergence, and gain more than rounding.
	betterMap, leastMapGain = 0.85, 0.005
	// The step is tuned again over this many moves: after a new map, or if they add only a small share to a stretch.
	tuningMoves, cheapTuning = 25, 0.1
	// The chains' effective size understates what the archive's many points tell a fit, by about this factor.
	fitWorth = 3
	// edgeShare of invalid evaluations suggests an edge, where the gradients mislead.
	edgeShare = 0.03
)

func (e *Explorer) refitDue(closed []facts.Stretch) bool {
	if e.Kernel.JumpChance == 0 && !e.JumpsRest || len(closed) == 0 || float64(e.Spent) <= refitGrowth*float64(e.Refitted) {
		return false
	}
	last := &closed[len(closed)-1]
	return last.Tally.JumpRate() < goodJumpRate || last.Uncovered > archive.MostUncovered
}

// refit gives s a kernel that is fitted to the archive. A map straightens what it can,
// and a mixture follows the skew, bends and heavy tails that are left.
func (e *Explorer) refit(s *State, measure *archive.Measure) {
	if s.Refitted = s.Spent; measure == nil {
		return
	}
	kernel := *s.Kernel
	kernel.Modes, s.Kernel = slices.Clone(kernel.Modes), &kernel
	parts, masses := split(measure, &kernel)
	e.Model.Check(measure.Pass.Err())
	newMap := false
	for i := range kernel.Modes {
		if mode := &kernel.Modes[i]; parts[i].Size >= float64(fitWorth*measure.Dim) || len(parts) == 1 {
			newMap = e.refitMode(s, mode, parts[i], e.RefitMaps && len(parts) == 1)
		}
	}
	if newMap && s.JumpsRest {
		kernel.FollowJumpRate(0, s.MoveLength)
		s.JumpsRest = false
	}
	if len(parts) > 1 {
		kernel.SetShares(masses)
	} else if tuning := int(float64(max(tuningMoves, 4*len(s.Chains))) * s.MoveLength); e.RefitMaps && (newMap || float64(tuning) < cheapTuning*float64(e.length(s))) {
		e.retune(s, tuning)
	}
}

// part is the draws of one mode, and the log of p(x) r(mode|x) at each.
type part struct {
	transform.Draws
	logP []float64
}

// split shares the measure among the modes by membership.
func split(measure *archive.Measure, k *markov.Kernel) (parts []part, masses []float64) {
	d, count := measure.Dim, transform.MostRows(measure.Dim)
	rows, weights := linalg.Resample(measure.Weights, count*len(k.Modes))
	parts, masses = make([]part, len(k.Modes)), make([]float64, len(k.Modes))
	q := k.Approximation(d)
	parts[0].X, parts[0].Grad = make([]float64, 0, len(rows)*d/len(parts)), make([]float64, 0, len(rows)*d/len(parts))
	for at := 0; at < len(rows) && measure.Pass.Going(at); at++ {
		p := measure.At(rows[at])
		for mode, logMembership := range q.LogMemberships(p.X) {
			const leastMembership = 0.01
			if own, membership := &parts[mode], math.Exp(logMembership); membership > leastMembership {
				own.X, own.Grad, own.logP = append(own.X, p.X...), append(own.Grad, p.Grad...), append(own.logP, p.LogP+logMembership)
				own.Weights, masses[mode] = append(own.Weights, weights[at]*membership), masses[mode]+weights[at]*membership
			}
		}
	}
	for mode := range parts {
		if own := &parts[mode]; masses[mode] > 0 {
			floats.Scale(1/masses[mode], own.Weights)
			own.Dim, own.Edged = d, measure.Tally.InvalidShare() > edgeShare
			own.Size = min(fitWorth*measure.Typical*masses[mode], 1/floats.Dot(own.Weights, own.Weights))
		}
	}
	return parts, masses
}

func (e *Explorer) refitMode(s *State, mode *markov.Mode, draws part, refitMap bool) (newMap bool) {
	m, proposals := e.Model, []mixture.Mixture{mode.Proposal}
	pass := linalg.NewPass(m.Env)
	_, mode.Widths = pass.Quartiles(draws.X, draws.Weights, draws.Dim)
	if m.Check(pass.Err()); refitMap {
		fit, ok, err := transform.Learn(draws.Draws, mode.Map, true, m.Env)
		if m.Check(err); ok && fit.Divergence < betterMap*fit.Before-leastMapGain {
			carried := mode.Proposal.Carried(func(c mixture.Component) ([]float64, linalg.Factor) {
				return transform.Carry(c.Mean, c.Spread, mode.Map, fit.Map)
			})
			proposals, newMap = []mixture.Mixture{mixture.Single(fit.Mean, fit.Spread), carried}, true
			mode.Map, mode.Step = fit.Map, s.Kernel.Transition.StepAfter(mode.Step, fit, draws.Dim)
		} else if ok {
			mean, spread := transform.Carry(fit.Mean, fit.Spread, fit.Map, mode.Map)
			proposals = append(proposals, mixture.Single(mean, spread))
		}
	}
	whitened := mixture.Draws{Dim: draws.Dim, Z: slices.Clone(draws.X), Weights: draws.Weights, Size: draws.Size}
	for i := 0; i < len(draws.logP) && pass.Going(i); i++ {
		whitened.LogP = append(whitened.LogP, draws.logP[i]+mode.Map.Whiten(linalg.Row(whitened.Z, i, draws.Dim), nil))
	}
	m.Check(pass.Err())
	var err error
	mode.Proposal, err = mixture.Grow(proposals, whitened, &s.Random, m.Env)
	if m.Check(err); newMap && s.Kernel.Transition == markov.HMC {
		mode.SetTime()
	}
	return newMap
}

// retune makes moves that go into no stretch, since a step that follows the chain would bias it.
func (e *Explorer) retune(s *State, evaluations int) {
	local := *s.Kernel
	local.JumpChance = 0
	var trace *markov.Trace
	s.Kernel.Modes[0].Step, s.Chains, trace = markov.Tune(e.Model, local, 0, s.Chains, evaluations, math.MaxInt)
	if trace.Tally.Moves > 0 {
		s.MoveLength = trace.Tally.MoveLength()
	}
}
