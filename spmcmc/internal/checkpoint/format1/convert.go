package format1

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/rng"
)

// The gradient modes.
const differences, separate, joint = 0, 1, 2

// converter builds facts from a run. It notes, and passes over, whatever has the wrong shape.
type converter struct {
	old *run
	facts.Run
	box     *bounds.Box
	logged  map[uint64]facts.Kind
	damaged bool
}

// Convert returns the facts in a payload. The caller must check that they are consistent.
func Convert(payload []byte, unmarshal func([]byte, any) error) (*facts.Run, error) {
	old := &run{Options: option.Set{}}
	if err := unmarshal(payload, old); err != nil {
		return nil, err
	}
	c := &converter{old: old, logged: map[uint64]facts.Kind{}}
	if old.Dim < 1 || old.Dim > limit.SquareDim || old.Size < 0 || old.Size > limit.Points || old.Options == nil || old.Options.Recheck() != nil ||
		(old.Warmup == nil) == (old.Report == nil) || !c.setUp() {
		return nil, facts.ErrInconsistent
	}
	c.convertEvaluator()
	if old.Warmup != nil {
		c.convertWarmup(old.Warmup)
	} else {
		c.convertSampling()
	}
	if c.damaged {
		return nil, facts.ErrInconsistent
	}
	return &c.Run, nil
}

// setUp takes the options, with that release's defaults, and its working coordinates.
func (c *converter) setUp() (ok bool) {
	old := c.old
	c.Run = facts.Run{Dim: old.Dim, Starts: old.Starts, Given: old.Options, Seed: old.Seed, GradientMode: old.Evaluator.Mode, Size: old.Size}
	c.Resolved = old.Options.WithDefaults()
	c.Resolved["search_box"] = option.Value{}
	if c.Resolved.Text("method") == option.Refined && !old.Options.Has("transition") {
		c.Resolved["transition"] = option.Value{Text: "hmc"}
	}
	if old.Evaluator.Mode == differences {
		c.Resolved["derivatives"] = option.Value{Text: "differences"}
	}
	lower, lowerErr := old.Options.Vector("lower", old.Dim)
	upper, upperErr := old.Options.Vector("upper", old.Dim)
	if lowerErr != nil || upperErr != nil || len(old.Starts) < old.Dim {
		return false
	}
	limits := bounds.Limits{Lower: lower, Upper: upper, Periodic: make([]bool, old.Dim)}
	c.Axes = limits.Axes(old.Starts)
	for i := range c.Axes {
		c.Axes[i].Anchor = math.NaN()
	}
	c.box = bounds.New(limits, c.Axes)
	return c.box.Dim() == old.Dim
}

func (c *converter) convertEvaluator() {
	old, e, d := &c.old.Evaluator, &c.Evaluations, c.Dim
	*e = facts.Evaluations{Densities: old.DensityEvals, Gradients: old.GradientEvals, Invalid: old.Invalid, Rechecks: c.old.ResumeEvals}
	for _, w := range c.old.Witnesses {
		e.Witnesses, e.Highest = append(e.Witnesses, facts.Point{X: w.X, LogP: w.LogP}), w.LogP
	}
	b := &old.Batch
	if !c.old.Open {
		return
	}
	if len(b.X) != d*len(b.Rows) || len(b.Grad) != len(b.X) || len(old.Points) != d*len(old.Calls) || old.Answered < 0 || old.Answered > len(old.Calls) {
		c.damaged = true
		return
	}
	for i, row := range b.Rows {
		p := point{X: linalg.Row(b.X, i, d), LogP: row.LogP}
		if row.HasGradient {
			p.Grad = linalg.Row(b.Grad, i, d)
		}
		c.logParts(p, row.HasDensity)
	}
	shifted := old.Mode == differences && old.GradientRound
	for i := 0; i < old.Answered && shifted; i++ {
		x := linalg.Row(old.Points, i, d)
		e.Past.Add(facts.Record{Kind: facts.Density, Point: facts.Point{X: x, LogP: old.Calls[i].LogP - c.box.LogJacobian(c.box.Unconstrain(x))}})
	}
	e.Pending = facts.Batch{X: old.Points[old.Answered*d:], Need: facts.Density, Shifted: shifted}
	if old.Mode == joint {
		e.Pending.Need |= facts.Gradient
	} else if old.Mode == separate && old.GradientRound {
		e.Pending.Need = facts.Gradient
	}
}

// log keeps evaluated points that have no other place among the facts.
func (c *converter) log(all ...point) {
	for _, p := range all {
		if p.LogP > math.Inf(-1) {
			c.logParts(p, true)
		}
	}
}

func (c *converter) logParts(p point, hasDensity bool) {
	if len(p.X) != c.Dim || len(p.Grad) != 0 && len(p.Grad) != c.Dim {
		c.damaged = true
		return
	}
	record := facts.Record{Point: c.box.ToUser(facts.Point{X: p.X, LogP: p.LogP, Grad: p.Grad})}
	add := func(kind facts.Kind) {
		key := rng.HashPoint(record.X)
		if record.Kind = kind &^ c.logged[key]; record.Kind != 0 {
			c.Evaluations.Past.Add(record)
			c.logged[key] |= kind
		}
	}
	var kind facts.Kind
	if hasDensity {
		kind = facts.Density
	}
	if len(p.Grad) > 0 && c.GradientMode != differences {
		kind |= facts.Gradient
	}
	if add(kind); len(p.Grad) > 0 && c.GradientMode == differences {
		record.Grad = p.Grad
		add(facts.Difference)
	}
}

