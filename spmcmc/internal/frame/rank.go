package frame

import (
	"math"

	"spmcmc/spmcmc/internal/linalg"
)

// leastRank keeps ranks from 0 and 1, where a draw of no weight beyond all the others would lie.
const leastRank = 1e-5

// Ranker ranks one column of weighted draws after another, in the same buffers.
type Ranker struct {
	weights, ranks []float64
	keys, spare    []keyed
	order          []int
}

type keyed struct {
	key uint64
	row int
}

// NewRanker takes the draws' weights, which sum to 1.
func NewRanker(weights []float64) *Ranker {
	n := len(weights)
	return &Ranker{weights, make([]float64, n), make([]keyed, n), make([]keyed, n), make([]int, n)}
}

// Rank takes draw i's value from values[i*stride]. It returns the draws in rising order and, in
// that order, the weight below each plus half the weight at it. Both last until the next call.
func (r *Ranker) Rank(values []float64, stride int) (order []int, ranks []float64) {
	for i := range r.keys {
		bits := math.Float64bits(values[i*stride])
		r.keys[i] = keyed{bits ^ (uint64(int64(bits)>>63) | 1<<63), i} // ordered as the numbers are
	}
	r.sort()
	for first, below := 0, 0.0; first < len(r.keys); {
		end, tied := first, 0.0
		for ; end < len(r.keys) && r.keys[end].key == r.keys[first].key; end++ {
			tied += r.weights[r.keys[end].row]
		}
		for ; first < end; first++ {
			r.order[first], r.ranks[first] = r.keys[first].row, linalg.Clamp(below+tied/2, leastRank, 1-leastRank)
		}
		below += tied
	}
	return r.order, r.ranks
}

// sort is a radix sort, as sorting by comparisons would take as long as choosing the points.
func (r *Ranker) sort() {
	const bits, mask = 11, 1<<11 - 1
	for shift := uint(0); shift < 64; shift += bits {
		var starts [mask + 1]int
		for _, k := range r.keys {
			starts[k.key>>shift&mask]++
		}
		for digit, total := 0, 0; digit <= mask; digit++ {
			starts[digit], total = total, total+starts[digit]
		}
		for _, k := range r.keys {
			at := &starts[k.key>>shift&mask]
			r.spare[*at] = k
			*at++
		}
		r.keys, r.spare = r.spare, r.keys
	}
}
