// Package engine lets an algorithm be a plain function that asks for
// evaluations and gets them. It batches chains, keeps to the budget, pauses for
// ask and tell, and resumes.
//
// To be resumable, an algorithm works in steps. A step changes the algorithm's
// saved state only after its last call that can be interrupted, and then calls
// Commit. An interrupt unwinds the step. Running the function again repeats the
// step, and the engine answers from its log until the requests are new.
package engine

import (
	"errors"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/work"
)

// Mode says how gradients are had. Its values are those of spmcmc.GradientMode.
type Mode int

// The modes.
const (
	Differences Mode = iota
	Separate
	Joint
)

// Cost is the most evaluations that a request for a gradient takes in d dimensions.
func (m Mode) Cost(d int) int {
	if m == Differences {
		return 2*d + 1
	}
	return 1
}

// Config is what an algorithm runs against.
type Config struct {
	Ledger   *Ledger
	Mode     Mode
	Box      *bounds.Box
	MaxEvals int
	// Residuals means that the host answers with AnswerResiduals.
	Residuals bool
	// Host answers all of the ledger's pending points, or fails.
	Host func() error
	Env  work.Env
}

// ErrBudget ends an algorithm that asks for more than Config.MaxEvals allows.
var ErrBudget = errors.New("the budget is spent")

// Model is the log density as an algorithm sees it, in the working coordinates.
type Model struct {
	*session
	// yield is set inside Each, and passes a chain's requests up to be batched.
	yield func([]*Request) bool
	one   [1]*Request
}

// session is what a model shares with those of its chains.
type session struct {
	Config
	// Scales are the coordinates' conditional standard deviations, from which differences take their steps.
	Scales []float64

	requests, allowed int // made so far, and the most that Within allows
	spent             int // the most evaluations that the requests so far can have taken
	ticker            work.Ticker
	round             round
}

// interruption unwinds an algorithm.
type interruption struct{ err error }

// Run calls an algorithm on the caller's goroutine, and returns the error that interrupted it, if any.
func Run(c Config, algorithm func(*Model)) (err error) {
	m := &Model{session: &session{Config: c, allowed: math.MaxInt, spent: c.Ledger.Committed, ticker: c.Env.Ticker()}}
	defer func() {
		if cause := recover(); cause != nil {
			stop, ok := cause.(interruption)
			if !ok {
				panic(cause)
			}
			err = stop.err
		}
	}()
	m.Check(m.settle()) // a batch that was left pending may have been asked by another release
	c.Ledger.rewind()
	algorithm(m)
	return nil
}

// Check interrupts the algorithm with err, unless that is nil.
func (m *Model) Check(err error) {
	if err != nil {
		panic(interruption{err})
	}
}

// Commit ends a step whose evaluations the algorithm's state stands for.
func (m *Model) Commit() { m.commit(false) }

// CommitKeeping is Commit for a step whose evaluations are worth keeping as they are.
func (m *Model) CommitKeeping() { m.commit(true) }

func (m *Model) commit(keep bool) {
	m.Ledger.commit(keep)
	m.spent = m.Ledger.Committed
}

// Once returns *result, after making it in a step of its own if it is nil.
func Once[T any](m *Model, result **T, step func() T) T {
	if *result == nil {
		made := step()
		*result = &made
		m.CommitKeeping()
	}
	return **result
}

// Dim returns the number of working coordinates.
func (m *Model) Dim() int { return m.Box.Dim() }

// Requests counts those of this call of Run, replayed ones too.
func (m *Model) Requests() int { return m.requests }

// Room returns how many more requests the budget is sure to allow.
func (m *Model) Room() int { return m.DensityRoom() / m.Mode.Cost(m.Dim()) }

// DensityRoom is Room for requests that need no gradient.
func (m *Model) DensityRoom() int { return max(0, m.MaxEvals-m.spent) }

// Remotely runs body with its batches marked as remote, or not. It must not be called inside Each.
func (m *Model) Remotely(remote bool, body func()) {
	m.Ledger.Remote = remote
	defer func() { m.Ledger.Remote = false }()
	body()
}

// Within runs body, but abandons it at a batch that would take it past a number
// of requests, or the run past its budget. It reports whether body finished.
func (m *Model) Within(requests int, body func()) (finished bool) {
	outer := m.allowed
	m.allowed = m.requests + min(requests, outer-m.requests)
	defer func() {
		m.allowed = outer
		if cause := recover(); cause != nil && cause != (interruption{ErrBudget}) {
			panic(cause)
		}
	}()
	body()
	return true
}

// Evaluate answers the requests in one batch.
func (m *Model) Evaluate(requests []*Request) {
	if m.yield == nil {
		m.charge(requests)
		m.answer(requests)
		m.Check(m.ticker.Tick(0, 0))
	} else if !m.yield(requests) {
		panic(abandoned{})
	}
}

// Answer is Evaluate for one request.
func (m *Model) Answer(r *Request) {
	m.one[0] = r
	m.Evaluate(m.one[:])
}

// Idle counts as a request and evaluates nothing, so that a loop which could not ask still meets its limits and polls.
func (m *Model) Idle() {
	m.Answer(&Request{GradientAbove: WithoutGradient, DensityKnown: true})
}

// At returns the points at copies of xs, with the gradient of each whose log density is above gradientAbove.
func (m *Model) At(gradientAbove float64, xs ...[]float64) []facts.Point {
	requests, points := make([]*Request, len(xs)), make([]facts.Point, len(xs))
	for i, x := range xs {
		requests[i] = &Request{Point: facts.Point{X: slices.Clone(x)}, GradientAbove: gradientAbove}
	}
	m.Evaluate(requests)
	for i, r := range requests {
		points[i] = r.Point
	}
	return points
}

func (m *Model) charge(requests []*Request) {
	cost := 0
	for _, r := range requests {
		if r.GradientAbove == WithoutGradient {
			cost++
		} else {
			cost += m.Mode.Cost(m.Dim())
		}
	}
	if len(requests) > m.allowed-m.requests || cost > m.MaxEvals-m.spent {
		m.Check(ErrBudget)
	}
	m.requests, m.spent = m.requests+len(requests), m.spent+cost
}
