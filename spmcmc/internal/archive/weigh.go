// Package archive turns what chains evaluated into weighted points that stand for the posterior.
package archive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/work"
)

// Biased is the trust in chains that restarts from chosen points, or ULA's steps, have biased a little.
const Biased = 0.1

// Weigh returns the stretch for a trace, which it shares storage with. Trust, at most 1, discounts the local moves.
func Weigh(trace *markov.Trace, k *markov.Kernel, trust float64, env work.Env) (facts.Stretch, error) {
	logQ, pass := make([]float64, trace.Points.Len()), linalg.NewPass(env)
	if trace.Tally.Jumps > 0 && len(logQ) > 0 {
		q := asDrawn(k, trace.Drawn).Approximation(len(trace.Points.At(0).X))
		for i := 0; i < len(logQ) && pass.Going(i); i++ {
			logQ[i] = q.LogDensity(trace.Points.At(i).X)
		}
	}
	stretch := Bridge(trace, logQ, trust, pass)
	return stretch, pass.Err()
}

// asDrawn returns the kernel with the shares that its jumps in fact had, which takes the chance of the draw out of the modes' masses.
func asDrawn(k *markov.Kernel, drawn []markov.Source) *markov.Kernel {
	const never = 1e-9 // a count whose logarithm is finite
	realised := &markov.Kernel{Modes: slices.Clone(k.Modes), LogShares: make([]float64, len(k.Modes))}
	for m := range realised.Modes {
		realised.Modes[m].Proposal.LogShares = linalg.Filled(len(k.Modes[m].Proposal.LogShares), never)
	}
	for _, source := range drawn {
		realised.Modes[source.Mode].Proposal.LogShares[source.Component]++
	}
	for m := range realised.Modes {
		counts := realised.Modes[m].Proposal.LogShares
		total := floats.Sum(counts)
		realised.LogShares[m] = math.Log(total / float64(len(drawn)))
		for c, count := range counts {
			counts[c] = math.Log(count / total)
		}
	}
	return realised
}

// A point is uncovered if p is this many times q there.
const uncoveredRatio = 6

// Bridge weights a trace as the union of two samples: the chains', from p itself and worth C
// independent draws, and J jumps from q, whose log density at each point is given. A point counts
// p / (C p + J q), as in bridge sampling (Meng and Wong, 1996). So jumps decide where q
// covers p, chains decide where it does not, and no weight is large.
func Bridge(trace *markov.Trace, logQ []float64, trust float64, pass *linalg.Pass) facts.Stretch {
	t := trace.Tally
	s := facts.Stretch{Points: trace.Points, Weights: trace.LocalWeights(), Chains: trace.Chains, Tally: t, Worth: trust * float64(max(t.Moves, 1))}
	if t.Jumps == 0 || len(logQ) == 0 {
		return s
	}
	local := batched(s.Points, s.Weights, s.Chains, pass)
	chains := min(s.Worth, trust*stat.HarmonicMean(local.EffectiveSizes(), nil))
	// Jumps are worth less than their number by a factor that their acceptance rate shows.
	s.Worth = chains + float64(t.Jumps)*math.Pow(t.JumpRate(), 3)

	const widest = 300 // of log ratios, to keep their exponentials finite
	counts, ratios := make([]float64, len(logQ)), floats.SubTo(make([]float64, len(logQ)), logQ, s.Points.LogP)
	centre := floats.Dot(ratios, s.Weights)
	for i, jump := range trace.Jumps {
		if counts[i] = s.Weights[i]; jump {
			counts[i] += 1 / chains
		}
		ratios[i] = float64(t.Jumps) / chains * math.Exp(linalg.Clamp(ratios[i]-centre, -widest, widest))
	}
	// The normalising constant of p is the one for which the weights sum to 1.
	scale := 1.0
	for low, high := -widest/1.5, widest/1.5; high-low > 1e-4; {
		middle := (low + high) / 2
		scale = math.Exp(middle)
		for i, count := range counts {
			s.Weights[i] = count / (1 + scale*ratios[i])
		}
		if floats.Sum(s.Weights) > 1 {
			low = middle
		} else {
			high = middle
		}
	}
	floats.Scale(1/floats.Sum(s.Weights), s.Weights)
	for i, ratio := range ratios {
		if scale*ratio*uncoveredRatio < float64(t.Jumps)/chains {
			s.Uncovered += s.Weights[i]
		}
	}
	if len(trace.Travel) > 0 {
		s.Travel = floats.Min(trace.Travel)
	}
	return s
}
