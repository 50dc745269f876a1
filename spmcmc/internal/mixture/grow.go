package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

const (
	// A mixture gains at most newComponents in one fit, and each needs drawsPerParameter to be fitted well.
	maxComponents, newComponents, drawsPerParameter = 16, 3, 5
	emRounds                                        = 10
	// akaike is the penalty for each parameter, a little under Akaike's 1 as the prior holds them back.
	akaike = 0.7
	// Defensive components reach into the parts of the target that the fitted ones miss.
	defensive, defensiveShare = 4, 0.04
	// shortfallPower makes new components favour the very worst-covered points.
	shortfallPower = 3
	// flattening is the fall in the power of the target, in standard deviations of
	// its log density. It costs a Gaussian about a fifth of its draws.
	flattening = 0.42
)

// Draws are weighted points with their log densities.
type Draws struct {
	Dim     int
	Z, LogP []float64
	Weights []float64 // they sum to 1
	Size    float64   // about how many independent draws they are worth
}

// Parameters counts those of one component.
func Parameters(d int) int { return (d + 1) * (d + 2) / 2 }

// Grow returns a proposal for the target of the draws. It takes the best of the given mixtures,
// and refits that with as many components as the draws can support, if Akaike's criterion agrees.
func Grow(given []Mixture, draws Draws, random *rng.Source, env work.Env) (Mixture, error) {
	d, parameters := float64(draws.Dim), float64(Parameters(draws.Dim))
	f := &mixtureFit{Draws: draws.flattened()}
	best, bestScore := given[0].fitted(), math.Inf(-1)
	var shortfalls []float64
	consider := func(m Mixture, penalty float64) {
		if score, left := f.shortfalls(m); score-penalty > bestScore || shortfalls == nil {
			best, bestScore, shortfalls = m, score, left
		}
	}
	for _, m := range given {
		consider(m.fitted(), 0)
	}
	if f.Size < parameters/2 || linalg.Wide(draws.Dim) || !linalg.Finite([]float64{bestScore}) {
		return best, nil
	}
	f.Mixture = best.fitted()
	count := len(f.Components)
	wanted := min(int(f.Size/(drawsPerParameter*parameters)), count+newComponents, maxComponents)
	for range wanted - count {
		f.seed(random.Pick(shortfalls), 0.5/float64(wanted), math.Pow(0.5, 1/d))
	}
	ticker := env.Ticker()
	for round := range emRounds {
		f.step()
		if err := ticker.Tick(float64(round), emRounds); err != nil {
			return best, err
		}
	}
	consider(f.Mixture, akaike*float64(len(f.Components))*parameters/f.Size)
	f.Mixture = best
	for f.Defensive = 0; f.Defensive < defensive; f.Defensive++ {
		// In many dimensions they are seldom accepted, so they get less, and are less wide.
		f.seed(random.Pick(shortfalls), defensiveShare/max(1, d/5), 1+0.7/math.Sqrt(d))
	}
	return f.Mixture, nil
}

// shortfalls returns a mixture's mean log density, and log probabilities that
// favour the points where it falls furthest short of the target.
func (s Draws) shortfalls(m Mixture) (score float64, logShares []float64) {
	z := make([]float64, s.Dim)
	for i, weight := range s.Weights {
		logQ := m.LogDensity(linalg.Row(s.Z, i, s.Dim), z)
		score, logShares = score+weight*logQ, append(logShares, shortfallPower*(s.LogP[i]-logQ)+math.Log(weight))
	}
	floats.AddConst(-floats.LogSumExp(logShares), logShares)
	return score, logShares
}

// flattened reweights the draws for a power of the target below 1. Tails hold little
// mass, but they are where a proposal must not be thin, and each fit to them lets the next reach further.
func (s Draws) flattened() Draws {
	const leastLogFactor, mostLogFactor = -1, 3 // so that a few draws do not take all the weight
	typical, deviation := stat.PopMeanStdDev(s.LogP, s.Weights)
	lost, weights := min(flattening/deviation, 0.5), make([]float64, len(s.Weights))
	for i, logP := range s.LogP {
		weights[i] = s.Weights[i] * math.Exp(linalg.Clamp(lost*(typical-logP), leastLogFactor, mostLogFactor))
	}
	floats.Scale(1/floats.Sum(weights), weights)
	s.Weights, s.Size = weights, min(s.Size, 1/floats.Dot(weights, weights))
	return s
}
