package archive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/evidence"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

// Measure is the stretches as one weighted sample, in the order of time.
type Measure struct {
	weighted.Sample
	LogP  []float64
	Tally facts.Tally // of the stretches that have weight

	// Least and Typical are the least and the harmonic mean of the coordinates' effective sizes.
	Least, Typical float64
	// Uncovered is that of the last few stretches, and Travel that of all; see facts.Stretch.
	Uncovered, Travel float64
	Integral          facts.Integral
}

// At returns point i, sharing the measure's storage.
func (m *Measure) At(i int) facts.Point {
	return facts.Point{X: linalg.Row(m.X, i, m.Dim), LogP: m.LogP[i], Grad: linalg.Row(m.Grad, i, m.Dim)}
}

// Jumps can give a large effective size while they miss a whole part of the posterior. At its
// frontier some weight is then uncovered. So that must be small, or the local moves must have travelled far.
const MostUncovered, LeastTravel = 0.002, 150

// Coverage is at least 1 if one of those holds.
func (m *Measure) Coverage() float64 { return max(MostUncovered/m.Uncovered, m.Travel/LeastTravel) }

// The early stretches, up to each of these shares of the worth, are tried as burn-in.
// They are dropped if that raises the effective sizes by clearGain, which chance seldom does.
var burnIns = []float64{0.2, 0.5}

const clearGain = 1.25

// One stretch can miss the uncovered part by chance.
const lateStretches = 3

// Pool returns the measure of some stretches, or nil if they hold no points. Without
// dropBurnIn, every stretch has weight however much it disagrees with the later ones.
// The measure shares their points, and polls through the pass, which may be nil.
func Pool(stretches []facts.Stretch, dropBurnIn bool, pass *linalg.Pass) *Measure {
	stretches = slices.DeleteFunc(slices.Clone(stretches), func(s facts.Stretch) bool { return s.Points.Len() == 0 })
	if len(stretches) == 0 {
		return nil
	}
	points, shares := gathered(stretches), trustedShares(stretches)
	var chains []int
	for _, s := range stretches {
		chains = append(chains, s.Chains...)
	}
	from := func(first int) *Measure {
		m, weights := &Measure{LogP: points.LogP}, make([]float64, 0, points.Len())
		for t, s := range stretches {
			share := 0.0
			if t >= first {
				share = shares[t] / floats.Sum(shares[first:])
				m.Tally.Add(s.Tally)
				m.Travel += s.Travel
			}
			if late := max(0, len(stretches)-lateStretches); t >= late {
				m.Uncovered += s.Uncovered * shares[t] / floats.Sum(shares[late:])
			}
			for _, weight := range s.Weights {
				weights = append(weights, share*weight)
			}
		}
		m.Sample = batched(points, weights, chains, pass)
		sizes := m.EffectiveSizes()
		m.Least, m.Typical = floats.Min(sizes), stat.HarmonicMean(sizes, nil)
		return m
	}
	best, first, kept := from(0), 0, stretches
	for _, burnIn := range burnIns {
		before := first
		for dropBurnIn && first+1 < len(shares) && floats.Sum(shares[:first+1]) <= burnIn {
			first++
		}
		if first > before {
			if later := from(first); later.Least*later.Typical > clearGain*clearGain*best.Least*best.Typical {
				best, kept = later, stretches[first:]
			}
		}
	}
	best.Integral = Integral(kept)
	return best
}

// trustedShares shares the weight by worth. A stretch that misses a part of the posterior looks
// all the better for it, so none is trusted further, for each evaluation, than those after it together.
func trustedShares(stretches []facts.Stretch) []float64 {
	shares, worth, steps := make([]float64, len(stretches)), 0.0, 0.0
	for t, s := range slices.Backward(stretches) {
		own := float64(max(s.Tally.Steps, 1))
		if shares[t] = s.Worth; steps > own/2 {
			shares[t] = min(s.Worth, own*worth/steps)
		}
		worth, steps = worth+shares[t], steps+own
	}
	floats.Scale(1/worth, shares)
	return shares
}

// Integral combines those of the stretches, and trusts early ones no further than their weights are.
func Integral(stretches []facts.Stretch) facts.Integral {
	estimates, precisions := make([]facts.Integral, 0, len(stretches)), make([]facts.Stretch, 0, len(stretches))
	for _, s := range stretches {
		if s.Integral.Known() {
			estimates = append(estimates, s.Integral)
			precisions = append(precisions, facts.Stretch{Worth: math.Pow(s.Integral.Error, -2), Tally: s.Tally})
		}
	}
	return evidence.Average(estimates, trustedShares(precisions))
}

// batched cuts each chain into runs of equal weight, or groups the chains if they are many.
func batched(points facts.Points, weights []float64, chains []int, pass *linalg.Pass) weighted.Sample {
	groups := min(slices.Max(chains)+1, weighted.Batches)
	pieces := (weighted.Batches + groups - 1) / groups
	s := weighted.Sample{
		Dim: len(points.X) / len(weights), X: points.X, Grad: points.Grad, Weights: weights,
		Batch: make([]int, len(weights)), Count: groups * pieces, Pass: pass,
	}
	totals, passed := make([]float64, groups), make([]float64, groups)
	for i, chain := range chains {
		totals[chain%groups] += weights[i]
	}
	for i, chain := range chains {
		group := chain % groups
		s.Batch[i] = group*pieces + int(linalg.Clamp(float64(pieces)*passed[group]/totals[group], 0, float64(pieces-1)))
		passed[group] += weights[i]
	}
	return s
}

// Drift returns the greatest difference, in standard deviations, between the earlier
// and the later half of the weight in any coordinate's location or spread, and that coordinate.
func (m *Measure) Drift() (drift float64, coordinate int) {
	halves, passed := m.Sample, 0.0
	halves.Batch, halves.Count = make([]int, len(m.Weights)), 2
	for i, weight := range m.Weights {
		if passed += weight; passed > 0.5 {
			halves.Batch[i] = 1
		}
	}
	sizes := halves.EffectiveSizes() // the error of a mean of two is half their difference
	return 2 / math.Sqrt(floats.Min(sizes)), floats.MinIdx(sizes)
}
