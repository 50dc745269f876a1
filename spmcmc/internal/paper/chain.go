package paper

import (
	"math"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/markov"
)

// shortChain is the run of one chain for one point.
type shortChain struct {
	markov.Runner
	start  markov.Chain
	index  int // of the chain
	length int // evaluations
	mode   int // that it started in
	states facts.Points
}

// begin readies chain i of a round. The chains take turns, and each makes its first run from its own state.
func (l *loop) begin(i int) {
	c, m, turn, point := &l.round[i], l.chains.Model, l.Started+i, l.kept.Len()+i
	if m.Room() < 1 {
		m.Check(engine.ErrBudget)
	}
	c.index, c.length = turn%len(l.chains.Chains), max(1, min(l.ChainLength(point), m.Room()/(l.Size-l.kept.Len())))
	if c.start.Set(&l.chains.Chains[c.index]); turn >= len(l.chains.Chains) && l.Criterion != "continue" {
		c.start.State.Set(l.kept.At(l.chooseStart(l.round[:i])))
	}
	c.mode = l.modeOf(c.start.State.X)
	c.states.Clear()
	c.Begin(m, l.chains.Kernel, &c.start)
}

func (l *loop) walkChain(i int, m *engine.Model) {
	c := &l.round[i]
	c.Use(m)
	for moves := 0; l.goesOn(c, moves); moves++ {
		outcome := c.Move(c.length - c.Trace.Tally.Steps)
		// A repeated state needs no second score.
		if !l.Thinned && (outcome.Moved || c.states.Len() == 0) && l.serves(c) {
			c.states.Add(c.State)
		}
	}
}

// goesOn counts NUTS's moves rather than its evaluations, since stopping at a count of those would favour where its trajectories are long.
func (l *loop) goesOn(c *shortChain, moves int) bool {
	if k := l.chains.Kernel; k.Transition == markov.NUTS {
		each := k.JumpChance + (1-k.JumpChance)*l.chains.MoveLength
		return float64(moves) < max(1, math.Round(float64(c.length)/each))
	}
	return c.Trace.Tally.Steps < c.length
}

// serves reports whether a chain is in the mode that it was started for, if it was for one.
func (l *loop) serves(c *shortChain) bool {
	return len(l.Shares) < 2 || l.Criterion == "continue" || l.modeOf(c.State.X) == c.mode
}

// end hands a chain and its trace back, and returns the states to choose from.
func (l *loop) end(c *shortChain) *facts.Points {
	if c.states.Len() == 0 {
		c.states.Add(c.State)
	}
	l.chains.Chains[c.index].Set(&c.Chain)
	l.chains.Open.Join(&c.Trace, c.index)
	l.Started++
	return &c.states
}
