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

	dim                   int
	recent, shifted, past index
	buffer                []float64      // behind Pending.X
	answered              []facts.Record // of the pending batch
}

// NewLedger keeps the account in e, for points of d parameters.
func NewLedger(e *facts.Evaluations, d int) *Ledger { return &Ledger{Evaluations: e, dim: d} }

// Answer takes the model's values at the first pending point. What the batch does not need is ignored.
func (l *Ledger) Answer(logDensity float64, gradient []float64) {
	record := facts.Record{Kind: l.Pending.Need, Point: facts.Point{X: l.Pending.X[:l.dim], LogP: logDensity, Grad: gradient}}
	l.Pending.X = l.Pending.X[l.dim:]
	log := &l.Recent
	if l.Pending.Shifted {
		log = &l.Shifted
	}
	l.answered = append(l.answered, log.Add(record))

	valid := true
	if record.Kind&facts.Density != 0 {
		l.Densities++
		if valid = record.Valid() && !math.IsInf(logDensity, 1); valid {
			l.witness(record.X, logDensity)
		} else if record.Valid() {
			l.Infinite++
		}
	}
	if record.Kind&facts.Gradient != 0 {
		l.Gradients++
		valid = valid && linalg.Finite(gradient)
	}
	if !valid {
		l.Invalid++
	}
}

func (l *Ledger) witness(x []float64, logP float64) {
	if len(l.Witnesses) == 0 || logP > l.Highest {
		l.Highest = logP
	}
	if len(l.Witnesses) < 2 {
		l.Witnesses = append(l.Witnesses, facts.Point{X: slices.Clone(x), LogP: logP})
	} else if logP > l.Highest-typicalDrop-float64(l.dim) {
		l.Witnesses[1].Set(facts.Point{X: x, LogP: logP})
	}
}

// Forget drops the uncommitted evaluations of a start that was refused, so that it is asked about again.
func (l *Ledger) Forget() {
	l.Recent.Clear()
	l.Shifted.Clear()
	l.Witnesses = nil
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

// recall returns a logged record at x that has what is needed, or one of kind 0.
func (l *Ledger) recall(x []float64, need facts.Kind, shifted bool) facts.Record {
	own := &l.recent
	if shifted {
		own = &l.shifted
	}
	if record := own.take(x, need); record.Kind != 0 {
		return record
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
	log.Clear()
	*replayed = index{}
}

// index finds a log's records by their points, so a replay need not keep their order.
type index struct {
	records []facts.Record
	taken   []facts.Kind
	byPoint map[uint64][]int
}

func newIndex(log *facts.Log, d int) index {
	x := index{taken: make([]facts.Kind, len(log.Kinds)), byPoint: map[uint64][]int{}}
	for i, record := range log.All(d) {
		key := rng.HashPoint(record.X)
		x.records, x.byPoint[key] = append(x.records, record), append(x.byPoint[key], i)
	}
	return x
}

// take returns each value once, so that a noisy model's repeats come back in their order.
func (x *index) take(point []float64, need facts.Kind) facts.Record {
	if len(x.records) == 0 {
		return facts.Record{}
	}
	for _, i := range x.byPoint[rng.HashPoint(point)] {
		if record := x.records[i]; record.Kind&^x.taken[i]&need != 0 && slices.Equal(record.X, point) {
			x.taken[i] |= need
			return record
		}
	}
	return facts.Record{}
}
