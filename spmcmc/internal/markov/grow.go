package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

const (
	maxComponents = 10
	emRounds      = 10
	// Outposts reach into the parts of the target that the fitted components miss.
	outposts, outpostShare = 4, 0.04
)

// grow returns a mixture with as many components as the measure can support,
// or the old one if that fits no better by Akaike's criterion.
func grow(old Mixture, m *Measure, random rng.Source, env work.Env) (Mixture, error) {
	d := m.Dim
	parameters := float64((d + 1) * (d + 2) / 2)
	size := min(3*stat.HarmonicMean(m.EffectiveSizes(), nil), 1/floats.Dot(m.Weights, m.Weights))
	if size < 3*float64(d) {
		return old, nil
	}
	rows, weights := linalg.Resample(m.flattened(), 2000+20*int(parameters))
	size = min(size, 1/floats.Dot(weights, weights))
	f := &mixtureFit{x: linalg.Gather(m.X, rows, d), weights: weights, d: d, size: size}
	count := len(old.Components) - old.Outposts
	f.Components, f.LogShares = slices.Clone(old.Components[:count]), slices.Clone(old.LogShares[:count])
	floats.AddConst(-floats.LogSumExp(f.LogShares), f.LogShares)
	before, logP := f.clone(), make([]float64, len(rows))
	for k, i := range rows {
		logP[k] = m.Entries[i].LogP
	}
	oldScore, shortfalls := f.shortfalls(logP)
	wanted := min(int(0.2*size/parameters), count+3, maxComponents)
	for range wanted - count {
		f.seed(random.Pick(shortfalls), 0.5/float64(wanted), math.Pow(0.5, 1/float64(d)))
	}
	ticker := env.Ticker()
	for round := range emRounds {
		f.step()
		if err := ticker.Tick(float64(round), emRounds); err != nil {
			return old, err
		}
	}
	if score, left := f.shortfalls(logP); score-0.7*float64(len(f.Components))*parameters/size > oldScore {
		shortfalls = left
	} else {
		f.Mixture = before
	}
	f.Outposts = outposts
	for range f.Outposts {
		f.seed(random.Pick(shortfalls), outpostShare/max(1, float64(d)/5), 1+0.7/math.Sqrt(float64(d)))
	}
	return f.Mixture, nil
}

// flattened returns weights for a power of the target below 1. Tails hold little
// mass, but they are where a proposal must not be thin, and each fit to them
// lets the next reach further. The power costs a Gaussian about a fifth of its draws.
func (m *Measure) flattened() []float64 {
	logP := m.Estimate(func(i int) float64 { return m.Entries[i].LogP })
	lost, typical := min(0.42/math.Sqrt(logP.Variance), 0.5), logP.Mean
	weights := make([]float64, len(m.Weights))
	for i, entry := range m.Entries {
		weights[i] = m.Weights[i] * math.Exp(linalg.Clamp(lost*(typical-entry.LogP), -1, 3))
	}
	return weights
}
