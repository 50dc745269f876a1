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

// refitAt lists the evaluations after which the jump proposal is fitted again.
// The list ends, so the chains are Markov from there on.
var refitAt = [...]int{500, 1200, 2200, 3600, 5600, 10_000, 20_000}

const (
	maxComponents = 10
	emRounds      = 10
	// Outposts reach into the parts of the target that the fitted components miss.
	outposts, outpostShare = 4, 0.04
	// A proposal that is accepted this often is left alone.
	goodJumpRate = 0.85
)

// Era is a stretch of the run with one jump proposal.
type Era struct {
	Jumps                  Mixture
	Moves, Drawn, Accepted int // its local moves and its jumps
}

// era returns the present era, so far.
func (e *Ensemble) era() Era {
	era := Era{Mixture{Components: e.Jumps.Components}, e.Tally.Moves, e.Tally.Jumps, e.Tally.JumpsAccepted}
	for _, past := range e.Eras {
		era.Moves, era.Drawn, era.Accepted = era.Moves-past.Moves, era.Drawn-past.Drawn, era.Accepted-past.Accepted
	}
	// The shares that were in fact drawn take the chance of the draw out of the modes' masses.
	era.Jumps.LogShares = linalg.Filled(len(e.Jumps.Components), -1e3)
	for k, count := range e.Drawn {
		era.Jumps.LogShares[k] = math.Log(max(float64(count), 1e-9) / float64(max(era.Drawn, 1)))
	}
	return era
}

func (era Era) jumpRate() float64 { return float64(era.Accepted) / float64(max(era.Drawn, 1)) }

// NextRefit returns the number of evaluations at which Refit has work to do.
func (e *Ensemble) NextRefit() int {
	if !(e.JumpChance > 0) || len(e.Eras) >= len(refitAt) {
		return math.MaxInt
	}
	return int(float64(refitAt[len(e.Eras)]) * max(1, math.Sqrt(float64(len(e.scratch))/30)))
}

// Refit fits the jump proposal to the archive, if it is time to. A mixture
// follows the skew, bends and heavy tails that the warm-up's one component for
// each mode cannot. After an error nothing has changed.
func (e *Ensemble) Refit(trust float64, env work.Env) error {
	if e.Tally.Steps < e.NextRefit() {
		return nil
	}
	era, jumps := e.era(), e.Jumps
	if era.jumpRate() < goodJumpRate {
		m := e.ChainMeasure()
		e.AddJumps(m, trust)
		var err error
		if jumps, err = grow(e.Jumps, m, rng.New(int64(e.Tally.Accepted)), env); err != nil {
			return err
		}
	}
	for i := range e.Walkers { // so that each entry belongs to one era
		e.Restart(i, e.Walkers[i].State)
	}
	e.Eras, e.Jumps, e.Drawn = append(e.Eras, era), jumps, nil
	e.FollowJumpRate(era.jumpRate())
	return nil
}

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