// gather appends points that must have their gradients.
func (c *converter) gather(list *facts.Points, all ...point) {
	for _, p := range all {
		if len(p.X) != c.Dim || len(p.Grad) != c.Dim {
			c.damaged = true
			return
		}
		list.Add(facts.Point{X: p.X, LogP: p.LogP, Grad: p.Grad})
	}
}

func (c *converter) rows(list points) (all []point) {
	if len(list.X) != c.Dim*len(list.LogP) || len(list.Grad) != len(list.X) {
		c.damaged = true
		return nil
	}
	for i, logP := range list.LogP {
		all = append(all, point{X: linalg.Row(list.X, i, c.Dim), Grad: linalg.Row(list.Grad, i, c.Dim), LogP: logP})
	}
	return all
}

func (c *converter) convertWarmup(w *warmup) {
	if w.Stage > 0 {
		c.log(w.Starts...)
	}
	var reached []point
	if w.Search != nil {
		for _, p := range w.Search.Peaks {
			reached = append(reached, p.Top)
		}
		for _, climber := range w.Search.Climbers {
			if len(climber.At.Grad) > 0 { // or it has yet to be evaluated
				reached = append(reached, climber.At)
			}
			c.log(slices.DeleteFunc([]point{climber.Heaviest.At, climber.Yardstick.At}, func(p point) bool { return len(p.Grad) == 0 })...)
		}
	}
	if a := w.Adaptation; a != nil && a.Chains != nil {
		walkers := a.Chains.Walkers
		for _, m := range a.Modes {
			walkers = slices.Concat(walkers, m.Walkers)
		}
		for _, chain := range walkers {
			reached = append(reached, chain.State)
		}
		c.log(c.archived(a.Chains)...)
	}
	c.log(reached...)
	c.gather(&c.Positions, reached...)
}

func (c *converter) convertSampling() {
	old, r := c.old, c.old.Report
	c.Warmup = &facts.Warmup{
		Evaluations: old.WarmupEvals, Mean: r.Mean, Spread: r.Spread, Scales: old.Evaluator.Scale, Lambda: old.Lambda, Metric: r.Spread,
		Settled: r.Settled, Flat: r.Flat, Flattest: r.Flattest, WrongGradient: r.WrongGradient, Suspects: r.Suspects,
	}
	if c.damaged = c.damaged || len(r.Shares) != len(r.Modes.Components); c.damaged {
		return
	}
	for i, mode := range r.Modes.Components {
		c.Warmup.Modes = append(c.Warmup.Modes, facts.Mode{Mean: mode.Mean, Spread: mode.Spread, Share: r.Shares[i]})
	}
	finished := false
	switch {
	case old.Baseline != nil:
		finished = c.convertBaseline(old.Baseline)
	case old.Chains == nil || len(old.Chains.Tunings) == 0:
		c.damaged = true
	case old.Loop != nil:
		c.convertChains(old.Chains)
		c.gather(&c.Chosen, c.rows(old.Loop.Kept)...)
		for _, chain := range old.Loop.Chains {
			c.log(c.rows(chain.States)...)
		}
		c.Removed, finished = old.Loop.Removed, c.Chosen.Len() >= c.Size
	default:
		c.convertChains(old.Chains)
		finished = old.Chains.Tally.Steps >= min(c.plannedSteps(), old.Budget)
	}
	if finished {
		c.Reached = c.Size
	}
}

func (c *converter) convertBaseline(b *baseline) (finished bool) {
	c.gather(&c.Positions, b.Starts...)
	if b.Search != nil {
		c.gather(&c.Chosen, b.Search.Chosen...)
		for _, p := range b.Search.Candidates { // those of Stein Points have a density only if it came free
			c.logParts(p, c.Resolved.Text("method") == option.MED || c.GradientMode != separate)
		}
		return c.Chosen.Len() >= c.Size
	}
	if b.Swarm == nil || len(b.Swarm.Particles) != c.Size {
		if c.damaged = c.damaged || b.Swarm == nil; !c.damaged {
			c.log(b.Swarm.Particles...)
		}
		return false
	}
	c.gather(&c.Chosen, b.Swarm.Particles...)
	if c.Iterations = b.Swarm.Steps; !b.Swarm.Scored {
		c.Chosen.LogP = linalg.Filled(c.Chosen.Len(), math.NaN())
	}
	return b.Swarm.Scored && b.Swarm.Steps >= b.Swarm.Planned
}

// plannedSteps is what that release's default method spent after its warm-up.
func (c *converter) plannedSteps() (total int) {
	given, effort := c.Given.Get("chain_length").Data, max(1, math.Sqrt(float64(c.Dim)/30))
	for point := range c.Size {
		switch {
		case len(given) > 0:
			total += int(given[min(point, len(given)-1)])
		case point == 0:
			total += int(1500 * effort)
		case point < 200:
			total += int(38 * effort)
		default:
			total += int(12 * effort)
		}
	}
	return total
}
