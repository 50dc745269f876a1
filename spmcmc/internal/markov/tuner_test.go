package markov

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/rng"
)

func TestTheGainFallsOnlyWhenTheErrorChangesSign(t *testing.T) {
	tuned, step := tuner{target: 0.6, mostGain: 1, first: 2}, 1.0
	for _, acceptance := range []float64{1, 0.8, 0.1} {
		step = tuned.update(step, acceptance)
	}
	last := 0.48 - 0.5*0.8/math.Pow(2, 0.6)
	expect.AllClose(t, "the log steps", tuned.logSteps, 0.32, 0.48, last)
	expect.Close(t, "the settled step", tuned.settled(), math.Exp((0.48+last)/2))
}

func TestTheGainAndTheStepAreBounded(t *testing.T) {
	tuned := tuner{target: 0.6, mostGain: 0.1, first: 2}
	expect.Close(t, "a step", tuned.update(3, 1), 3*math.Exp(0.04))
	expect.Close(t, "the longest", tuned.update(100, 1), 60)
	expect.Close(t, "the shortest", tuned.update(1e-20, 1)*1e12, 2)
}

// Where the density is flat each step is accepted, so the log step rises by the gain times 1 − 0.234.
func TestChainsThatMoveTogetherShareTheGain(t *testing.T) {
	var flat enginetest.Density = func(_, _ []float64) float64 { return 0 }
	k := Kernel{Transition: RWM, Modes: []Mode{{Map: line(0, 1), Step: 1}}}
	start := []Chain{{State: flat.At(0)}, {State: flat.At(0)}, {State: flat.At(0)}}
	enginetest.New(1, engine.Joint, flat).Must(func(m *engine.Model) {
		step, _, _ := Tune(m, k, 0, start, 3, math.MaxInt)
		expect.Close(t, "the log step", math.Log(step), 2*0.5*0.766)
	})
	expect.Equal(t, "the caller's step", k.Modes[0].Step, 1)
}

func TestTuningKeepsToItsModeAndHMCToItsTime(t *testing.T) {
	k := twoModes(HMC)
	k.JumpChance, k.Modes[1].Step, k.Modes[1].Time = 0.5, 0.1, 0.1
	start := []Chain{{Random: rng.New(1), State: enginetest.Normal.At(-1)}}
	enginetest.New(1, engine.Joint, enginetest.Normal).Must(func(m *engine.Model) {
		step, moved, trace := Tune(m, *k, 1, start, 100, math.MaxInt)
		for _, source := range trace.Drawn {
			expect.Equal(t, "a jump's mode", source.Mode, 1)
		}
		expect.Equal(t, "the modes before and after", []int{start[0].Mode, moved[0].Mode}, []int{0, 1})
		expect.Equal(t, "the step is at most one gain above the time", step > 0.09 && step <= 0.1*math.Exp(0.8*0.15), true)
	})
}
