package frame

import (
	"cmp"
	"math/bits"
	"slices"

	"spmcmc/spmcmc/internal/linalg"
)

// leastRank keeps ranks from 0 and 1, where a draw of no weight beyond all the others would lie.
const leastRank = 1e-5

// Ranker ranks one column of weighted draws after another, in the same buffers.
type Ranker struct {
	weights, ranks []float64
	keys           []uint64 // ordered as the values are
	tagged, spare  []uint64 // a key's leading digits, and then its row
	order          []int
}

// NewRanker takes the draws' weights, which sum to 1.
func NewRanker(weights []float64) *Ranker {
	n := len(weights)
	return &Ranker{weights, make([]float64, n), make([]uint64, n), make([]uint64, n), make([]uint64, n), make([]int, n)}
}

// Rank takes draw i's value from values[i*stride]. It returns the draws in rising order and, in
// that order, the weight below each plus half the weight at it. Both last until the next call.
func (r *Ranker) Rank(values []float64, stride int) (order []int, ranks []float64) {
	r.sort(values, stride)
	for first, below := 0, 0.0; first < len(r.order); {
		end, tied := first, 0.0
		for ; end < len(r.order) && r.keys[r.order[end]] == r.keys[r.order[first]]; end++ {
			tied += r.weights[r.order[end]]
		}
		for ; first < end; first++ {
			r.ranks[first] = linalg.Clamp(below+tied/2, leastRank, 1-leastRank)
		}
		below += tied
	}
	return r.order, r.ranks
}

// Sort puts a value for each draw in rising order.
func (r *Ranker) Sort(values []float64) {
	r.sort(values, 1)
	for k, i := range r.order {
		r.ranks[k] = values[i]
	}
	copy(values, r.ranks)
}

// sort is a radix sort on the keys' leading digits, as sorting by comparisons would take as
// long as choosing the points. Only the few keys that share those digits are compared.
func (r *Ranker) sort(values []float64, stride int) {
	const digits, digitBits, mask = 3, 11, 1<<11 - 1
	const rowBits = 64 - digits*digitBits
	for i := range r.keys {
		r.keys[i] = linalg.SortKey(values[i*stride])
	}
	least := slices.Min(r.keys)
	unused := bits.LeadingZeros64(slices.Max(r.keys) - least)
	var starts [digits][mask + 1]int32
	for i, key := range r.keys {
		tag := (key-least)<<unused>>rowBits<<rowBits | uint64(i)
		r.tagged[i] = tag
		starts[0][tag>>rowBits&mask]++
		starts[1][tag>>(rowBits+digitBits)&mask]++
		starts[2][tag>>(rowBits+2*digitBits)]++
	}
	for digit := range digits {
		own, shift := &starts[digit], uint(rowBits+digit*digitBits)&63
		for value, total := 0, int32(0); value <= mask; value++ {
			own[value], total = total, total+own[value]
		}
		for _, tag := range r.tagged {
			at := &own[tag>>shift&mask]
			r.spare[*at] = tag
			*at++
		}
		r.tagged, r.spare = r.spare, r.tagged
	}
	for first, end := 0, 0; first < len(r.tagged); first = end {
		for ; end < len(r.tagged) && r.tagged[end]>>rowBits == r.tagged[first]>>rowBits; end++ {
			r.order[end] = int(r.tagged[end] & (1<<rowBits - 1))
		}
		if end > first+1 {
			slices.SortFunc(r.order[first:end], func(a, b int) int { return cmp.Compare(r.keys[a], r.keys[b]) })
		}
	}
}
