package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// Trace is the points that chains evaluated under one kernel, rejected ones too.
type Trace struct {
	Points facts.Points
	// Weights are under the local moves alone. Each shares a unit among its state and the points that it tried.
	Weights []float64
	Jumps   []bool // the point was drawn from the modes' densities
	Chains  []int
	Tally   facts.Tally
	// Travel sums how far the local moves went in each coordinate. One to an independent point adds about 1.
	Travel []float64
	// Drawn lists the source of each jump, valid or not.
	Drawn []Source
	// LogImportance is the log importance weight of each valid jump.
	LogImportance []float64
}

// Source is a component of a mode's proposal.
type Source struct{ Mode, Component int }

func (t *Trace) add(p facts.Point, weight float64, jump bool) (row int) {
	t.Points.Add(p)
	t.Weights, t.Jumps = append(t.Weights, weight), append(t.Jumps, jump)
	return len(t.Weights) - 1
}

// AddTravel counts a local move.
func (t *Trace) AddTravel(from, to, widths []float64) {
	// A squared move counts up to mostSquare widths, for heavy tails' sake. Between independent normals it is then usualSquare.
	const mostSquare, usualSquare = 4, 1.5
	if len(t.Travel) == 0 {
		t.Travel = append(t.Travel, make([]float64, len(from))...)
	}
	for i, width := range widths {
		move := (to[i] - from[i]) / width
		t.Travel[i] += min(move*move, mostSquare) / usualSquare
	}
}

// Join appends the trace of one chain.
func (t *Trace) Join(other *Trace, chain int) {
	t.Points.Extend(&other.Points)
	t.Weights, t.Jumps = append(t.Weights, other.Weights...), append(t.Jumps, other.Jumps...)
	t.Drawn, t.LogImportance = append(t.Drawn, other.Drawn...), append(t.LogImportance, other.LogImportance...)
	for range other.Weights {
		t.Chains = append(t.Chains, chain)
	}
	if t.Tally.Add(other.Tally); len(t.Travel) == 0 {
		t.Travel = append(t.Travel, other.Travel...)
	} else if len(other.Travel) > 0 {
		floats.Add(t.Travel, other.Travel)
	}
}

// Reserve makes room for this many more points of d coordinates, and their jumps if there are any.
func (t *Trace) Reserve(rows, d int, jumps bool) {
	p := &t.Points
	p.X, p.Grad, p.LogP = slices.Grow(p.X, rows*d), slices.Grow(p.Grad, rows*d), slices.Grow(p.LogP, rows)
	t.Weights, t.Jumps, t.Chains = slices.Grow(t.Weights, rows), slices.Grow(t.Jumps, rows), slices.Grow(t.Chains, rows)
	if jumps {
		t.Drawn, t.LogImportance = slices.Grow(t.Drawn, rows), slices.Grow(t.LogImportance, rows)
	}
}

// Clear empties the trace and keeps its storage.
func (t *Trace) Clear() {
	t.Points.Clear()
	*t = Trace{Points: t.Points, Weights: t.Weights[:0], Jumps: t.Jumps[:0], Chains: t.Chains[:0], Travel: t.Travel[:0], Drawn: t.Drawn[:0], LogImportance: t.LogImportance[:0]}
}

// LocalWeights returns the weights scaled to sum to 1, or equal ones if no local move has ended.
func (t *Trace) LocalWeights() []float64 {
	if total := floats.Sum(t.Weights); total > 0 {
		return floats.ScaleTo(make([]float64, len(t.Weights)), 1/total, t.Weights)
	}
	return linalg.Filled(len(t.Weights), 1/float64(len(t.Weights)))
}

// LogMass estimates that of the chains' target from their jumps, up to a constant that depends only on d.
func (t *Trace) LogMass() float64 {
	if len(t.LogImportance) == 0 {
		return math.Inf(-1)
	}
	return floats.LogSumExp(t.LogImportance) - math.Log(float64(t.Tally.Jumps))
}
