package warmup

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/markov"
)

// planWindows shares out the evaluations, which are at most room.
func planWindows(room, modes int, c *Config) []int {
	unit := max(80, 4*c.Dim, 7*c.Chains)
	shares := []int{1, 1, 2, 4, 6, 2}
	if c.Transition != markov.HMC { // acceptance rates further from 1 are noisier
		shares[5] = 5
	}
	windows, total := make([]int, len(shares)), 0
	for i, share := range shares {
		windows[i] = max(unit, share*unit/modes)
		total += windows[i] * modes
	}
	if total <= room && !c.SpendAll {
		return windows
	}
	// Fewer windows are better than ones too short to learn from.
	for len(windows) > 1 && float64(windows[0])*float64(room)/float64(total) < float64(20+2*c.Dim) {
		total -= windows[0] * modes
		windows = windows[1:]
	}
	for i := range windows {
		windows[i] = int(float64(windows[i]) * float64(room) / float64(total))
	}
	return windows
}

func (a *adaptation) nextWindow(room int, c *Config) {
	a.Current = 0
	if a.last() {
		a.Windows = nil
		a.mix()
		return
	}
	a.dropLightModes()
	a.mix()
	spare := room - a.Windows[len(a.Windows)-1]*len(a.Modes)
	switch {
	case c.SpendAll:
	case len(a.Windows) == 2 && (!a.within(1.8, 1, c) || a.Modes[0].Swelling) && a.Extra < maxExtraWindows && a.Windows[0]*len(a.Modes) <= spare && !a.lost():
		a.Extra++
		return
	case len(a.Windows) <= 4 && a.within(1.05, 0.05, c): // as good as Gaussian
		a.Windows = a.Windows[len(a.Windows)-2:]
	}
	a.Windows = a.Windows[1:]
}

// within reports whether the last fits changed by no more than this.
func (a *adaptation) within(change, shift float64, c *Config) bool {
	shares := a.shares()
	for i, m := range a.Modes {
		if shares[i] > 0.01 && !(m.Change <= change && m.Shift <= shift*(1+math.Sqrt(float64(c.Dim))/4)) {
			return false
		}
	}
	return true
}

// lost reports whether a mode has swollen so far that more windows would only risk overflow.
func (a *adaptation) lost() bool {
	return slices.ContainsFunc(a.Modes, func(m mode) bool { return m.flat() && m.Swollen > 25 })
}

// flat asks for much growth, since a fit that began too narrow grows too, and edges may yet close the direction off.
func (m mode) flat() bool {
	return m.Swollen > 8 && m.Swelling || m.Swollen > 6 && m.Swollen > 4*float64(len(m.Fit.Mean))
}
