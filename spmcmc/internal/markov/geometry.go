// Package markov holds the transitions, and the archive of the points they visit.
// It knows nothing of kernels.
package markov

import (
	"math"

	"spmcmc/spmcmc/internal/linalg"
)

// Transition is a kind of local move.
type Transition string

// The transitions.
const (
	RWM  Transition = "rwm"
	MALA Transition = "mala"
	ULA  Transition = "ula"
	HMC  Transition = "hmc"
)

// TargetAcceptance is the acceptance rate that the step is tuned to. ULA
// rejects nothing, so its step is kept where MALA would seldom have to.
func (t Transition) TargetAcceptance() float64 {
	switch t {
	case RWM:
		return 0.234
	case MALA:
		return 0.574
	case ULA:
		return 0.95
	}
	return 0.85
}

// GaussianStep is about the best step for a standard Gaussian in d dimensions.
func (t Transition) GaussianStep(d int) float64 {
	switch t {
	case RWM:
		return 2.38 / math.Sqrt(float64(d))
	case MALA:
		return 1.65 / math.Pow(float64(d), 1.0/6)
	case ULA:
		return 0.75 / math.Pow(float64(d), 1.0/6)
	}
	return 1.4 / math.Pow(float64(d), 0.25)
}

// Step converts the option step_size, which is the paper's h but HMC's ε, to ε.
func (t Transition) Step(stepSize float64) float64 {
	if t == HMC {
		return stepSize
	}
	return math.Sqrt(stepSize)
}

// StepSize undoes Step.
func (t Transition) StepSize(step float64) float64 {
	if t == HMC {
		return step
	}
	return step * step
}

// Effort is the factor by which chains in d dimensions run longer than in a few.
func Effort(d int) float64 { return max(1, math.Sqrt(float64(d)/30)) }

const maxLeapfrogs = 48

// Tuning is what a local move needs. Its noise is N(0, Step² Σ), with Metric the factor of Σ.
type Tuning struct {
	Metric linalg.Factor `shape:"dd"`
	Step   float64
	Time   float64 // of an average HMC trajectory
}

// Geometry is what the warm-up learnt about the target.
//
// With several tunings, a chain draws the mode m of its state x with
// probability r(m|x), the membership under Modes, and moves with that mode's
// tuning on the target p(x) r(m|x). That leaves p invariant.
type Geometry struct {
	Transition Transition
	Modes      Mixture
	Tunings    []Tuning // one for each mode, or one for all

	// A jump is an independence proposal from Jumps. Jumps carry chains
	// between modes, and their known density lets them be importance-weighted.
	Jumps      Mixture
	JumpChance float64
}

// FollowJumpRate gives jumps more of the evaluations the more often they are accepted.
func (g *Geometry) FollowJumpRate(rate float64) {
	least := 0.1
	if len(g.Modes.Components) > 1 { // nothing else weighs the modes
		least = 0.3
	}
	g.SetJumpShare(linalg.Clamp(1.2*rate, least, 0.8))
}

// SetJumpShare sets the chance of a jump so that jumps take this share of the evaluations.
func (g *Geometry) SetJumpShare(share float64) {
	length := 1.0
	if g.Transition == HMC {
		length = 0
		for i, tuning := range g.Tunings {
			weight := 1.0
			if len(g.Tunings) > 1 {
				weight = math.Exp(g.Modes.LogShares[i])
			}
			length += weight * min(tuning.Time/tuning.Step+0.5, maxLeapfrogs)
		}
	}
	g.JumpChance = share * length / (share*length + 1 - share)
}

// Consistent reports whether a decoded geometry can be used.
func (g *Geometry) Consistent() bool {
	modes := len(g.Modes.Components)
	return g.Modes.consistent() && (len(g.Tunings) == 1 || len(g.Tunings) == modes) && (g.JumpChance == 0 || g.Jumps.consistent())
}
