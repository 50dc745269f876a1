package thin

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// dropStuckChains takes the weight from chains that hardly move while the others do.
func (j *judgement) dropStuckChains() {
	const slowest = 0.02 // of the median chain's rate
	p := j.pool
	usual := slices.Sorted(slices.Values(p.moves))[len(p.moves)/2]
	stuck := func(i int) bool { return p.moves[p.chains[i]] < slowest*usual }
	live := p.live()
	kept := slices.DeleteFunc(slices.Clone(live), stuck)
	if len(kept) == len(live) || len(kept) < fewestToCheck || !j.job.Method.followsWeights() {
		return
	}
	name := "Chain"
	if p.interleaved {
		name = "Walker"
	}
	j.warn("stuck", "%s %d hardly moved, so it was left out with any others like it: %.0f%% of the draws. "+
		"If it stuck in a narrow part of the posterior, the other chains may have missed that part.",
		name, p.chains[live[slices.IndexFunc(live, stuck)]]+j.job.IndexBase, 100*(1-p.mass(kept)/p.mass(live)))
	p.keepOnly(kept)
}

// cutLongStays gives a usual weight to states at which the sampler stayed far longer than at the rest, if they hold much of it.
// Stays are about geometric, so of a million hardly one is five times as long as the 95th percentile.
func (j *judgement) cutLongStays() {
	const usualShare, farLonger, leastShare = 0.95, 100, 0.05
	p := j.pool
	live := p.live()
	states, stays := p.states(live)
	if len(stays) < fewestToCheck || !j.job.Method.followsWeights() {
		return
	}
	usual := slices.Sorted(slices.Values(stays))[int(usualShare*float64(len(stays)))]
	cut, lost := slices.Clone(p.Weights), 0.0
	for k, i := range live {
		if stay := stays[states[k]]; stay > farLonger*usual {
			cut[i] *= usual / stay
			lost += p.Weights[i] - cut[i]
		}
	}
	if share := lost / p.mass(live); share > leastShare {
		longest := live[slices.Index(states, floats.MaxIdx(stays))]
		j.warn("stuck", "The sampler stayed far longer at row %d than is usual for it, so that state and any like it were given a usual weight in place of %.0f%% of the draws. "+
			"If it stuck in a narrow part of the posterior, that part may now have too few points.", p.rows[longest]+j.job.IndexBase, 100*share)
		j.Dropped += lost
		copy(p.Weights, cut)
	}
}

// states numbers the state of each of the rows, and sums the weight of each state. Draws that
// have gradients are continuous, so scattered copies are one stay. Others may be discrete.
func (p *pool) states(rows []int) (states []int, weights []float64) {
	if p.Grad == nil {
		return upTo(len(rows)), linalg.Gather(p.Weights, rows, 1)
	}
	numbers := make(map[uint64]int, len(rows))
	for _, i := range rows {
		key := rng.HashPoint(p.at(i))
		if _, seen := numbers[key]; !seen {
			numbers[key] = len(weights)
			weights = append(weights, 0)
		}
		states = append(states, numbers[key])
		weights[numbers[key]] += p.Weights[i]
	}
	return states, weights
}
