package facts

import "iter"

// Evaluations is the account of the calls to the model, in the user's coordinates.
type Evaluations struct {
	Densities, Gradients int
	Invalid, Infinite    int // answers that were not finite, and those among them that were +Inf
	Rechecks             int // of the witnesses
	Rounds               int // the batches that they came in
	// Rejection is the first reason that the model gave for refusing a point.
	Rejection string

	// Witnesses are the first valid evaluation and a late, typical one, by which a resumed run knows its model.
	Witnesses []Point
	Highest   float64 // log density, once there is a witness
	Noise     float64 // the standard deviation of the log density at one point, if that was measured

	Pending Batch
	// Recent holds the calls since the algorithm last committed its state, but for
	// those of unfinished differences, which are in Shifted. Past holds earlier
	// ones that no stretch stands for: the warm-up's, and any that a replay did not ask for.
	Recent, Shifted, Past Log
	Outputs               Outputs
}

// Calls counts densities and gradients together.
func (e *Evaluations) Calls() int { return e.Densities + e.Gradients }

// Batch is the points that the model has been asked about and has not answered.
type Batch struct {
	X       []float64
	Need    Kind
	Shifted bool // they are for differences
}

// Kind says what a record holds.
type Kind = byte

// The kinds. Density and Gradient may be combined.
const (
	Density Kind = 1 << iota
	Gradient
	// Difference is a gradient by differences in the working coordinates, padded with zeros to the length of x.
	Difference
)

// Log is a list of records. Each has x, then the log density and the gradient as its kind says.
type Log struct {
	Kinds  []Kind
	Values []float64
}

// Record is one entry of a log.
type Record struct {
	Kind Kind
	Point
}

// Add appends a copy of the parts of a record that its kind names.
func (l *Log) Add(r Record) { l.AddCall(r.Kind, r.X, r.LogP, r.Grad) }

// AddCall is Add without the cost of making a Record.
func (l *Log) AddCall(kind Kind, x []float64, logP float64, gradient []float64) {
	l.Kinds, l.Values = append(l.Kinds, kind), append(l.Values, x...)
	if kind&Density != 0 {
		l.Values = append(l.Values, logP)
	}
	if kind != Density {
		l.Values = append(l.Values, gradient...)
	}
}

// Clear empties the log and keeps its storage.
func (l *Log) Clear() { l.Kinds, l.Values = l.Kinds[:0], l.Values[:0] }

// All yields the records, which share the log's storage.
func (l *Log) All(d int) iter.Seq2[int, Record] {
	return func(yield func(int, Record) bool) {
		rest := l.Values
		for i, kind := range l.Kinds {
			r := Record{Kind: kind}
			if r.X, rest = rest[:d], rest[d:]; kind&Density != 0 {
				r.LogP, rest = rest[0], rest[1:]
			}
			if kind != Density {
				r.Grad, rest = rest[:d], rest[d:]
			}
			if !yield(i, r) {
				return
			}
		}
	}
}
