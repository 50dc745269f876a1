package markov

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
)

func TestTheMassIsAMeanOverAllJumpsValidOrNot(t *testing.T) {
	trace := Trace{LogImportance: []float64{math.Log(2), math.Log(8)}, Tally: facts.Tally{Jumps: 4}}
	expect.Close(t, "the mass", trace.LogMass(), math.Log(2.5))
	expect.Close(t, "the mass with no jump", (&Trace{}).LogMass(), math.Inf(-1))
}

func TestLocalWeightsSumToOne(t *testing.T) {
	expect.AllClose(t, "the weights", (&Trace{Weights: []float64{1, 0, 3}}).LocalWeights(), 0.25, 0, 0.75)
	expect.AllClose(t, "with no local move", (&Trace{Weights: []float64{0, 0}}).LocalWeights(), 0.5, 0.5)
}

func TestTravelIsInCappedSquaredWidths(t *testing.T) {
	var trace Trace
	for range 2 {
		trace.AddTravel([]float64{1, 1}, []float64{4, 100}, []float64{2, 1})
	}
	expect.AllClose(t, "the travel", trace.Travel, 2*2.25/1.5, 2*4/1.5)
}

func TestJoiningKeepsEveryPartAndClearingNone(t *testing.T) {
	one := Trace{Tally: facts.Tally{Steps: 3}, Travel: []float64{2}, Drawn: []Source{{1, 2}}, LogImportance: []float64{5}}
	one.add(enginetest.Normal.At(2), 0.5, true)
	var all Trace
	all.Join(&one, 4)
	all.Reserve(10, 1, true)
	all.Join(&Trace{}, 5)
	all.Join(&one, 6)
	expect.Equal(t, "the joined trace", all, Trace{
		Points:  facts.Points{X: []float64{2, 2}, Grad: []float64{-2, -2}, LogP: []float64{-2, -2}},
		Weights: []float64{0.5, 0.5}, Jumps: []bool{true, true}, Chains: []int{4, 6}, Tally: facts.Tally{Steps: 6},
		Travel: []float64{4}, Drawn: []Source{{1, 2}, {1, 2}}, LogImportance: []float64{5, 5},
	})
	all.Clear()
	left := all.Points.Len() + len(all.Weights) + len(all.Jumps) + len(all.Chains) + len(all.Travel) + len(all.Drawn) + len(all.LogImportance)
	expect.Equal(t, "what is left", left+all.Tally.Steps, 0)
}
