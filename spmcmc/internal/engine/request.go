package engine

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// The usual values of Request.GradientAbove.
var (
	WithGradient    = math.Inf(-1)
	WithoutGradient = math.Inf(1)
)

// Fault is why an answer is not valid.
type Fault int

// The faults.
const (
	NoFault     Fault = iota
	Outside           // the log density was -Inf or NaN
	Infinite          // it was +Inf
	BadGradient       // it was finite, but the gradient was not
	Unreachable       // the point rounds onto a bound or overflows, so the model was not asked
)

// Request asks for the values at X, and takes them in its own storage.
type Request struct {
	facts.Point
	// The gradient is evaluated if the log density is above GradientAbove.
	GradientAbove float64
	// DensityKnown means that LogP is given.
	DensityKnown bool
	// GradientOnly asks for the log density only if it comes at no cost. Otherwise a valid answer has LogP 0.
	GradientOnly bool
	Fault        Fault
	// BadCoordinate is the first in which the gradient was not finite, if that is the fault.
	BadCoordinate int
}

func (r *Request) reject(fault Fault) { r.LogP, r.Grad, r.Fault = math.Inf(-1), r.Grad[:0], fault }

func (r *Request) lacksGradient() bool { return len(r.Grad) == 0 && r.LogP > r.GradientAbove }

// round is a list of calls to the model, with storage that is reused.
type round struct {
	requests []*Request
	x        []float64 // in the user's coordinates
	records  []answer
}

func (r *round) clear() { r.requests, r.x = r.requests[:0], r.x[:0] }

// call adds a call at u to the round, unless u has no point in the box.
func (m *Model) call(r *Request, u []float64) bool {
	start, d := len(m.round.x), m.Ledger.dim
	m.round.x = slices.Grow(m.round.x, d)[:start+d]
	if !m.Box.Constrain(m.round.x[start:], u) {
		m.round.x = m.round.x[:start]
		return false
	}
	m.round.requests = append(m.round.requests, r)
	return true
}

// answer gets the densities, and then the gradients that turn out to be needed.
func (m *Model) answer(requests []*Request) {
	m.round.clear()
	for _, r := range requests {
		r.Grad, r.Fault = r.Grad[:0], NoFault
		switch {
		case r.DensityKnown:
		case r.GradientOnly && m.Mode == Separate:
			r.LogP = 0
		case !m.call(r, r.X):
			r.reject(Unreachable)
		}
	}
	densities := m.fetch(facts.Density, false)
	for i, r := range m.round.requests {
		record := &densities[i]
		if r.LogP, r.Fault = m.density(record, r.X); r.lacksGradient() && record.kind&facts.Gradient != 0 {
			m.takeGradient(r, record)
		}
	}
	if m.Mode == Differences {
		m.differentiate(requests)
		return
	}
	m.round.clear()
	for _, r := range requests {
		if r.lacksGradient() && !m.call(r, r.X) {
			r.reject(Unreachable)
		}
	}
	gradients := m.fetch(facts.Gradient, false)
	for i, r := range m.round.requests {
		m.takeGradient(r, &gradients[i])
	}
}

// density returns the log density at u in the working coordinates.
func (m *Model) density(record *answer, u []float64) (float64, Fault) {
	switch {
	case math.IsInf(record.logP, 1):
		return math.Inf(-1), Infinite
	case !(record.logP > math.Inf(-1)):
		return math.Inf(-1), Outside
	}
	return record.logP + m.Box.LogJacobian(u), NoFault
}

func (m *Model) takeGradient(r *Request, record *answer) {
	r.Grad = slices.Grow(r.Grad, len(r.X))[:len(r.X)]
	if record.kind == facts.Difference {
		copy(r.Grad, record.gradient)
	} else {
		m.Box.UnconstrainGradient(r.Grad, record.gradient, r.X)
	}
	if !linalg.Finite(r.Grad) {
		r.BadCoordinate = slices.IndexFunc(r.Grad, func(slope float64) bool { return math.IsNaN(slope) || math.IsInf(slope, 0) })
		r.reject(BadGradient)
	}
}

// fetch returns a record for each call of the round: from the log where that has one, and otherwise from the host.
func (m *Model) fetch(need facts.Kind, shifted bool) []answer {
	l := m.Ledger
	if len(m.round.x) == 0 {
		return nil
	}
	if !l.replaying() {
		return m.callHost(m.round.x, need, shifted)
	}
	records, missing := m.round.records[:0], l.buffer[:0]
	for x := range slices.Chunk(m.round.x, l.dim) {
		if records = append(records, l.recall(x, need, shifted)); records[len(records)-1].kind == 0 {
			missing = append(missing, x...)
		}
	}
	m.round.records, l.buffer = records, missing
	// A replay that has gone another way finds the budget partly spent on the old one.
	if len(missing) > 0 && max(l.Densities, l.Gradients)+len(missing)/l.dim > m.MaxEvals {
		m.Check(ErrBudget)
	}
	fresh := m.callHost(missing, need, shifted)
	for i := range records {
		if records[i].kind == 0 {
			records[i], fresh = fresh[0], fresh[1:]
		}
	}
	return records
}

func (m *Model) callHost(x []float64, need facts.Kind, shifted bool) []answer {
	if m.Mode == Joint {
		need = facts.Density | facts.Gradient
	}
	l := m.Ledger
	if len(x) > 0 {
		l.Rounds++
	}
	l.Pending, l.answered = facts.Batch{X: x, Need: need, Shifted: shifted}, l.answered[:0]
	m.Check(m.settle())
	return l.answered
}

func (m *Model) settle() error {
	if len(m.Ledger.Pending.X) == 0 {
		return nil
	}
	return m.Host()
}
