package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/transform"
)

// windowShares are the windows' lengths, in units that grow with the dimension and the chains.
// The last tunes the step, and is longer for the transitions whose acceptance rates are noisier.
var windowShares = []int{1, 1, 2, 4, 6, 2}

const (
	noisyTuningShare = 5
	// A window lasts at least this many moves for each of its units, however long they are, if the budget allows.
	movesPerUnit = 10
	// While the fit keeps changing the last window is repeated: a few times, or many if the changes are drastic.
	fewExtraWindows, manyExtraWindows = 3, 12
)

func (w *warmup) windowUnit() int { return max(80, 4*linalg.DenseDim(w.model.Dim()), 7*w.Chains) }

// planWindows shares out the evaluations that are left.
func (w *warmup) planWindows(modes int) []int {
	unit, room := w.windowUnit(), w.room()
	windows, total := slices.Clone(windowShares), 0
	if !w.Transition.Hamiltonian() {
		windows[len(windows)-1] = noisyTuningShare
	}
	for i, share := range windows {
		windows[i] = max(unit, share*unit/modes)
		total += windows[i] * modes
	}
	if total <= room && !w.SpendAll {
		return windows
	}
	// Fewer windows are better than ones too short to learn from.
	for len(windows) > 1 && float64(windows[0])*float64(room)/float64(total) < float64(20+2*linalg.DenseDim(w.model.Dim())) {
		total -= windows[0] * modes
		windows = windows[1:]
	}
	for i := range windows {
		windows[i] = int(float64(windows[i]) * float64(room) / float64(total))
	}
	return windows
}

// windowLength returns the evaluations for a mode in the next window.
func (w *warmup) windowLength(a *adaptation, index int) int {
	planned, later := a.Windows[0], 0
	if w.SpendAll || len(a.Windows) == 1 && !w.Transition.Hamiltonian() {
		return planned
	}
	for _, window := range a.Windows[1:] {
		later += window
	}
	moves := float64(movesPerUnit*planned) / float64(w.windowUnit())
	spare := (w.room()/len(a.Modes) - later) / len(a.Windows)
	return max(planned, min(int(moves*a.Modes[index].Tally.MoveLength()), spare, engine.KeptRequests(w.model.Dim())/len(a.Modes)))
}

// replan ends a window, and chooses what follows it.
func (w *warmup) replan(a *adaptation) {
	a.Done++
	last := len(a.Windows) - 1
	spare := w.room() - a.Windows[last]*len(a.Modes)
	switch {
	case w.SpendAll:
	case a.any(func(c change) bool { return c.Flat }):
		a.Windows = a.Windows[last-1:]
	case last == 1 && a.Windows[0]*len(a.Modes) <= spare &&
		(a.any(change.large) && a.Extra < fewExtraWindows || a.any(change.runaway) && a.Extra < manyExtraWindows):
		a.Extra++
		return
	case last <= 3 && !a.any(change.notable):
		a.Windows = a.Windows[last-1:]
	}
	a.Windows = a.Windows[1:]
}

// any reports whether the change in any mode that matters passes a test.
func (a *adaptation) any(test func(change) bool) bool {
	const matters = 0.01
	for i, share := range shares(a.Modes) {
		if share > matters && test(a.Modes[i].Change) {
			return true
		}
	}
	return false
}

// change is how far a window moved a mode's fit.
type change struct {
	// Scale is the greatest factor by which a coordinate's standard deviation changed, and Shift the most of them that a mean moved.
	Scale, Shift float64
	// Surprise is how much worse the window fitted the old map than the new, as a ratio of divergences.
	Surprise float64
	Normal   bool // the old map made the window a standard normal

	// Swelling means that the fit grew along a direction in which the density did not bend, mostly along
	// coordinate Flattest. Flat means that it has grown so far that no proper density could be told from it.
	Swelling, Flat bool
	Flattest       int
}

const (
	// The divergence of an ordinary posterior that is near enough to normal, and of one that is all but exactly so.
	smallDivergence, tinyDivergence = 0.25, 0.005
	// leastFlatness is far below the 1 that Cramér and Rao allow a density that the draws have covered.
	leastFlatness, swellingGrowth = 1e-2, 1.5
	// flatWidth is the width, in scales at the start, past which rounding would hide the other directions.
	flatWidth = 1e10
)

func changeOf(old, m *mode, fit transform.Fit, probed []float64) change {
	c := change{Surprise: (fit.Before + smallDivergence) / (fit.Divergence + smallDivergence), Normal: fit.Before < tinyDivergence}
	before, after := old.Widths, m.Widths
	along := make([]float64, len(after))
	for i, scale := range after {
		c.Scale = max(c.Scale, scale/before[i], before[i]/scale)
		c.Shift = max(c.Shift, math.Abs(m.Mean[i]-old.Mean[i])/scale)
		if fit.Flattest != nil {
			along[i] = math.Abs(fit.Flattest[i]) / scale
		}
	}
	c.Flattest = floats.MaxIdx(along)
	i := c.Flattest
	c.Swelling = fit.Flatness < leastFlatness && after[i] > swellingGrowth*before[i]
	c.Flat = c.Swelling && after[i] > flatWidth*probed[i]
	return c
}

func (c change) notable() bool { return !c.Normal || !(c.Scale < 1.05 && c.Shift < 0.05) }
func (c change) large() bool   { return !(c.Scale < 2 && c.Shift < 1.5 && c.Surprise < 3) }
func (c change) runaway() bool { return c.Swelling || c.drastic() }
func (c change) drastic() bool { return !(c.Scale < 4 && c.Shift < 4 && c.Surprise < 30) }
