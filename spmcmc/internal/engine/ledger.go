package engine

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

const (
	// maxPastValues bounds the committed evaluations that are kept as they are, at 16 MB.
	maxPastValues = 1 << 21
	// A witness is at most typicalDrop + d below the highest log density, so that it lies in the posterior.
	typicalDrop = 10
)

// Ledger keeps the account of evaluations, and answers from it while a step is replayed.
type Ledger struct {
	*facts.Evaluations
	// Committed is the count of evaluations, as the budget counts them, at the last commit.
	Committed int
	// ReusePast answers from the past too, for an algorithm that has lost its state and begins again.
	ReusePast bool
	// Remote marks the pending points as far beyond the posterior, where the model may never have been meant to run.
	Remote bool

	dim                   int
	recent, shifted, past index
	buffer                []float64 // behind Pending.X
	answered              []answer  // of the pending batch

	outputRows map[uint64][]int // the valid ones among the first `indexed`, by the hash of their points
	indexed    int
}

// answer is the values of one record, or with kind 0 of none.
type answer struct {
	kind     facts.Kind
	logP     float64
	gradient []float64
}

// NewLedger keeps the account in e, for points of d parameters.
func NewLedger(e *facts.Evaluations, d int) *Ledger { return &Ledger{Evaluations: e, dim: d} }

// Answer takes the model's values at the first pending point. What the batch does not need is ignored.
func (l *Ledger) Answer(logDensity float64, gradient []float64) {
	x, need, log := l.Pending.X[:l.dim], l.Pending.Need, &l.Recent
	if l.Pending.X = l.Pending.X[l.dim:]; l.Pending.Shifted {
		log = &l.Shifted
	}
	log.AddCall(need, x, logDensity, gradient)
	l.answered = append(l.answered, answer{kind: need, logP: logDensity})

	valid := true
	if need&facts.Density != 0 {
		l.Densities++
		if valid = math.Abs(logDensity) <= math.MaxFloat64; valid {
			l.witness(x, logDensity)
		} else if logDensity > 0 {
			l.Infinite++
		}
	}
	if need&facts.Gradient != 0 {
		l.Gradients++
		l.answered[len(l.answered)-1].gradient, valid = log.Values[len(log.Values)-l.dim:], valid && linalg.Finite(gradient)
	}
	if !valid {
		l.Invalid++
	}
}

func (l *Ledger) witness(x []float64, logP float64) {
	const every = 16 // evaluations; a later witness would be no better
	highest := len(l.Witnesses) == 0 || logP > l.Highest
	if highest {
		l.Highest = logP
	}
	if len(l.Witnesses) < 2 {
		l.Witnesses = append(l.Witnesses, facts.Point{X: slices.Clone(x), LogP: logP})
	} else if highest || l.Densities%every == 0 && logP > l.Highest-typicalDrop-float64(l.dim) {
		l.Witnesses[1].Set(facts.Point{X: x, LogP: logP})
	}
}

// Expect makes room in the log for about this many evaluations, since growing a large one takes a long copy.
func (m *Model) Expect(evaluations int) {
	const overshoot = 1.1
	if log, values := &m.Ledger.Recent, int(overshoot*float64(evaluations))*(2*m.Ledger.dim+1); len(log.Values) == 0 && cap(log.Values) < values {
		log.Values = make([]float64, 0, values)
	}
}

// Forget drops the uncommitted evaluations of a start that was refused, so that it is asked about again.
func (l *Ledger) Forget() {
	l.Recent.Clear()
	l.Shifted.Clear()
	l.Witnesses = nil
	l.Outputs, l.outputRows, l.indexed = facts.Outputs{}, nil, 0
}

// Abandon gives up replaying the recent evaluations, and keeps them in the past.
func (l *Ledger) Abandon() {
	l.rewind()
	l.commit(false)
	l.retire(&l.Shifted, &l.shifted, false)
}

// rewind makes all that is not committed ready to be asked for again.
func (l *Ledger) rewind() {
	l.recent, l.shifted, l.past = newIndex(&l.Recent, l.dim), newIndex(&l.Shifted, l.dim), index{}
	if l.ReusePast {
		l.past = newIndex(&l.Past, l.dim)
	}
}

func (l *Ledger) replaying() bool {
	return len(l.recent.records)+len(l.shifted.records)+len(l.past.records) > 0
}

// recall returns the logged values at x, if they have what is needed.
func (l *Ledger) recall(x []float64, need facts.Kind, shifted bool) answer {
	own := &l.recent
	if shifted {
		own = &l.shifted
	}
	if found := own.take(x, need); found.kind != 0 {
		return found
	}
	return l.past.take(x, need)
}

func (l *Ledger) commit(keep bool) {
	l.retire(&l.Recent, &l.recent, keep && len(l.Past.Values)+len(l.Recent.Values) <= maxPastValues)
	l.Committed = max(l.Densities, l.Gradients)
}

// retire empties a log. It moves to the past what a replay did not ask for, or everything.
func (l *Ledger) retire(log *facts.Log, replayed *index, everything bool) {
	if everything || len(replayed.records) > 0 {
		for i, record := range log.All(l.dim) {
			if everything || i < len(replayed.taken) && replayed.taken[i] == 0 {
				l.Past.Add(record)
			}
		}
	}
	if l.ReusePast && slices.Contains(replayed.taken, 0) { // a later step may yet ask for them
		l.past = newIndex(&l.Past, l.dim)
	}
	log.Clear()
	*replayed = index{}
}

// index finds a log's records by their points, so a replay need not keep their order.
type index struct {
	records []facts.Record
	taken   []facts.Kind
	// first has the earliest record with each hash, and next the one after each record, counted from 1.
	first map[uint64]int
	next  []int
}

func newIndex(log *facts.Log, d int) index {
	count := len(log.Kinds)
	x := index{make([]facts.Record, count), make([]facts.Kind, count), make(map[uint64]int, count), make([]int, count)}
	for i, record := range log.All(d) {
		x.records[i] = record
	}
	for i, record := range slices.Backward(x.records) {
		key := rng.HashPoint(record.X)
		x.next[i], x.first[key] = x.first[key], i+1
	}
	return x
}

// take returns each value once, so that a noisy model's repeats come back in their order.
func (x *index) take(point []float64, need facts.Kind) answer {
	if len(x.records) == 0 {
		return answer{}
	}
	for i := x.first[rng.HashPoint(point)] - 1; i >= 0; i = x.next[i] - 1 {
		if record := x.records[i]; record.Kind&^x.taken[i]&need != 0 && slices.Equal(record.X, point) {
			x.taken[i] |= need
			return answer{record.Kind, record.LogP, record.Grad}
		}
	}
	return answer{}
}
