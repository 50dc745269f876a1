package archive

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
)

func meanOf(m *Measure) float64 { return linalg.Mean(m.X, m.Weights, 1)[0] }

// autoregression is a stretch of a chain on N(centre, 1), with this correlation between steps.
func autoregression(random *rng.Source, length int, centre, correlation float64) facts.Stretch {
	s := facts.Stretch{Weights: linalg.Filled(length, 1/float64(length)), Chains: make([]int, length), Worth: float64(length), Tally: facts.Tally{Steps: length}}
	for x := random.Normal(); s.Points.Len() < length; x = correlation*x + math.Sqrt(1-correlation*correlation)*random.Normal() {
		s.Points.Add(enginetest.Normal.At(centre + x))
	}
	return s
}

// The chain is right, but slow and short. The jumps come from N(0.5, 1.5²), and so are wrong until they are weighted.
func TestJumpsAndChainsTogetherBeatEither(t *testing.T) {
	random := rng.New(1)
	local := autoregression(&random, 200, 0, 0.995)
	trace := &markov.Trace{Points: local.Points, Weights: local.Weights, Jumps: make([]bool, 200), Chains: make([]int, 5200)}
	trace.Tally = facts.Tally{Moves: 200, Jumps: 5000, JumpsAccepted: 3500}
	for range trace.Tally.Jumps {
		trace.Points.Add(enginetest.Normal.At(0.5 + 1.5*random.Normal()))
		trace.Weights, trace.Jumps = append(trace.Weights, 0), append(trace.Jumps, true)
	}
	var logQ []float64
	for _, x := range trace.Points.X {
		logQ = append(logQ, 7-math.Pow((x-0.5)/1.5, 2)/2)
	}
	s := Bridge(trace, logQ, nil, 1, nil)
	mean, variance := linalg.Moments(s.Points.X, s.Weights, 1)
	if alone := linalg.Mean(local.Points.X, local.Weights, 1)[0]; math.Abs(mean[0]) > 0.04 || math.Abs(variance[0]-1) > 0.05 || math.Abs(alone) < 0.2 || s.Uncovered > 0 {
		t.Errorf("mean %.3f and variance %.3f, from a chain with mean %.3f; %v is uncovered", mean, variance, alone, s.Uncovered)
	}
}

func TestEffectiveSizesAreThoseOfAnAutoregression(t *testing.T) {
	random, total := rng.New(1), 0.0
	for range 20 {
		total += Pool([]facts.Stretch{autoregression(&random, 20_000, 0, 0.9)}, false, nil).Least / 20
	}
	if want := 20_000 * 0.1 / 1.9; math.Abs(total/want-1) > 0.2 {
		t.Errorf("got %.0f, want %.0f", total, want)
	}
}

func TestAStretchThatDisagreesWithTheLaterOnesIsDropped(t *testing.T) {
	random := rng.New(1)
	stretches := []facts.Stretch{autoregression(&random, 1000, 2, 0), autoregression(&random, 3000, 0, 0), autoregression(&random, 4000, 0, 0)}
	all, later := Pool(stretches, false, nil), Pool(stretches, true, nil)
	drift, _ := all.Drift()
	if math.Abs(meanOf(later)) > 0.04 || meanOf(all) < 0.2 || drift < 0.3 {
		t.Errorf("the mean is %.3f with it, drifting by %.2f, and %.3f without", meanOf(all), drift, meanOf(later))
	}
}

func TestAnEarlyStretchIsNotTrustedBeyondTheLaterOnes(t *testing.T) {
	random := rng.New(1)
	blind, slow := autoregression(&random, 1000, 1, 0), autoregression(&random, 9000, 0, 0)
	slow.Worth = 90
	if mean := meanOf(Pool([]facts.Stretch{blind, slow}, false, nil)); math.Abs(mean-0.1) > 0.03 {
		t.Errorf("a tenth of the evaluations has about %.2f of the weight", mean)
	}
}

func TestAFullArchiveStillStandsForTheTarget(t *testing.T) {
	random := rng.New(1)
	var stretches []facts.Stretch
	for i := range 40 {
		stretches = Thinned(Appended(stretches, autoregression(&random, 1000, float64(i)/39, 0), 8000, nil), 8000)
	}
	if m := Pool(stretches, false, nil); len(m.Weights) > 8000 || math.Abs(meanOf(m)-0.5) > 0.05 {
		t.Errorf("%d points have the mean %.3f", len(m.Weights), meanOf(m))
	}
}
