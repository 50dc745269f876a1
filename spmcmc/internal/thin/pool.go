package thin

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

// SmallPool is enough draws for the checks, though not to choose from.
const SmallPool = 1024

// PoolSize is enough draws to choose n points from.
func PoolSize(n int) int { return max(1<<15, 10*n) }

// Pool is the draws that thinning looks at, in their order, with each run of repeats merged.
type Pool struct {
	weighted.Sample           // Grad may be nil
	LogP            []float64 // or nil
	Rows, Chains    []int     // of each draw, among those given
	// Weighted means that the draws came with weights, and so need not be a chain, nor follow the density.
	Weighted bool
	// Evaluated means that Grad and LogP are a model's own.
	Evaluated bool
	// Greedy means that the choice will go by the gradients alone, and not by the weights.
	Greedy    bool
	IndexBase int

	moves []float64 // the share of each chain's draws that differ from the one before
}

// Values bounds the float64 values that thinning holds.
func Values(rows, d, n int) float64 {
	const perColumn, perWideColumn, perRow, squares = 18, 9, 160, 40
	dense := min(d, linalg.MostDense)
	return float64(rows) + float64(min(rows, PoolSize(n))+n)*float64(perColumn*dense+perWideColumn*(d-dense)+perRow) + squares*float64(dense*d)
}

// NewPool keeps about `size` at most of rows of d values that hold chains of these lengths. Weights may be nil.
func NewPool(x, weights []float64, d int, lengths []int, size int) *Pool {
	p := &Pool{Weighted: weights != nil && slices.Min(weights) < slices.Max(weights)}
	merged, ends, greatest, i := make([]float64, len(x)/d), make([]int, len(lengths)), 1.0, 0
	if p.Weighted {
		greatest = slices.Max(weights)
	}
	for chain, length := range lengths {
		first, moves := i, 0
		for ends[chain] = i + length; i < ends[chain]; i++ {
			if !floats.Equal(linalg.Row(x, i, d), linalg.Row(x, first, d)) {
				first, moves = i, moves+1
			}
			if p.Weighted {
				merged[first] += weights[i] / greatest
			} else {
				merged[first]++
			}
		}
		p.moves = append(p.moves, float64(moves)/float64(max(length-1, 1)))
	}
	p.Rows, p.Weights = linalg.Resample(merged, size)
	for _, row := range p.Rows {
		chain, _ := slices.BinarySearch(ends, row+1)
		p.Chains = append(p.Chains, chain)
	}
	p.Dim, p.X = d, gather(x, p.Rows, d)
	return p
}

// Take returns the pool's rows of a matrix with a row for each draw given, or nil for nil. It may share its storage.
func (p *Pool) Take(values []float64, cols int) []float64 {
	if values == nil {
		return nil
	}
	return gather(values, p.Rows, cols)
}

// gather is linalg.Gather for rising rows, but copies nothing if they are all there are.
func gather(values []float64, rows []int, cols int) []float64 {
	if len(rows)*cols == len(values) {
		return values
	}
	return linalg.Gather(values, rows, cols)
}

func (p *Pool) at(i int) []float64 { return linalg.Row(p.X, i, p.Dim) }

// Live lists the draws that have weight.
func (p *Pool) Live() (rows []int) {
	for i, weight := range p.Weights {
		if weight > 0 {
			rows = append(rows, i)
		}
	}
	return rows
}

func (p *Pool) mass(rows []int) (sum float64) {
	for _, i := range rows {
		sum += p.Weights[i]
	}
	return sum
}

// batch cuts the draws that have weight into equal runs.
func (p *Pool) batch() {
	p.Batch, p.Count = make([]int, len(p.Rows)), weighted.Batches
	live := p.Live()
	for k, i := range live {
		p.Batch[i] = k * p.Count / len(live)
	}
}

// sampleOf returns some of the draws as a sample of their own, without gradients.
func (p *Pool) sampleOf(rows []int) *weighted.Sample {
	some := Pool{Rows: rows, Sample: weighted.Sample{Dim: p.Dim, X: gather(p.X, rows, p.Dim), Weights: linalg.Gather(p.Weights, rows, 1)}}
	floats.Scale(1/floats.Sum(some.Weights), some.Weights)
	some.batch()
	return &some.Sample
}

// constantColumns marks those in which the draws that have weight all agree.
func (p *Pool) constantColumns() []bool {
	live, constant := p.Live(), make([]bool, p.Dim)
	for j, first := range p.at(live[0]) {
		constant[j] = !slices.ContainsFunc(live, func(i int) bool { return p.X[i*p.Dim+j] != first })
	}
	return constant
}

// movingColumns leaves out the constants that tables of draws often hold, unless there is nothing else.
func (p *Pool) movingColumns() (x []float64, d int) {
	constant := p.constantColumns()
	if !slices.Contains(constant, true) || !slices.Contains(constant, false) {
		return p.X, p.Dim
	}
	for k, v := range p.X {
		if !constant[k%p.Dim] {
			x = append(x, v)
		}
	}
	return x, len(x) / len(p.Rows)
}

// spaced returns at most count of the rows, spread over them all. The golden
// ratio varies the step, lest it fall in with the period of interleaved chains.
func spaced(rows []int, count int) []int {
	if len(rows) <= count {
		return rows
	}
	some, offset := make([]int, count), 0.0
	for k := range some {
		if offset += 0.6180339887; offset >= 1 {
			offset--
		}
		from, to := k*len(rows)/count, (k+1)*len(rows)/count
		some[k] = rows[from+int(offset*float64(to-from))]
	}
	return some
}

// sortedColumns returns each column of some rows of x in rising order, as a row.
func sortedColumns(x []float64, rows []int, d int, pass *linalg.Pass) []float64 {
	columns := make([]float64, len(rows)*d)
	for k, i := range rows {
		for j, v := range linalg.Row(x, i, d) {
			columns[j*len(rows)+k] = v
		}
	}
	ranker := frame.NewRanker(linalg.Filled(len(rows), 1))
	for j := 0; j < d && len(rows) > 0 && pass.Going(j); j++ {
		ranker.Sort(linalg.Row(columns, j, len(rows)))
	}
	return columns
}

// medians returns that of each column over some rows of x.
func medians(x []float64, rows []int, d int, pass *linalg.Pass) []float64 {
	columns, middle := sortedColumns(x, rows, d, pass), make([]float64, d)
	for j := range middle {
		middle[j] = columns[j*len(rows)+len(rows)/2]
	}
	return middle
}

// rowsToSort is how many draws are sorted in every column: fewer as there are more columns, to bound the cost.
func rowsToSort(d int) int { return min(max(1<<16/d, 128), 4096) }
