package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/eval"
)

// Ensemble is a set of chains on one geometry, which take turns to be evaluated.
type Ensemble struct {
	Geometry
	Walkers  []Walker
	Confined bool // chains keep their mode, so their target is p(x) r(mode|x)
	Width    int  // chains in a batch
	Next     int  // whose turn it is
	Archive  Archive
	Tally    Tally
	Drawn    []int // from each component of the present jump proposal; empty before the first
	Eras     []Era // the jump proposals before the present one

	scratch, memberships []float64
}

// Attach readies an ensemble that was just built or decoded.
func (e *Ensemble) Attach() {
	e.scratch = make([]float64, len(e.Walkers[0].Position))
	e.memberships = make([]float64, len(e.Modes.Components))
}

// Turn returns the chain whose turn it is, and passes the turn on.
func (e *Ensemble) Turn() int {
	i := e.Next
	e.Next = (i + 1) % len(e.Walkers)
	return i
}

// ModeOf returns the mode that x most likely belongs to.
func (e *Ensemble) ModeOf(x []float64) int {
	if len(e.memberships) == 1 {
		return 0
	}
	e.Modes.LogMemberships(e.memberships, x, e.scratch)
	return floats.MaxIdx(e.memberships)
}

// Explore asks for the chains' next evaluations, up to a total of goal. With
// strict set, no move is begun that the goal would cut short.
func (e *Ensemble) Explore(goal int, strict bool, b *eval.Batch) {
	left, count := goal-e.Tally.Steps, len(e.Walkers)
	for k := range min(e.Width, count, left) {
		limit := math.MaxInt
		if strict {
			limit = (left - k + count - 1) / count
		}
		e.Propose((e.Next+k)%count, limit, b)
	}
}

// visited returns the archive with the chains' present states added.
func (e *Ensemble) visited() *Archive {
	a := e.Archive
	a.Entries, a.X, a.Grad = slices.Clip(a.Entries), slices.Clip(a.X), slices.Clip(a.Grad)
	for i := range e.Walkers {
		w := &e.Walkers[i]
		a.append(w.State, Entry{Weight: w.Weight * a.keptShare(), Jump: w.Jumped, Walker: i, Era: len(e.Eras)})
	}
	return &a
}

// Consistent reports whether a decoded ensemble can be used.
func (e *Ensemble) Consistent(d int) bool {
	return e.Geometry.Consistent() && (len(e.Drawn) == 0 || len(e.Drawn) == len(e.Jumps.Components)) && e.Width > 0 && e.Next >= 0 && e.Next < len(e.Walkers) &&
		e.Archive.consistent(d, len(e.Walkers), len(e.Eras)) && !slices.ContainsFunc(e.Eras, func(era Era) bool { return !era.Jumps.consistent() }) &&
		!slices.ContainsFunc(e.Walkers, func(w Walker) bool {
			return w.Mode < 0 || w.Mode >= len(e.Modes.Components) || len(w.State.Grad) != d
		})
}

// Tally counts what the chains did.
type Tally struct {
	Steps, Invalid             int // evaluations
	Moves, Accepted, Divergent int // local moves
	Jumps, JumpsAccepted       int
	// JumpWeights is the log of the sum of the jumps' importance weights.
	JumpWeights float64
}

func (t *Tally) record(w *Walker, p eval.Point, outcome Outcome, logRatio float64, diverged bool) {
	accepted := 0
	if outcome.Moved {
		accepted = 1
	}
	if !p.Valid() {
		t.Invalid++
	}
	switch {
	case w.Jumping:
		if t.Jumps == 0 {
			t.JumpWeights = math.Inf(-1)
		}
		t.Jumps++
		t.JumpsAccepted += accepted
		t.JumpWeights = logAdd(t.JumpWeights, logRatio+w.Baseline)
	case outcome.Finished:
		t.Moves++
		t.Accepted += accepted
		if diverged && p.Valid() {
			t.Divergent++
		}
	}
}

// AcceptanceRate is the share of local moves that were accepted.
func (t Tally) AcceptanceRate() float64 { return float64(t.Accepted) / float64(max(t.Moves, 1)) }

// JumpRate is the share of jumps that were accepted.
func (t Tally) JumpRate() float64 { return float64(t.JumpsAccepted) / float64(max(t.Jumps, 1)) }

// InvalidShare is the share of evaluations that fell outside the support.
func (t Tally) InvalidShare() float64 { return float64(t.Invalid) / float64(max(t.Steps, 1)) }
