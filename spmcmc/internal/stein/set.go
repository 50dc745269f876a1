package stein

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// maxShrinkage is how far removals may shrink Σ k0(x, x) before the running
// sums are worked out afresh: they carry the rounding errors of what has gone.
const maxShrinkage = 1e3

// Set is a changing set of points that knows its KSD, in O(nd) memory.
type Set struct {
	kernel   *Kernel
	table    *simd.Table
	state    SetState
	diagonal []float64

	records, scores []float64 // scratch
}

// SetState is what a Set holds beyond its points. Recomputing it would round differently.
type SetState struct {
	Origin  []float64 // the point about which the others are rotated
	RowSums []float64 // Σ_j k0(x_i, x_j)
	Sum     float64   // Σ_ij k0(x_i, x_j)
	Peak    float64   // the greatest Σ k0(x_i, x_i) that the sums have held before a removal
}

// NewSet returns an empty set.
func NewSet(k *Kernel) *Set {
	return &Set{kernel: k, table: simd.NewTable(2*k.Dim(), 0), state: SetState{Origin: make([]float64, k.Dim())}}
}

// RestoreSet rebuilds a set from its points and State, to go on exactly as it would have.
func RestoreSet(k *Kernel, xs, ss []float64, state SetState) (*Set, error) {
	d, n := k.Dim(), len(state.RowSums)
	if len(xs) != n*d || len(ss) != n*d || len(state.Origin) != d {
		return nil, fault.New(fault.ErrCheckpoint, "the saved kernel sums do not match the saved points")
	}
	set := NewSet(k)
	set.state = state.clone()
	for i := range n {
		set.store(set.encode(linalg.Row(xs, i, d), linalg.Row(ss, i, d)))
	}
	return set, nil
}

// State returns a copy of the running sums.
func (p *Set) State() SetState { return p.state.clone() }

func (s SetState) clone() SetState {
	s.Origin, s.RowSums = slices.Clone(s.Origin), slices.Clone(s.RowSums)
	return s
}

// Len returns the number of points.
func (p *Set) Len() int { return p.table.Len() }

// Sum returns Σ k0 over all pairs, which is (n KSD)².
func (p *Set) Sum() float64 { return max(p.state.Sum, 0) }

// SumWithout returns what Sum would be without point i.
func (p *Set) SumWithout(i int) float64 { return max(p.state.Sum-p.share(i), 0) }

func (p *Set) share(i int) float64 { return 2*p.state.RowSums[i] - p.diagonal[i] }

// MostInfluential returns the point whose removal would leave the greatest KSD.
func (p *Set) MostInfluential() int { return p.leastShare(1) }

// Worst returns the point whose removal would leave the least KSD.
func (p *Set) Worst() int { return p.leastShare(-1) }

func (p *Set) leastShare(sign float64) int {
	index, least := 0, math.Inf(1)
	for i := range p.diagonal {
		if v := sign * p.share(i); v < least {
			index, least = i, v
		}
	}
	return index
}

// Add appends a point with gradient s.
func (p *Set) Add(x, s []float64) {
	if p.Len() == 0 {
		copy(p.state.Origin, x)
	}
	record := p.encode(x, s)
	p.store(record)
	p.include(p.Len()-1, record)
}

func (p *Set) store(record []float64) {
	p.table.Append(record)
	p.diagonal = append(p.diagonal, p.kernel.diagonal(record))
}

// include extends the running sums from the first i points to point i.
func (p *Set) include(i int, record []float64) {
	imq, earlier := &p.kernel.imq, p.table.Span(0, i)
	cross := earlier.SteinSum(imq, record, nil)
	earlier.AddStein(p.state.RowSums, imq, record, 1)
	p.state.RowSums = append(p.state.RowSums, cross+p.diagonal[i])
	p.state.Sum += 2*cross + p.diagonal[i]
}

// Remove deletes point i, keeping the order of the rest.
func (p *Set) Remove(i int) {
	state := &p.state
	state.Peak = max(state.Peak, accurateSum(p.diagonal))
	state.Sum -= p.share(i)
	record := resize(&p.records, p.table.RecordSize())
	p.table.Get(i, record)
	p.table.All().AddStein(state.RowSums, &p.kernel.imq, record, -1)
	p.table.Remove(i)
	state.RowSums, p.diagonal = slices.Delete(state.RowSums, i, i+1), slices.Delete(p.diagonal, i, i+1)

	if state.Peak <= maxShrinkage*accurateSum(p.diagonal) && finite(state.Sum) {
		return
	}
	state.RowSums, state.Sum, state.Peak = state.RowSums[:0], 0, 0
	for j := range p.Len() {
		p.table.Get(j, record)
		p.include(j, record)
	}
}

// Best returns the first of the candidates that least raises Sum, and the Sum
// that adding it would give: +Inf if the kernel overflows for all of them.
// Herding leaves k0(y, y) out of the choice, unless the set is empty.
func (p *Set) Best(xs, ss []float64, herding bool) (index int, sumAfter float64) {
	size, records := p.table.RecordSize(), p.encode(xs, ss)
	scores := resize(&p.scores, len(records)/size)
	clear(scores)
	eachTile(p.table, p.Len(), func(tile simd.Span) {
		for c := range scores {
			scores[c] += tile.SteinSum(&p.kernel.imq, linalg.Row(records, c, size), nil)
		}
	})
	least, sumAfter := math.Inf(1), math.Inf(1)
	for c, cross := range scores {
		rise := 2*cross + p.kernel.diagonal(linalg.Row(records, c, size))
		score := rise
		if herding && p.Len() > 0 {
			score = cross
		}
		if finite(rise) && score < least {
			index, least, sumAfter = c, score, max(p.state.Sum+rise, 0)
		}
	}
	return index, sumAfter
}

// encode returns the points' records, which last until the next call.
func (p *Set) encode(xs, ss []float64) []float64 {
	d := p.kernel.Dim()
	records := resize(&p.records, 2*len(xs))
	for i := range len(xs) / d {
		p.kernel.encode(linalg.Row(records, i, 2*d), linalg.Row(xs, i, d), linalg.Row(ss, i, d), p.state.Origin)
	}
	return records
}

func resize(buffer *[]float64, n int) []float64 {
	*buffer = slices.Grow((*buffer)[:0], n)[:n]
	return *buffer
}
