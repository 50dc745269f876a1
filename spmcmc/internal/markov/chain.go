package markov

import (
	"math"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/transform"
)

// Chain is all that lasts of a Markov chain from one move to the next.
type Chain struct {
	Random rng.Source
	State  facts.Point
	Mode   int
}

// Set copies another chain into c's own storage.
func (c *Chain) Set(other *Chain) {
	c.Random, c.Mode = other.Random, other.Mode
	c.State.Set(other.State)
}

// States returns a copy of each chain's.
func States(chains []Chain) (points facts.Points) {
	for _, chain := range chains {
		points.Add(chain.State)
	}
	return points
}

// Runner moves a copy of a chain, and records its trace.
type Runner struct {
	Chain
	Trace Trace

	model  *engine.Model
	kernel *Approximation
	row    int // of the state in the trace, or -1

	// What is known of the state, to save working it out again: itself whitened,
	// if that was by this metric, and the jumps' log density unless that is NaN.
	whitened   *phase
	whitenedBy transform.Map
	logQ       float64

	ahead, behind *phase
	orbit         orbit
}

// Outcome is what a move did.
type Outcome struct {
	Jumped, Moved bool
	Acceptance    float64 // the statistic that the step is tuned by
}

// Begin readies the runner for a copy of a chain, with an empty trace. It reuses its storage.
func (r *Runner) Begin(m *engine.Model, k *Kernel, c *Chain) {
	d := m.Dim()
	if r.kernel == nil || r.kernel.Kernel != k {
		r.kernel = k.Approximation(d)
	}
	if r.whitened == nil {
		phases := newPhases(3, d)
		r.whitened, r.ahead, r.behind = &phases[0], &phases[1], &phases[2]
	}
	r.model = m
	r.Chain.Set(c)
	r.Trace.Clear()
	r.row, r.whitenedBy, r.logQ = -1, nil, math.NaN()
}

// Use makes the runner ask another model, as it must inside Each.
func (r *Runner) Use(m *engine.Model) { r.model = m }

// Move makes one move. An HMC trajectory takes at most limit evaluations.
func (r *Runner) Move(limit int) (o Outcome) {
	k := r.kernel
	if k.JumpChance > 0 && r.Random.Uniform() < k.JumpChance {
		return r.jump()
	}
	if len(k.Modes) > 1 && !k.Confined {
		r.Mode = r.Random.Pick(k.LogMemberships(r.State.X))
	}
	mode := &k.Modes[r.Mode]
	if r.whitenedBy != mode.Metric() {
		r.whitened.place(r.State, mode.Metric())
		r.whitenedBy = mode.Metric()
	}
	r.Random.Normals(r.whitened.momentum)
	switch k.Transition {
	case RWM:
		o = r.randomWalk(mode)
	case HMC:
		o = r.hamiltonian(mode, limit)
	case NUTS:
		o = r.noUTurn(mode)
	default:
		o = r.langevin(mode)
	}
	r.Trace.Tally.Moves++
	if o.Moved {
		r.Trace.Tally.Accepted++
	}
	return o
}

// evaluate asks for the values at p.X, and counts them.
func (r *Runner) evaluate(p *phase, gradientAbove float64) {
	p.GradientAbove = gradientAbove
	r.model.Answer(&p.Request)
	if p.OffCliff(r.State) {
		p.LogP = math.Inf(-1)
	}
	t := &r.Trace.Tally
	if t.Steps++; !p.Valid() {
		t.Invalid++
	}
	switch p.Fault {
	case engine.BadGradient:
		t.BadGradient++
	case engine.Infinite:
		t.Infinite++
	case engine.Unreachable:
		t.Unreachable++
	}
}

// logMembership is what the chain's mode adds to the log density at x.
func (r *Runner) logMembership(x []float64) float64 {
	if len(r.kernel.Modes) == 1 {
		return 0
	}
	return r.kernel.LogMemberships(x)[r.Mode]
}

// stay gives weight to the present state.
func (r *Runner) stay(weight float64) {
	if r.row < 0 {
		r.row = r.Trace.add(r.State, 0, false)
	}
	r.Trace.Weights[r.row] += weight
}

// moveTo makes a point of a local move, which is this row of the trace, the state.
// It reports false for a step that was too short to change anything.
func (r *Runner) moveTo(p *phase, row int) (moved bool) {
	for i, x := range p.X {
		moved = moved || x != r.State.X[i]
	}
	if r.kernel.JumpChance > 0 {
		r.Trace.AddTravel(r.State.X, p.X, r.kernel.Modes[r.Mode].Widths)
	}
	r.State.Set(p.Point)
	r.whitened.set(p)
	r.row, r.logQ = row, math.NaN()
	return moved
}

// Run runs copies of the chains, width of them to a batch, until together they have made
// about this many evaluations. They stop at once at the limit. each, unless nil, is told of every move.
func Run(m *engine.Model, k *Kernel, chains []Chain, width, evaluations, limit int, each func(Outcome)) (moved []Chain, trace *Trace, finished bool) {
	runners, expected := make([]Runner, len(chains)), max(0, min(evaluations, limit, m.Room()))
	m.Expect(expected)
	for i := range runners {
		runners[i].Begin(m, k, &chains[i])
		runners[i].Trace.Reserve(expected/len(chains), m.Dim(), k.JumpChance > 0)
	}
	finished = m.Within(limit, func() {
		m.Each(len(chains), width, func(i int, m *engine.Model) {
			r, share := &runners[i], (evaluations+len(chains)-1-i)/len(chains)
			for r.Use(m); r.Trace.Tally.Steps < share; {
				if outcome := r.Move(math.MaxInt); each != nil {
					each(outcome)
				}
			}
		})
	})
	rows := 0
	for i := range runners {
		runners[i].stay(0)
		rows += runners[i].Trace.Points.Len()
	}
	if only := runners[0].Trace; len(runners) == 1 { // it may be too large to copy
		only.Chains = make([]int, rows)
		return []Chain{runners[0].Chain}, &only, finished
	}
	trace = &Trace{}
	trace.Reserve(rows, m.Dim(), k.JumpChance > 0)
	for i := range runners {
		trace.Join(&runners[i].Trace, i)
		moved = append(moved, runners[i].Chain)
	}
	return moved, trace, finished
}
