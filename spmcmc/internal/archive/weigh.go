// Package archive turns what chains evaluated into weighted points that stand for the posterior.
package archive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/evidence"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/work"
)

// Biased is the trust in chains that restarts from chosen points, or ULA's steps, have biased a little.
const Biased = 0.1

// Weigh returns the stretch for a trace, which it shares storage with. Trust, at most 1, discounts the local moves.
func Weigh(trace *markov.Trace, k *markov.Kernel, trust float64, env work.Env) (facts.Stretch, error) {
	var logQ, control []float64
	pass := linalg.NewPass(env)
	if trace.Tally.Jumps > 0 && trace.Points.Len() > 0 {
		logQ = logDensities(asDrawn(k, trace.Drawn), &trace.Points, pass)
	}
	if logQ != nil && trust == 1 && trace.Tally.JumpRate() > closeJumpRate {
		control = logDensities(cores(k), &trace.Points, pass)
		for i, logG := range control {
			control[i] = math.Exp(logG - logQ[i])
		}
	}
	stretch := Bridge(trace, logQ, control, trust, pass)
	return stretch, pass.Err()
}

// Where jumps are accepted this often, much of what they miss by is only their own defensive tails.
const closeJumpRate = 0.6

// logDensities returns that of the jumps at each point.
func logDensities(k *markov.Kernel, points *facts.Points, pass *linalg.Pass) []float64 {
	d, values := len(points.At(0).X), make([]float64, points.Len())
	q := k.Approximation(d)
	for i := 0; i < len(values) && pass.Going(i); i++ {
		values[i] = q.LogDensity(points.At(i).X) + mixture.LogConstant(d)
	}
	return values
}

// cores returns the kernel with proposals that have no tails.
func cores(k *markov.Kernel) *markov.Kernel {
	bare := &markov.Kernel{Modes: slices.Clone(k.Modes), LogShares: slices.Clone(k.LogShares)}
	floats.AddConst(-floats.LogSumExp(bare.LogShares), bare.LogShares)
	for m := range bare.Modes {
		bare.Modes[m].Proposal = bare.Modes[m].Proposal.Cores()
	}
	return bare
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
// covers p, chains decide where it does not, and no weight is large. control is as in evidence.Union.
func Bridge(trace *markov.Trace, logQ, control []float64, trust float64, pass *linalg.Pass) facts.Stretch {
	t := trace.Tally
	s := facts.Stretch{Points: trace.Points, Weights: trace.LocalWeights(), Chains: trace.Chains, Tally: t, Worth: trust * float64(max(t.Moves, 1))}
	if t.Jumps == 0 || len(logQ) == 0 {
		return s
	}
	local := batched(s.Points, s.Weights, s.Chains, pass)
	chains := min(s.Worth, trust*stat.HarmonicMean(local.EffectiveSizes(), nil))
	// Jumps are worth less than their number by a factor that their acceptance rate shows.
	s.Worth = chains + float64(t.Jumps)*math.Pow(t.JumpRate(), 3)

	union := evidence.Union{Draws: local, Worth: chains, Proposed: trace.Jumps, Proposals: t.Jumps, Control: control}
	union.LogRatios = floats.SubTo(make([]float64, len(logQ)), logQ, s.Points.LogP)
	bridged := union.Bridge()
	s.Weights = bridged.Weights()
	if trust == 1 {
		s.Integral = bridged.Integral()
	}
	for i, weight := range s.Weights {
		if bridged.Overweight(i, uncoveredRatio) {
			s.Uncovered += weight
		}
	}
	if len(trace.Travel) > 0 {
		s.Travel = floats.Min(trace.Travel)
	}
	return s
}
