package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

// Measure is the archive with weights that make it stand for the target.
type Measure struct {
	weighted.Sample
	Entries []Entry
}

// At returns point i, sharing the measure's storage.
func (m *Measure) At(i int) eval.Point {
	return eval.Point{X: linalg.Row(m.X, i, m.Dim), LogP: m.Entries[i].LogP, Grad: linalg.Row(m.Grad, i, m.Dim)}
}

// ChainMeasure weights the archive by the chains' local moves alone.
func (e *Ensemble) ChainMeasure() *Measure {
	a := e.visited()
	size, walkers := len(a.Entries), len(e.Walkers)
	pieces := (weighted.Batches + walkers - 1) / walkers
	m := &Measure{Entries: a.Entries, Sample: weighted.Sample{
		Dim: len(e.scratch), X: a.X, Grad: a.Grad, Weights: make([]float64, size), Batch: make([]int, size), Count: pieces * walkers,
	}}
	for i, entry := range a.Entries {
		m.Weights[i], m.Batch[i] = entry.Weight, entry.Walker*pieces+i*pieces/size
	}
	if total := floats.Sum(m.Weights); total > 0 {
		floats.Scale(1/total, m.Weights)
	} else { // no local move yet: the chains' states are all there is
		copy(m.Weights[size-walkers:], linalg.Filled(walkers, 1/float64(walkers)))
	}
	return m
}

// AddJumps reweights a ChainMeasure as the union of two samples: the chains', from p
// itself and worth C independent draws, and J jumps from q. A point counts
// p / (C p + J q), as in bridge sampling (Meng and Wong, 1996). So jumps decide
// where q covers p, chains decide where it does not, and no weight is large.
// Trust, at most 1, discounts chains that are not quite stationary.
//
// Each era is weighted against its own proposal alone. A later one was fitted
// to these very points, and would make the rare ones look common.
func (e *Ensemble) AddJumps(m *Measure, trust float64) {
	if e.Tally.Jumps == 0 || !(e.JumpChance > 0) {
		return
	}
	moves := float64(max(e.Tally.Moves, 1))
	chains := trust * min(stat.HarmonicMean(m.EffectiveSizes(), nil), moves)
	eras := append(slices.Clip(e.Eras), e.era())
	counts, ratios, z := make([]float64, len(m.Weights)), make([]float64, len(m.Weights)), make([]float64, m.Dim)
	for i, entry := range m.Entries {
		ratios[i] = eras[entry.Era].Jumps.LogDensity(linalg.Row(m.X, i, len(z)), z) - entry.LogP
	}
	centre, kept := floats.Dot(ratios, m.Weights), e.Archive.keptShare()
	// An era counts for as much as its jumps were worth, which their acceptance rate shows.
	worth, ownChains, total := make([]float64, len(eras)), make([]float64, len(eras)), 0.0
	discount := 1.0
	for t, era := range slices.Backward(eras) {
		ownChains[t] = chains * (float64(era.Moves) + 0.5) / moves
		worth[t] = ownChains[t] + float64(era.Drawn)*kept*math.Pow(era.jumpRate(), 3)
		worth[t] *= discount * float64(t+1) // later proposals cover the tails better
		if total += worth[t]; era.Novelty > notableNovelty {
			discount /= 3 // the eras before it missed something
		}
	}
	for i, entry := range m.Entries {
		t := entry.Era
		if counts[i] = chains * m.Weights[i]; entry.Jump {
			counts[i]++
		}
		counts[i] *= worth[t] / total / ownChains[t]
		ratios[i] = float64(eras[t].Drawn) * kept / ownChains[t] * math.Exp(linalg.Clamp(ratios[i]-centre, -300, 300))
	}
	// The normalising constant of p is the one for which the weights sum to 1.
	low, high := -200.0, 200.0
	for range 22 {
		middle := (low + high) / 2
		scale := math.Exp(middle)
		for i, count := range counts {
			m.Weights[i] = count / (1 + scale*ratios[i])
		}
		if floats.Sum(m.Weights) > 1 {
			low = middle
		} else {
			high = middle
		}
	}
	floats.Scale(1/floats.Sum(m.Weights), m.Weights)
}

// separation is the overlap below which two modes are refined apart.
const separation = 0.003

// Groups numbers each point by its cluster of overlapping modes, or returns nil if there is one cluster.
func (m *Measure) Groups(modes *Mixture) []int {
	count := len(modes.Components)
	if count == 1 {
		return nil
	}
	groups, overlap := make([]int, len(m.Weights)), make([]float64, count*count)
	memberships, z := make([]float64, count), make([]float64, m.Dim)
	for i, weight := range m.Weights {
		modes.LogMemberships(memberships, m.At(i).X, z)
		groups[i] = floats.MaxIdx(memberships)
		for b, logMembership := range memberships {
			overlap[groups[i]*count+b] += weight * math.Exp(logMembership)
		}
	}
	cluster := make([]int, count)
	for a := range cluster {
		cluster[a] = a
		for b := range a {
			shared := overlap[a*count+b] + overlap[b*count+a]
			if from, to := cluster[a], cluster[b]; shared >= separation*(overlap[a*count+a]+overlap[b*count+b]) {
				for c := range cluster[:a+1] {
					if cluster[c] == from {
						cluster[c] = to
					}
				}
			}
		}
	}
	if slices.Min(cluster) == slices.Max(cluster) {
		return nil
	}
	for i, mode := range groups {
		groups[i] = cluster[mode]
	}
	return groups
}
