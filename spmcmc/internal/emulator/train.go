package emulator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

const (
	// MostNetworkDim is the most parameters for which a network is quick to train, as its weights grow as d³.
	MostNetworkDim = 12
	// A network has up to mostUnits units, as far as runsPerWeight allows. It is trained on the latest trainingRuns of the runs.
	runsPerWeight, mostUnits, trainingRuns = 3, 24, 4000
	// Training stops after so many multiplications, within these steps, or once stepsOfPatience have gained under leastGain of the loss.
	trainingWork, fewestSteps, mostSteps, stepsOfPatience, leastGain = 1e10, 4, 80, 5, 0.03
	// A mean loss under goodLoss is no sign of a poor local minimum, and one under fineLoss is not worth lessening.
	goodLoss, fineLoss = 0.01, 3e-4
)

// FewestForNetwork is the runs that a network of d parameters needs.
func FewestForNetwork(d int) int { return max(100, weightCount(d, 0)) }

// TrainNetwork fits the runs' log densities. It starts from an earlier network, unless that is nil or a fresh start does better.
func TrainNetwork(s Site, runs Runs, earlier *Network, pass *linalg.Pass) *Network {
	d := len(s.Mean)
	runs = runs.latest(trainingRuns, d)
	n := &Network{Chart: RangesChart(s)}
	if earlier != nil {
		n.Units = earlier.Units
	}
	for n.Units < mostUnits && runsPerWeight*weightCount(d, n.Units+1) <= len(runs.LogP) {
		n.Units++
	}
	t := &trainer{site: s, logP: runs.LogP, d: d, units: n.Units, pass: pass}
	t.z, t.exact = n.locateAll(s.Box, runs.X)
	n.Fence = newFence(t.z, d, func(i int) bool { return s.Excess(runs.LogP[i]) < s.Bulk/2 })
	t.reaches = n.Fence.reaches()
	loss := math.Inf(1)
	if earlier != nil {
		n.Weights = t.descend(t.withUnitsFrom(earlier.Units, earlier.moved(n.Chart, n.Units).Weights))
		loss = t.loss(n.Weights)
	}
	if loss < goodLoss*float64(len(runs.LogP)) {
		return n
	}
	// A guess that starts far behind is not worth training.
	const behind = 4
	if fresh := t.withUnitsFrom(0, t.guess(n.Spread)); !(t.loss(fresh) > behind*loss) {
		fresh = t.descend(fresh)
		if !(t.loss(fresh) > loss) {
			n.Weights = fresh
		}
	}
	return n
}

// withUnitsFrom gives random directions to the units from the first on, which nothing uses yet.
func (t *trainer) withUnitsFrom(first int, weights []float64) []float64 {
	fresh, random := layersOf(weights, t.d, t.units).units[first*(1+t.d):], rng.New(int64(len(t.logP)))
	random.Normals(fresh)
	floats.Scale(1/math.Sqrt(float64(1+t.d)), fresh)
	return weights
}
