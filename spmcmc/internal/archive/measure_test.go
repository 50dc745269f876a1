package archive

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// stretchAt has equal weights on rows of d coordinates, and took 10 evaluations.
func stretchAt(worth float64, d int, x ...float64) facts.Stretch {
	rows := len(x) / d
	s := facts.Stretch{Weights: linalg.Filled(rows, 1/float64(rows)), Chains: make([]int, rows), Worth: worth, Tally: facts.Tally{Steps: 10}}
	for row := range slices.Chunk(x, d) {
		s.Points.Add(enginetest.Normal.At(row...))
	}
	return s
}

func TestPoolingSharesTheWeightByWorth(t *testing.T) {
	stretches := []facts.Stretch{stretchAt(1, 1, 5, 6), stretchAt(9, 1), stretchAt(2, 1, 7), stretchAt(3, 1, 8), stretchAt(4, 1, 9)}
	for i := range stretches {
		stretches[i].Uncovered, stretches[i].Travel = float64(i+1)/10, float64(i+1)
	}
	m := Pool(stretches, false, nil)
	expect.AllClose(t, "the weights", m.Weights, 0.05, 0.05, 0.2, 0.3, 0.4)
	expect.Equal(t, "a point", m.At(2), enginetest.Normal.At(7))
	expect.Equal(t, "the steps", m.Tally.Steps, 40)
	expect.Close(t, "the travel", m.Travel, 1+3+4+5)
	expect.Close(t, "the uncovered share of the last three", m.Uncovered, (2*0.3+3*0.4+4*0.5)/9)
	expect.Equal(t, "the measure of no points", Pool(stretches[1:2], true, nil), nil)
}

func TestTrustIsCappedByTheWorthOfEachLaterEvaluation(t *testing.T) {
	shares := func(steps ...int) []float64 {
		stretches := []facts.Stretch{{Worth: 100}, {Worth: 50}, {Worth: 6}}
		for i := range stretches {
			stretches[i].Tally.Steps = steps[i]
		}
		return trustedShares(stretches)
	}
	expect.AllClose(t, "capped", shares(10, 20, 30), 2.0/12, 4.0/12, 6.0/12)
	expect.AllClose(t, "with too few later ones to judge by", shares(20, 70, 30), 11.2/67.2, 50/67.2, 6/67.2)
	expect.AllClose(t, "with no steps", shares(0, 0, 0), 1.0/3, 1.0/3, 1.0/3)
}

func TestCoverageIsByJumpsOrByTravel(t *testing.T) {
	expect.Close(t, "by jumps", (&Measure{Uncovered: 0.004, Travel: 15}).Coverage(), 0.5)
	expect.Close(t, "by travel", (&Measure{Uncovered: 0.004, Travel: 300}).Coverage(), 2)
}

func TestBurnInIsDroppedOnlyForAClearGain(t *testing.T) {
	for _, c := range []struct {
		centres []float64
		dropped int
	}{{[]float64{0, 0, 0, 0}, 0}, {[]float64{3, 0, 0, 0}, 1}, {[]float64{3, 3, 0, 0}, 2}, {[]float64{3, 3, 3, 0}, 0}} {
		var stretches []facts.Stretch
		random := rng.New(2)
		for i, length := range []int{150, 300, 150, 400} {
			stretches = append(stretches, autoregression(&random, length, c.centres[i], 0))
			stretches[i].Travel = 1
		}
		m, first := Pool(stretches, true, nil), []int{0, 150, 450}[c.dropped]
		want := slices.Concat(make([]float64, first), linalg.Filled(1000-first, 1/float64(1000-first)))
		expect.Close(t, "the error in the weights", floats.Distance(m.Weights, want, 1), 0)
		expect.Equal(t, "the steps and the travel", []int{m.Tally.Steps, int(m.Travel)}, []int{1000 - first, 4 - c.dropped})
	}
}

func TestBatchesAreRunsOfEqualWeightWithinAChain(t *testing.T) {
	batches := func(weights []float64, chains ...int) ([]int, int) {
		s := batched(stretchAt(1, 2, make([]float64, 2*len(chains))...).Points, weights, chains, nil)
		expect.Equal(t, "the dimension", s.Dim, 2)
		return s.Batch, s.Count
	}
	batch, count := batches([]float64{1, 4, 2, 4, 1, 0}, 0, 1, 0, 1, 0, 1)
	expect.Equal(t, "two chains", append(batch, count), []int{0, 12, 3, 18, 9, 23, 24})
	batch, count = batches([]float64{1, 1}, 4, 4)
	expect.Equal(t, "five chains", append(batch, count), []int{20, 22, 25})
	batch, count = batches([]float64{1, 1, 1}, 3, 27, 30)
	expect.Equal(t, "many chains", append(batch, count), []int{3, 3, 6, 24})
}

func TestDriftIsTheGapBetweenTheHalvesInStandardDeviations(t *testing.T) {
	random := rng.New(1)
	x := make([]float64, 2*4000)
	random.Normals(x)
	for i := 2000; i < 4000; i++ {
		x[2*i+1] += 0.5
	}
	m := Pool([]facts.Stretch{stretchAt(1, 2, x...)}, false, nil)
	drift, coordinate := m.Drift()
	expect.Within(t, "the drift and its coordinate", 0.06, []float64{drift, float64(coordinate)}, 0.5/math.Sqrt(1+0.25*0.25), 1)
	sizes := m.EffectiveSizes()
	expect.AllClose(t, "the least and the typical size", []float64{m.Least, m.Typical}, sizes[1], 2/(1/sizes[0]+1/sizes[1]))
}
