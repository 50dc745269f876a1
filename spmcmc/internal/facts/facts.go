// Package facts is what a run has found out, whichever algorithm found it.
//
// These types are checkpoint format 2, which every later release must read. A
// field may be added if its zero value means what older files meant. None may
// be renamed, removed or given another meaning.
package facts

import (
	"math"

	"spmcmc/spmcmc/internal/option"
)

// Run is all the facts of a run.
type Run struct {
	Dim    int
	Starts []float64 // in the user's coordinates, one a row
	// SkippedStarts are the rows of those that lie outside the support.
	SkippedStarts []int
	// Given are the options that the caller set, and Resolved the same with the defaults that served.
	Given, Resolved option.Set
	Seed            int64
	GradientMode    int // as spmcmc.GradientMode
	Size            int // the points asked for
	Reached         int // the most points for which the run has finished

	// Focused means that the run has had a focus, for which its chains go on longer.
	Focused bool
	// EvidenceError is the last error that the evidence was asked to have, or 0.
	EvidenceError float64

	Evaluations Evaluations

	// Axes define the working coordinates, which all that follows uses but for Returned.
	Axes []Axis
	// Positions are where the chains were, or the best points of an unfinished warm-up.
	Positions Points
	Warmup    *Warmup // nil until it is over
	Stretches []Stretch
	// Chosen are the points so far of the methods that choose as they go. Those
	// of SVGD have moved Iterations times, and their LogP is NaN between its ends.
	Chosen     Points
	Removed    int
	Iterations int

	Surrogate *Surrogate // nil unless the run has begun to learn one

	Returned *Returned
}

// Surrogate is what a run with no gradient has found. Unless it is Abandoned,
// the run's Warmup, Positions and Stretches are those of the surrogate, and not of the model.
type Surrogate struct {
	X, LogP []float64 // every evaluation
	Patches []Mode    // where each local fit is centred
	// Candidates are the evaluated points that may be returned, with the surrogate's gradients.
	Candidates Points
	// Misfit is the χ² divergence that the last fresh evaluations showed, beyond their noise, and Informed how
	// many in the bulk the fit had. Roughness is the standard deviation of what no smooth fit could follow.
	Misfit, Informed, Roughness float64
	// Stiffness is the mean square of the whitened gradient in a coordinate: 1 for a Gaussian, and large in a funnel or on a thin ridge.
	Stiffness float64
	// Rising means that the first climb would have gone on for ever, and Unsearched that the box may hold further modes.
	Rising, Unsearched bool
	Rugged             bool // as in Warmup
	// Tested is how many evaluations the last surrogate to be tested was fitted to, and TestedPatches its patches.
	Tested        int
	TestedPatches []Mode
	// Rounds are the fresh evaluations as importance samples. If Weighted, they are the run's Stretches.
	Rounds    []Stretch
	Weighted  bool
	Chosen    int // the most points that one round has chosen
	Abandoned bool
	// Searched is how many of the evaluations the search for modes made, and Retried how many there were when failed ones were last tried again.
	Searched, Retried int
	// Scatter is the standard deviation of the log density under the posterior, or 0 if unknown.
	Scatter float64
	// Funnel means that two tests in a row found that far greater than a Gaussian's, or that the first climb went down a neck.
	Funnel bool
	Tally  Tally // of the last chains on the surrogate
	// Opened is the share of the last tested surrogate's mass that the one before it had not seen.
	Opened float64
}

// Axis relates a parameter x to its working coordinate
//
//	u = log(x − Lower) − log(Upper − x) − (the same at Anchor),
//
// leaving out the term of an infinite bound, and the last if Anchor is NaN. With
// both bounds infinite u is x, and with equal bounds there is no u. A periodic
// parameter is first shifted by whole periods to lie between the two.
type Axis struct{ Lower, Upper, Anchor float64 }

