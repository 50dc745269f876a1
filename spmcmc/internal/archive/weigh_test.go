package archive

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/transform"
	"spmcmc/spmcmc/internal/work"
)

// mixedTrace has 100 states of a chain on a standard normal, and then 40 jumps, of which half were accepted.
func mixedTrace(moves int, correlation float64) *markov.Trace {
	random := rng.New(1)
	local := autoregression(&random, 100, 0, correlation)
	trace := &markov.Trace{
		Points: local.Points, Weights: linalg.Filled(100, 3), Jumps: make([]bool, 100), Chains: make([]int, 140),
		Tally: facts.Tally{Moves: moves, Jumps: 40, JumpsAccepted: 20}, Travel: []float64{7, 3},
	}
	for range 40 {
		trace.Points.Add(enginetest.Normal.At(0.5 * random.Normal()))
		trace.Weights, trace.Jumps = append(trace.Weights, 0), append(trace.Jumps, true)
	}
	return trace
}

func narrowProposal(trace *markov.Trace) (logQ []float64) {
	for _, x := range trace.Points.X {
		logQ = append(logQ, 1000-2*x*x) // its constant must not matter
	}
	return logQ
}

// Meng and Wong's iteration finds the normalising constant another way.
func TestBridgeWeightsAreThoseOfMengAndWong(t *testing.T) {
	const chain, jumps = 0.5 * 12, 40 // the chain is worth its trusted moves
	trace := mixedTrace(12, 0)
	want, constant, uncovered := make([]float64, 140), 1.0, 0.0
	for range 200 {
		uncovered = 0
		for i, x := range trace.Points.X {
			p, q, count := math.Exp(-x*x/2)/constant, math.Exp(-2*x*x), chain/100
			if trace.Jumps[i] {
				count = 1
			}
			want[i] = count * p / (chain*p + jumps*q)
			if p > 6*q {
				uncovered += want[i]
			}
		}
		constant *= floats.Sum(want)
	}
	s := Bridge(trace, narrowProposal(trace), nil, 0.5, nil)
	expect.Within(t, "the weights", 1e-5, s.Weights, want...)
	expect.Close(t, "their sum", floats.Sum(s.Weights), 1)
	expect.Within(t, "the uncovered share", 1e-4, []float64{s.Uncovered}, uncovered)
	expect.Equal(t, "some is uncovered", uncovered > 0.01, true)
	expect.AllClose(t, "the worth and the travel", []float64{s.Worth, s.Travel}, chain+jumps/8, 3)
}

func TestASlowChainIsWorthItsEffectiveSizeAndNotItsMoves(t *testing.T) {
	trace := mixedTrace(1000, 0.9)
	size := Pool([]facts.Stretch{{Points: trace.Points, Weights: trace.LocalWeights(), Chains: trace.Chains, Worth: 1}}, false, nil).Typical
	expect.Close(t, "the worth", Bridge(trace, narrowProposal(trace), nil, 0.5, nil).Worth, 0.5*size+5)
}

func TestWithoutJumpsTheLocalWeightsStand(t *testing.T) {
	for moves, worth := range map[int]float64{0: 0.1, 30: 3} {
		trace := mixedTrace(moves, 0)
		trace.Tally.Jumps = 0
		s, err := Weigh(trace, nil, Biased, work.Env{})
		expect.Equal(t, "the error", err, nil)
		expect.Equal(t, "the weights", s.Weights, trace.LocalWeights())
		expect.AllClose(t, "the worth and the uncovered share", []float64{s.Worth, s.Uncovered}, worth, 0)
	}
	s, _ := Weigh(&markov.Trace{Tally: facts.Tally{Jumps: 2}}, nil, 1, work.Env{})
	expect.Equal(t, "the points of jumps that all missed", s.Points.Len(), 0)
}

func TestJumpsAreWeighedByTheSharesThatTheyInFactHad(t *testing.T) {
	kernel := func(modeShare, componentShare float64) *markov.Kernel {
		logs := func(share float64) []float64 { return []float64{math.Log(share), math.Log(1 - share)} }
		pair := mixture.Mixture{LogShares: logs(componentShare), Components: []mixture.Component{
			mixture.NewComponent([]float64{-1}, linalg.Factor{1}), mixture.NewComponent([]float64{0}, linalg.Factor{0.3}),
		}}
		return &markov.Kernel{LogShares: logs(modeShare), Modes: []markov.Mode{
			{Map: transform.NewDiagonal([]float64{0}, []float64{1}), Proposal: pair},
			{Map: transform.NewDiagonal([]float64{1}, []float64{2}), Proposal: mixture.Standard(1)},
		}}
	}
	trace, planned := mixedTrace(12, 0), kernel(0.5, 0.5)
	trace.Drawn = []markov.Source{{}, {Component: 1}, {Component: 1}, {Component: 1}, {Mode: 1}}
	var logQ []float64
	for _, x := range trace.Points.X {
		logQ = append(logQ, kernel(0.8, 0.25).Approximation(1).LogDensity([]float64{x}))
	}
	s, _ := Weigh(trace, planned, 1, work.Env{})
	expect.Within(t, "the weights", 1e-6, s.Weights, Bridge(trace, logQ, nil, 1, nil).Weights...)
	expect.Equal(t, "the caller's kernel", planned, kernel(0.5, 0.5))
}
