// Package markov holds the transitions, and records the points that they visit.
// It knows nothing of the Stein kernel, or of how a transition was tuned.
package markov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/transform"
)

// Transition is a kind of local move.
type Transition string

// The transitions.
const (
	RWM  Transition = "rwm"
	MALA Transition = "mala"
	ULA  Transition = "ula"
	HMC  Transition = "hmc"
	NUTS Transition = "nuts"
)

// The acceptance rates and steps that suit a standard Gaussian, where the step is scale / d^power.
// The first two are the classic optima. ULA rejects nothing, so its step is where MALA would seldom have to.
var optima = map[Transition]struct{ acceptance, scale, power float64 }{
	RWM: {0.234, 2.38, 1.0 / 2}, MALA: {0.574, 1.65, 1.0 / 6}, ULA: {0.95, 0.75, 1.0 / 6},
	HMC: {0.85, 1.4, 1.0 / 4}, NUTS: {0.8, 1.4, 1.0 / 4},
}

// TargetAcceptance is the acceptance rate that the step is tuned to.
func (t Transition) TargetAcceptance() float64 { return optima[t].acceptance }

// GaussianStep is about the best step for a standard Gaussian in d dimensions.
func (t Transition) GaussianStep(d int) float64 {
	return optima[t].scale / math.Pow(float64(d), optima[t].power)
}

// Hamiltonian reports whether a move is a trajectory of several steps.
func (t Transition) Hamiltonian() bool { return t == HMC || t == NUTS }

// Step converts the option step_size, which is the paper's h but a trajectory's ε, to ε.
func (t Transition) Step(stepSize float64) float64 {
	if t.Hamiltonian() {
		return stepSize
	}
	return math.Sqrt(stepSize)
}

// StepSize undoes Step.
func (t Transition) StepSize(step float64) float64 {
	if t.Hamiltonian() {
		return step
	}
	return step * step
}

// Mode is how chains move in one part of the posterior.
type Mode struct {
	// The mode's approximate density is Proposal, in the coordinates that Map whitens.
	Map      transform.Map
	Proposal mixture.Mixture
	Widths   []float64 // its standard deviations in the working coordinates, or nil

	// Local moves have unit noise, times Step, in those coordinates, or in Given's if the options fix them.
	Given      transform.Map
	Step, Time float64 // Time is that of an average HMC trajectory
}

// Metric returns the map of the local moves.
func (m *Mode) Metric() transform.Map {
	if m.Given != nil {
		return m.Given
	}
	return m.Map
}

// Kernel is a whole Markov transition.
//
// With several modes, a chain draws the mode m of its state x with probability r(m|x),
// in proportion to the modes' shares and densities, and makes that mode's local move on the
// target p(x) r(m|x). That leaves p invariant. A jump is an independence proposal from the modes'
// densities. Jumps carry chains between modes, and their known density lets them be importance-weighted.
type Kernel struct {
	Transition Transition
	Modes      []Mode
	LogShares  []float64
	JumpChance float64
	// Confined chains keep their mode, jumps included, so their target is p(x) r(mode|x).
	Confined bool
	// MaxDoublings bounds a NUTS trajectory; 0 means the usual 10.
	MaxDoublings int
}

// Approximation works out a kernel's densities at one point after another.
type Approximation struct {
	*Kernel
	z, scratch, parts []float64
}

// Approximation returns one for d coordinates.
func (k *Kernel) Approximation(d int) *Approximation {
	all := make([]float64, 2*d+len(k.Modes))
	return &Approximation{k, all[:d], all[d : 2*d], all[2*d:]}
}

// ModeDensity returns the log density of one mode at x, up to a constant that depends only on d.
func (a *Approximation) ModeDensity(mode int, x []float64) float64 {
	copy(a.z, x)
	logDet := a.Modes[mode].Map.Whiten(a.z, nil)
	return linalg.Clamp(a.Modes[mode].Proposal.LogDensity(a.z, a.scratch)-logDet, -math.MaxFloat64/4, math.MaxFloat64/4)
}

// LogDensity is that of all the modes together.
func (a *Approximation) LogDensity(x []float64) float64 {
	if len(a.parts) == 1 {
		return a.ModeDensity(0, x)
	}
	for mode := range a.parts {
		a.parts[mode] = a.LogShares[mode] + a.ModeDensity(mode, x)
	}
	return floats.LogSumExp(a.parts)
}

// LogMemberships returns log r(m|x) for each mode, which lasts until the next call.
func (a *Approximation) LogMemberships(x []float64) []float64 {
	if len(a.parts) == 1 {
		a.parts[0] = 0
	} else {
		floats.AddConst(-a.LogDensity(x), a.parts)
	}
	return a.parts
}

// ModeOf returns the mode that x most likely belongs to.
func (a *Approximation) ModeOf(x []float64) int { return floats.MaxIdx(a.LogMemberships(x)) }

const (
	// Jumps get at least this share of the evaluations, to learn whether they have begun to work,
	// and the larger one if there are several modes, which nothing else weighs.
	leastJumpShare, leastJumpShareOfModes = 0.03, 0.3
	// Local moves keep the rest, since only they can find what the proposal misses.
	mostJumpShare = 0.8
)

// FollowJumpRate shares the evaluations between jumps and local moves of this
// mean length, in proportion to the independent draws that an evaluation of each is worth.
func (k *Kernel) FollowJumpRate(rate, moveLength float64) {
	least, local := leastJumpShare, 1/moveLength
	if len(k.Modes) > 1 {
		least = leastJumpShareOfModes
	}
	if !k.Transition.Hamiltonian() { // a single step diffuses, so it is worth far less than a draw
		local = diffusiveWorth
	}
	k.SetJumpShare(linalg.Clamp(rate*rate/(rate*rate+local), least, mostJumpShare), moveLength)
}

const diffusiveWorth = 0.15

// SetJumpShare sets the chance of a jump so that jumps take this share of the evaluations.
func (k *Kernel) SetJumpShare(share, moveLength float64) {
	k.JumpChance = share * moveLength / (share*moveLength + 1 - share)
}

// LimitJumpShare leaves jumps no more of the evaluations than several modes would need.
func (k *Kernel) LimitJumpShare(moveLength float64) {
	before := k.JumpChance
	k.SetJumpShare(leastJumpShareOfModes, moveLength)
	k.JumpChance = min(k.JumpChance, before)
}

// SetShares takes the modes' masses. Each keeps some share, as its mass may be underestimated.
func (k *Kernel) SetShares(masses []float64) {
	const even = 0.2
	k.LogShares = make([]float64, len(masses))
	for i, mass := range masses {
		k.LogShares[i] = math.Log((1-even)*mass + even/float64(len(masses)))
	}
}

// SetTime makes an average HMC trajectory a quarter turn along the proposal's widest direction.
func (m *Mode) SetTime() {
	first := m.Proposal.Components[floats.MaxIdx(m.Proposal.LogShares)]
	width := transform.Widest(first.Mean, first.Spread, m.Map, m.Metric())
	if m.Given == nil { // a learnt metric is itself about as wide as the posterior
		width = linalg.Clamp(width, 1, 4)
	}
	m.Time = math.Pi / 2 * width
}

// StepAfter returns the step from which to tune after a new map is fitted, given that of the old.
func (t Transition) StepAfter(step float64, fit transform.Fit, d int) float64 {
	const muchBetter, cautious = 3, 0.5
	if fit.Before > muchBetter*fit.Divergence {
		step = max(step, cautious*t.GaussianStep(d))
	}
	return min(step, t.GaussianStep(d))
}