// Warmup is what the warm-up found. Past 128 coordinates a factor, here and in a Mode, may be just its diagonal.
type Warmup struct {
	Evaluations int       // of the density
	Modes       []Mode    // none if it was skipped
	Mean        []float64 // of all the modes together
	Spread      []float64 // the Cholesky factor of their covariance
	Scales      []float64 // each coordinate's standard deviation given the others
	Lambda      []float64 // the kernel's preconditioner: 1, d or d × d values
	// Step is the first mode's leapfrog step, or the root of the paper's h, and Metric the factor of its Σ.
	Step   float64
	Metric []float64

	Settled bool
	// Flat means that the density does not fall off along coordinate Flattest, and Rising that it rises without end.
	Flat, Rising  bool
	Flattest      int
	WrongGradient bool
	Suspects      []int   // coordinates of a wrong gradient
	LostShare     float64 // of the mass, in modes that were found but were too many to keep
	Rugged        bool    // the search for modes ended while restarts still found new peaks
}

// Mode is a Gaussian summary of one mode.
type Mode struct {
	Mean, Spread []float64
	Share        float64
	// Bulk, for a surrogate's patch, is how far below its peak the log density usually reaches; or 0 for a Gaussian's depth.
	Bulk float64 `cbor:",omitempty"`
}

// Stretch is the weighted points of chains that ran with one fixed transition.
type Stretch struct {
	Points  Points
	Weights []float64 // they sum to 1
	Chains  []int     // that of each point; a chain's points are in the order of time
	Worth   float64   // the independent draws that it is thought to be worth
	Tally   Tally
	// Uncovered is the share of the weight that jumps seldom reach. Only the local
	// moves vouch for that, and Travel is the independent draws that they alone are worth.
	Uncovered, Travel float64
	// Open marks a last stretch that the same release would go on with.
	Open bool
	// Integral is that of the density on which the chains ran. In a surrogate's Rounds it is the model's.
	Integral Integral
}

// Integral is the logarithm of a density's integral, with its standard error. The zero value means that it is unknown.
type Integral struct{ Log, Error float64 }

// Known is false for the zero value, and for one that failed.
func (i Integral) Known() bool {
	return i.Error > 0 && !math.IsInf(i.Error, 0) && math.Abs(i.Log) <= math.MaxFloat64
}

// Within reports whether the error is at most the one wanted, where 0 wants none.
func (i Integral) Within(wanted float64) bool { return wanted == 0 || i.Known() && i.Error <= wanted }

// Tally counts what chains did.
type Tally struct {
	Steps                      int // evaluations
	Invalid                    int // those outside the support, with the two kinds that follow
	BadGradient, Infinite      int // a finite density with a gradient that was not; a density of +Inf
	Unreachable                int // proposals that floating point cannot tell from a bound
	Moves, Accepted, Divergent int // local moves
	Jumps, JumpsAccepted       int
}

// Add counts another tally in.
func (t *Tally) Add(o Tally) {
	*t = Tally{
		t.Steps + o.Steps, t.Invalid + o.Invalid, t.BadGradient + o.BadGradient, t.Infinite + o.Infinite, t.Unreachable + o.Unreachable,
		t.Moves + o.Moves, t.Accepted + o.Accepted, t.Divergent + o.Divergent, t.Jumps + o.Jumps, t.JumpsAccepted + o.JumpsAccepted,
	}
}

// AcceptanceRate is the share of local moves that were accepted.
func (t Tally) AcceptanceRate() float64 { return float64(t.Accepted) / float64(max(t.Moves, 1)) }

// JumpRate is the share of jumps that were accepted.
func (t Tally) JumpRate() float64 { return float64(t.JumpsAccepted) / float64(max(t.Jumps, 1)) }

// InvalidShare is the share of evaluations that fell outside the support.
func (t Tally) InvalidShare() float64 { return float64(t.Invalid) / float64(max(t.Steps, 1)) }

// MoveLength is the mean number of evaluations in a local move.
func (t Tally) MoveLength() float64 { return max(1, float64(t.Steps-t.Jumps)/float64(max(t.Moves, 1))) }
