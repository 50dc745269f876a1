// Package selection is the loop of Stein Point MCMC (Chen et al., 2019): choose
// a start, run a short chain, and keep the state that most reduces the KSD.
package selection

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
)

// maxChainsPerPoint bounds removal, which might otherwise never reach n points.
const maxChainsPerPoint = 5

// Config is what the options choose.
type Config struct {
	Criterion   string
	Removal     string
	DropRate    float64
	ChainLength func(point int) int
	// Thinned keeps each chain's last state unscored, which is thinned MCMC.
	Thinned bool
	// Shares are the masses of the modes that the warm-up found.
	Shares []float64
}

// chain is a walker's present short chain.
type chain struct {
	Left   int // evaluations; 0 while idle
	States Points
	Begun  bool
	Mode   int // that it started in
}

// Loop is an eval.Machine. Attach it before use.
type Loop struct {
	Random  rng.Source
	Kept    Points
	Modes   []int          // of each kept point
	Sums    stein.SetState // as of the last Save
	Chains  []chain
	Asked   []int // the walkers in the present batch
	Size    int
	Budget  int // evaluations not yet given to a chain
	Running int
	Started int
	Removed int

	config   Config
	ensemble *markov.Ensemble
	set      *stein.Set
}

// New returns a loop whose first point is the first walker's state.
func New(e *markov.Ensemble, budget int, random rng.Source) *Loop {
	l := &Loop{Random: random, Chains: make([]chain, len(e.Walkers)), Budget: budget}
	l.Kept.Add(e.Walkers[0].State)
	l.Modes = []int{e.ModeOf(e.Walkers[0].State.X)}
	return l
}

// Attach gives the loop the state that checkpoints do not hold.
func (l *Loop) Attach(e *markov.Ensemble, kernel *stein.Kernel, config Config) (err error) {
	l.ensemble, l.config = e, config
	switch {
	case config.Thinned:
	case l.Started == 0:
		l.set = stein.NewSet(kernel)
		l.set.Add(l.Kept.At(0).X, l.Kept.At(0).Grad)
	default:
		l.set, err = stein.RestoreSet(kernel, l.Kept.X, l.Kept.Grad, l.Sums)
	}
	return err
}

// Save brings the exported fields up to date for a checkpoint.
func (l *Loop) Save() {
	if l.set != nil {
		l.Sums = l.set.State()
	}
}

// Ask implements eval.Machine.
func (l *Loop) Ask(b *eval.Batch) {
	l.Asked = l.Asked[:0]
	for range l.Chains {
		if len(l.Asked) == l.ensemble.Width {
			break
		}
		i := l.ensemble.Turn()
		if l.Chains[i].Left == 0 {
			l.begin(i)
		}
		if left := l.Chains[i].Left; left > 0 {
			l.ensemble.Propose(i, left, b)
			l.Asked = append(l.Asked, i)
		}
	}
}

// Tell implements eval.Machine.
func (l *Loop) Tell(b *eval.Batch) {
	for row, i := range l.Asked {
		c, outcome := &l.Chains[i], l.ensemble.Advance(i, b.At(row))
		state := l.ensemble.Walkers[i].State
		fresh := outcome.Moved || outcome.Finished && c.States.Len() == 0 // a repeated state needs no second score
		if fresh && l.serves(c, state) || c.Left == 1 && c.States.Len() == 0 {
			c.States.Add(state)
		}
		if c.Left--; c.Left == 0 {
			l.Running--
			l.keepBest(&c.States)
			c.States.cut(0, c.States.Len(), b.Dim)
		}
	}
}

// begin starts a chain for walker i, if more points are wanted.
func (l *Loop) begin(i int) {
	point := l.Kept.Len() + l.Running
	if point >= l.Size || l.Budget < 1 {
		return
	}
	c := &l.Chains[i]
	if c.Begun && l.config.Criterion != "continue" { // the first chain runs from the walker's own start
		l.ensemble.Restart(i, l.Kept.At(l.chooseStart()))
	}
	c.Mode = l.ensemble.ModeOf(l.ensemble.Walkers[i].State.X)
	c.Begun, c.Left = true, max(1, min(l.config.ChainLength(point), l.Budget/(l.Size-point)))
	l.Budget -= c.Left
	l.Running++
	l.Started++
}

func (l *Loop) keepBest(states *Points) {
	if l.config.Thinned {
		l.keep(states.At(states.Len() - 1))
		return
	}
	best, sum := l.set.Best(states.X, states.Grad, false)
	n := float64(l.Kept.Len())
	if l.mayRemove("away") {
		if worst := l.set.Worst(); stein.Discrepancy(l.set.SumWithout(worst), n-1) < stein.Discrepancy(sum, n+1) {
			l.remove(worst)
			return
		}
	}
	point := states.At(best)
	if math.IsInf(sum, 1) {
		point = l.Kept.At(0).Clone() // the kernel overflows at every state
	}
	l.set.Add(point.X, point.Grad)
	l.keep(point)
	if l.mayRemove("drop") && l.Random.Uniform() < l.config.DropRate {
		l.remove(l.set.Worst())
	}
}

func (l *Loop) keep(point eval.Point) {
	l.Kept.Add(point)
	l.Modes = append(l.Modes, l.ensemble.ModeOf(point.X))
}

func (l *Loop) mayRemove(removal string) bool {
	missing := l.Size - l.Kept.Len() + 2
	return l.config.Removal == removal && l.Kept.Len() > 1 && l.Started < maxChainsPerPoint*l.Size && l.Budget >= 2*missing
}

func (l *Loop) remove(i int) {
	l.set.Remove(i)
	l.Kept.cut(i, i+1, len(l.Kept.X)/l.Kept.Len())
	l.Modes = slices.Delete(l.Modes, i, i+1)
	l.Removed++
}

// Consistent reports whether a decoded loop can be used with these walkers.
func (l *Loop) Consistent(d, walkers int) bool {
	return l.Kept.Len() > 0 && len(l.Modes) == l.Kept.Len() && l.Kept.consistent(d) && len(l.Chains) == walkers && l.Running >= 0 &&
		l.Started >= l.Kept.Len()-1+l.Running &&
		!slices.ContainsFunc(l.Asked, func(i int) bool { return i < 0 || i >= walkers }) &&
		!slices.ContainsFunc(l.Chains, func(c chain) bool { return c.Left < 0 || !c.States.consistent(d) })
}
