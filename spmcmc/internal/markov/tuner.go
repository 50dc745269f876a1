package markov

import (
	"math"

	"spmcmc/spmcmc/internal/engine"
)

const (
	// The gain of the first error, and the power of the turns by which it falls.
	firstGain, gainDecay = 0.8, 0.6
	// sharedGain bounds the sum of the gains of chains that move together, as all report on the same stale step.
	sharedGain = 1.5
	// A step stays between these multiples of the one that tuning began with.
	leastStepFactor, mostStepFactor = 1e-12, 30
)

// tuner steers a step towards an acceptance rate by Robbins–Monro. By Kesten's
// rule its gain falls only when the error changes sign, so a step that is far off is mended quickly.
type tuner struct {
	target, mostGain, first float64
	turns, lastError        float64
	logSteps                []float64
}

func (t *tuner) update(step, acceptance float64) float64 {
	miss := acceptance - t.target
	if miss*t.lastError < 0 {
		t.turns++
	}
	t.lastError = miss
	step *= math.Exp(miss * min(firstGain/math.Pow(1+t.turns, gainDecay), t.mostGain))
	step = max(min(step, mostStepFactor*t.first), leastStepFactor*t.first)
	t.logSteps = append(t.logSteps, math.Log(step))
	return step
}

// settled returns the average over the later two thirds of the moves.
func (t *tuner) settled() float64 {
	late, sum := t.logSteps[len(t.logSteps)/3:], 0.0
	for _, logStep := range late {
		sum += logStep / float64(len(late))
	}
	return math.Exp(sum)
}

// Tune is Run for chains that are confined to one mode, whose step it tunes on the way and returns.
func Tune(m *engine.Model, k Kernel, mode int, chains []Chain, evaluations, limit int) (step float64, moved []Chain, trace *Trace) {
	k.Confined, k.Modes, chains = true, append([]Mode(nil), k.Modes...), append([]Chain(nil), chains...)
	for i := range chains {
		chains[i].Mode = mode
	}
	own := &k.Modes[mode]
	t := tuner{target: k.Transition.TargetAcceptance(), mostGain: sharedGain / float64(len(chains)), first: own.Step, logSteps: []float64{math.Log(own.Step)}}
	moved, trace, _ = Run(m, &k, chains, len(chains), evaluations, limit, func(o Outcome) {
		if !o.Jumped {
			if own.Step = t.update(own.Step, o.Acceptance); k.Transition == HMC {
				own.Step = min(own.Step, own.Time)
			}
		}
	})
	return t.settled(), moved, trace
}
