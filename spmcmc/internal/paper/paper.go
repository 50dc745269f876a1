// Package paper is Stein Point MCMC as published (Chen et al., 2019).
package paper

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
)

// Config is what the options choose.
type Config struct {
	Size        int
	Criterion   string
	Removal     string
	DropRate    float64
	ChainLength func(point int) int
	// Thinned keeps each chain's last state unscored, which is thinned MCMC.
	Thinned bool
	Kernel  *stein.Kernel
}

// State is what the method holds beyond its points and its chains.
type State struct {
	Random  rng.Source
	Shares  []float64 // the masses of the modes
	Modes   []int     // of each kept point
	Started int       // short chains
	Sums    stein.SetState

	set *stein.Set
}

// Save brings the exported fields up to date.
func (s *State) Save() {
	if s.set != nil {
		s.Sums = s.set.State()
	}
}

// loop is one call of Run.
type loop struct {
	Config
	*State
	chains  *explore.Explorer
	kept    *facts.Points
	removed *int
	modes   *markov.Approximation

	round  []shortChain // those under way, one for each point of a batch
	random rng.Source   // their stream, which becomes the state's when they are committed
	walk   func(int, *engine.Model)
}

// Run adds points to those of a run until there are enough. The first is the first chain's state.
func Run(chains *explore.Explorer, c Config, s *State, run *facts.Run) {
	l, m := newLoop(chains, c, s, run), chains.Model
	for l.kept.Len() < c.Size {
		chains.Tend()
		wanted := c.Size - l.kept.Len()
		l.round, l.random = l.round[:min(cap(l.round), wanted)], s.Random

		// 1. Choose where each chain starts.
		for i := range l.round {
			l.begin(i)
		}

		// 2. Run it for m evaluations, leaving one for each later point.
		m.Within(max(1, m.Room()-(wanted-len(l.round))), func() { m.Each(len(l.round), len(l.round), l.walk) })

		// 3. Keep the state that gives the least KSD.
		for i := range l.round {
			l.keepBest(l.end(&l.round[i]))
		}
		s.Random = l.random
		m.Commit()
	}
}

func newLoop(chains *explore.Explorer, c Config, s *State, run *facts.Run) *loop {
	l := &loop{Config: c, State: s, chains: chains, kept: &run.Chosen, removed: &run.Removed, modes: chains.Kernel.Approximation(chains.Model.Dim())}
	l.round, l.walk = make([]shortChain, min(chains.Width, c.Size)), l.walkChain // bound once, as that allocates
	if l.kept.Len() == 0 {
		l.kept.Add(chains.Chains[0].State)
	}
	for i := len(s.Modes); i < l.kept.Len(); i++ {
		s.Modes = append(s.Modes, l.modes.ModeOf(l.kept.At(i).X))
	}
	if s.set != nil || c.Thinned {
		return l
	}
	var err error
	if s.set, err = stein.RestoreSet(c.Kernel, l.kept.X, l.kept.Grad, s.Sums); err != nil { // there are no sums yet
		s.set = stein.NewSet(c.Kernel)
		for i := range l.kept.Len() {
			s.set.Add(l.kept.At(i).X, l.kept.At(i).Grad)
		}
	}
	return l
}

func (l *loop) keepBest(states *facts.Points) {
	if l.Thinned {
		l.keep(states.At(states.Len() - 1))
		return
	}
	best, sum := l.set.Best(states.X, states.Grad, false)
	n := float64(l.kept.Len())
	if l.mayRemove("away") {
		if worst := l.set.Worst(); stein.Discrepancy(l.set.SumWithout(worst), n-1) < stein.Discrepancy(sum, n+1) {
			l.remove(worst)
			return
		}
	}
	point := states.At(best)
	if math.IsInf(sum, 1) {
		point = l.kept.At(0).Clone() // the kernel overflows at every state
	}
	l.set.Add(point.X, point.Grad)
	l.keep(point)
	if l.mayRemove("drop") && l.random.Uniform() < l.DropRate {
		l.remove(l.set.Worst())
	}
}

func (l *loop) keep(point facts.Point) {
	l.kept.Add(point)
	l.Modes = append(l.Modes, l.modeOf(point.X))
}

// modeOf follows the kernel, which the default method refits.
func (l *loop) modeOf(x []float64) int {
	l.modes.Kernel = l.chains.Kernel
	return l.modes.ModeOf(x)
}

// maxChainsPerPoint bounds removal, which might otherwise never reach n points.
const maxChainsPerPoint = 5

func (l *loop) mayRemove(removal string) bool {
	missing := l.Size - l.kept.Len() + 2
	return l.Removal == removal && l.kept.Len() > 1 && l.Started < maxChainsPerPoint*l.Size && l.chains.Model.Room() >= 2*missing
}

func (l *loop) remove(i int) {
	l.set.Remove(i)
	l.kept.Remove(i)
	l.Modes = slices.Delete(l.Modes, i, i+1)
	*l.removed++
}
