// Package explore is the default method's chains: they run on in stretches, and
// the transition is refitted between them, until the archive is good enough.
package explore

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
)

// Config is what the options choose.
type Config struct {
	Width    int     // chains in a batch
	Trust    float64 // in the local moves; see archive.Weigh
	Capacity int     // of the archive
	// RefitMaps lets the local moves change, as well as the jumps, if there are any.
	RefitMaps bool
	// EvidenceError, unless 0, is the error in the log evidence that the chains must reach too.
	EvidenceError float64
}

// State is the chains and their transition, after the stretches that are closed.
type State struct {
	Kernel     *markov.Kernel
	Chains     []markov.Chain
	MoveLength float64 // the mean evaluations in a local move
	Random     rng.Source
	Spent      int // requests since the warm-up
	Refitted   int // what Spent was at the last refit
	// JumpsRest until the next new map, if among many coordinates none was accepted: they would only fill the archive.
	JumpsRest bool

	// Open is the trace so far of a method that makes its own moves.
	Open markov.Trace
}

// Explorer runs the stretches of one run.
type Explorer struct {
	Config
	*State
	Model     *engine.Model
	Stretches *[]facts.Stretch
}

const (
	// A stretch is a share of all those before it, so that there are few, and the last overshoots the goal by little.
	stretchGrowth = 4
	// It is long enough to weigh, and for each chain to make several moves.
	shortestStretch, movesInStretch, movesForChain = 500, 60, 8
	// Its evaluations are all kept until it ends, so it has at most this many values, or longStretch evaluations.
	stretchValues, longStretch = 1 << 21, 1000
	// Where that makes them short, the archive is judged only each time that the evaluations have grown by this factor.
	judgingGrowth = 1.1
)

// length returns the evaluations of the next stretch. It does not depend on
// the goal, so extending a run gives what a longer run would have.
func (e *Explorer) length(s *State) int {
	d := e.Model.Dim()
	usual := max(int(shortestStretch*Effort(d)), s.Spent/stretchGrowth, int(movesInStretch*s.MoveLength))
	return max(min(usual, max(stretchValues/d, longStretch), max(e.Capacity/2, longStretch)), len(s.Chains)*int(movesForChain*min(s.MoveLength, 4)))
}

func (e *Explorer) judgementDue(closed []facts.Stretch) bool {
	rung := func(spent int) int { return int(math.Log(float64(max(spent, 1))) / math.Log(judgingGrowth)) }
	return len(closed) == 0 || rung(e.Spent) > rung(e.Spent-closed[len(closed)-1].Tally.Steps)
}

// Run adds stretches until the goal is met, or its evaluations are spent. A stretch
// that the goal or the budget cuts short stays open, and is made again if the run goes on.
func (e *Explorer) Run(goal Goal, report func(Progress)) {
	m := e.Model
	for {
		closed := slices.DeleteFunc(slices.Clone(*e.Stretches), func(s facts.Stretch) bool { return s.Open })
		var measure *archive.Measure
		pass := linalg.NewPass(m.Env)
		judged := e.judgementDue(closed) || e.Spent >= goal.Limit
		if goal.Adaptive && judged || e.refitDue(closed) {
			measure = archive.Pool(closed, true, pass)
		}
		if m.Check(pass.Err()); judged {
			progress := goal.Judge(measure, e.Spent, e.length(e.State))
			m.Check(pass.Err())
			progress = e.withEvidence(progress, measure, goal.Limit)
			if report(progress); progress.Met {
				return
			}
		}
		began, next, limit := m.Requests(), *e.State, goal.Limit-e.Spent
		var trace *markov.Trace
		finished := false
		m.Within(limit, func() {
			if e.refitDue(closed) {
				e.refit(&next, measure)
			}
			next.Chains, trace, finished = markov.Run(m, next.Kernel, next.Chains, e.Width, e.length(&next), limit, nil)
		})
		stretch, err := archive.Weigh(trace, next.Kernel, e.Trust, m.Env)
		m.Check(err)
		if stretch.Open = !finished; stretch.Open {
			*e.Stretches = e.appended(closed, stretch)
			return
		}
		next.Spent += m.Requests() - began
		e.close(&next, closed, stretch)
	}
}

// withEvidence holds back a goal that is met until the evidence is precise enough, or the requests are at their limit.
func (e *Explorer) withEvidence(p Progress, measure *archive.Measure, limit int) Progress {
	if measure == nil || e.Spent >= limit || measure.Integral.Within(e.EvidenceError) {
		return p
	}
	needed := float64(e.Spent) * max(math.Pow(measure.Integral.Error/e.EvidenceError, 2), 1+1.0/stretchGrowth)
	p.Met, p.Total = false, max(p.Total, int(min(needed, float64(limit))))
	return p
}

func (e *Explorer) appended(closed []facts.Stretch, stretch facts.Stretch) []facts.Stretch {
	pass := linalg.NewPass(e.Model.Env)
	all := archive.Appended(closed, stretch, e.Capacity, pass)
	e.Model.Check(pass.Err())
	return all
}

// close commits a stretch, and the state after it.
func (e *Explorer) close(next *State, closed []facts.Stretch, stretch facts.Stretch) {
	if t := stretch.Tally; t.Moves > 0 {
		if next.MoveLength = t.MoveLength(); t.Jumps > 0 {
			kernel := *next.Kernel
			kernel.FollowJumpRate(t.JumpRate(), next.MoveLength)
			if travelLags(&stretch) {
				kernel.LimitJumpShare(next.MoveLength)
			}
			if t.JumpsAccepted == 0 && len(kernel.Modes) == 1 && linalg.Wide(e.Model.Dim()) {
				kernel.JumpChance, next.JumpsRest = 0, true
			}
			next.Kernel = &kernel
		}
	}
	if e.EvidenceError > 0 && !archive.Integral(append(slices.Clip(closed), stretch)).Within(e.EvidenceError) {
		next.favourJumps()
	}
	*e.State, *e.Stretches = *next, archive.Thinned(e.appended(closed, stretch), e.Capacity)
	e.Model.Commit()
}

// favourJumps gives them at least half of the evaluations: however seldom they are accepted, the evidence needs them as much as the chains.
func (s *State) favourJumps() {
	kernel := *s.Kernel
	kernel.SetJumpShare(0.5, s.MoveLength)
	kernel.JumpChance = max(kernel.JumpChance, s.Kernel.JumpChance)
	s.Kernel, s.JumpsRest = &kernel, false
}

// Tend closes the open trace if it is long enough, and refits the transition if that is due. Each is a step of its own.
func (e *Explorer) Tend() {
	if e.Open.Tally.Steps >= e.length(e.State) {
		stretch, err := archive.Weigh(&e.Open, e.Kernel, e.Trust, e.Model.Env)
		e.Model.Check(err)
		next := *e.State
		next.Spent, next.Open = next.Spent+stretch.Tally.Steps, markov.Trace{}
		next.Open.Reserve(e.length(&next)*11/10, e.Model.Dim(), e.Kernel.JumpChance > 0) // a round may overshoot
		e.close(&next, *e.Stretches, stretch)
	}
	if e.refitDue(*e.Stretches) && e.Open.Tally.Steps == 0 {
		next, pass := *e.State, linalg.NewPass(e.Model.Env)
		measure := archive.Pool(*e.Stretches, true, pass)
		e.Model.Check(pass.Err())
		e.refit(&next, measure)
		*e.State = next
		e.Model.Commit()
	}
}
