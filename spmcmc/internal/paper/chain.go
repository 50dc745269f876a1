package paper

import (
	"math"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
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
func (l *loop) begin(round []shortChain, i int, random *rng.Source) {
	c, m, turn, point := &round[i], l.chains.Model, l.Started+i, l.kept.Len()+i
	if m.Room() < 1 {
		m.Check(engine.ErrBudget)
	}
	c.index, c.length = turn%len(l.chains.Chains), max(1, min(l.ChainLength(point), m.Room()/(l.Size-l.kept.Len())))
	if c.start.Set(&l.chains.Chains[c.index]); turn >= len(l.chains.Chains) && l.Criterion != "continue" {
		c.start.State.Set(l.kept.At(l.chooseStart(round[:i], random)))
	}
	c.mode = l.modeOf(c.start.State.X)
	c.states.Clear()
}

// walk runs a round's chains side by side, within a limit on their requests.
func (l *loop) walk(round []shortChain, limit int) {
	m := l.chains.Model
	for i := range round {
		round[i].Begin(m, l.chains.Kernel, &round[i].start)
	}
	m.Within(max(limit, 1), func() {
		m.Each(len(round), len(round), func(i int, m *engine.Model) {
			c := &round[i]
			c.Use(m)
			for moves := 0; l.goesOn(c, moves); moves++ {
				// A repeated state needs no second score.
				if outcome := c.Move(c.length - c.Trace.Tally.Steps); !l.Thinned && (outcome.Moved || c.states.Len() == 0) && l.serves(c) {
					c.states.Add(c.State)
				}
			}
		})
	})
	for i := range round {
		if c := &round[i]; c.states.Len() == 0 {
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

// end hands a chain and its trace back.
func (l *loop) end(c *shortChain) {
	l.chains.Chains[c.index].Set(&c.Chain)
	l.chains.Open.Join(&c.Trace, c.index)
	l.Started++
}
