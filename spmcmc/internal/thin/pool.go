package thin

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

// smallPool is enough draws for the checks, though not to choose from.
const smallPool = 1024

// fullPool is enough draws to choose n points from.
func fullPool(n int) int { return max(1<<15, 10*n) }

// pool is the draws that thinning looks at, chain by chain, with each run of repeats merged.
type pool struct {
	weighted.Sample           // Grad may be nil
	logP            []float64 // or nil
	rows, chains    []int     // of each draw, among those given
	moves           []float64 // the share of each chain's draws that differ from the one before

	// weighted means that the draws came with weights, and so need not be a chain, nor follow the density.
	weighted bool
	// corrected means that the gradients have changed the weights.
	corrected bool
	// evaluated means that Grad and logP are a model's own.
	evaluated bool
	// interleaved means that the chains are walkers, whose draws were given step by step.
	interleaved bool
}

// Values bounds the float64 values that thinning holds, for a focus of so many columns, or of none.
func Values(rows, d, focus, n int) float64 {
	const perColumn, perWideColumn, perUnmatchedColumn, perRow, squares = 18, 9, 4, 160, 40
	dense, matched := min(d, linalg.MostDense), d
	if focus > 0 {
		matched = min(d, besideFocus)
	}
	each := perColumn*dense + perWideColumn*(matched-dense) + perUnmatchedColumn*(d-matched+focus) + perRow
	return 4*float64(rows) + float64(min(rows, fullPool(n))+n)*float64(each) + squares*float64(dense*d)
}

// gather keeps about as many of the draws as the method needs, at most.
func gather(job *Job) *pool {
	d, weights := job.Dim, job.Weights
	rows := len(job.X) / d
	p := &pool{weighted: weights != nil && slices.Min(weights) < slices.Max(weights)}
	weightOf := func(int) float64 { return 1 }
	order, lengths := upTo(rows), job.ChainLengths
	if p.weighted {
		greatest := slices.Max(weights)
		weightOf = func(row int) float64 { return weights[row] / greatest }
	} else if count := walkers(job.Draws); count > 1 {
		order, lengths = byWalker(rows, count)
		p.interleaved = true
	}
	merged, ends, end := make([]float64, rows), make([]int, len(lengths)), 0
	for chain, length := range lengths {
		first, moves := end, 0
		for k := end; k < end+length; k++ {
			if !floats.Equal(linalg.Row(job.X, order[k], d), linalg.Row(job.X, order[first], d)) {
				first = k
				moves++
			}
			merged[first] += weightOf(order[k])
		}
		end += length
		ends[chain] = end
		p.moves = append(p.moves, float64(moves)/float64(max(length-1, 1)))
	}
	var places []int
	places, p.Weights = linalg.Resample(merged, job.Method.poolSize(job))
	for _, place := range places {
		chain, _ := slices.BinarySearch(ends, place+1)
		p.chains = append(p.chains, chain)
	}
	p.rows = pick(order, places)
	p.Dim, p.X = d, take(job.X, p.rows, d)
	return p
}

func (p *pool) at(i int) []float64 { return linalg.Row(p.X, i, p.Dim) }

// live lists the draws that have weight.
func (p *pool) live() (rows []int) {
	for i, weight := range p.Weights {
		if weight > 0 {
			rows = append(rows, i)
		}
	}
	return rows
}

func (p *pool) mass(rows []int) (sum float64) {
	for _, i := range rows {
		sum += p.Weights[i]
	}
	return sum
}

// uneven reports whether a few draws may hold most of the weight.
func (p *pool) uneven() bool { return p.weighted || p.corrected }

// typical returns as many of the rows as can be sorted in every column, from where their weight lies.
func (p *pool) typical(rows []int) []int {
	if p.uneven() {
		places, _ := linalg.Resample(linalg.Gather(p.Weights, rows, 1), rowsToSort(p.Dim))
		rows = pick(rows, places)
	}
	return spaced(rows, rowsToSort(p.Dim))
}

// batch cuts the draws that have weight into equal runs. Walkers depend on each other, so they are cut by time, all together.
func (p *pool) batch() {
	p.Batch, p.Count = make([]int, len(p.rows)), weighted.Batches
	live := p.live()
	if p.interleaved {
		slices.SortFunc(live, func(a, b int) int { return p.rows[a] - p.rows[b] })
	}
	for k, i := range live {
		p.Batch[i] = k * p.Count / len(live)
	}
}

// weightsOf returns the weights and batches of some of the draws, as a sample of their own.
func (p *pool) weightsOf(rows []int) *weighted.Sample {
	some := pool{rows: pick(p.rows, rows), interleaved: p.interleaved}
	some.Weights = linalg.Gather(p.Weights, rows, 1)
	floats.Scale(1/floats.Sum(some.Weights), some.Weights)
	some.batch()
	return &some.Sample
}

// sampleOf is weightsOf with the points.
func (p *pool) sampleOf(rows []int) *weighted.Sample {
	s := p.weightsOf(rows)
	s.Dim, s.X = p.Dim, take(p.X, rows, p.Dim)
	return s
}

// constantColumns marks those in which the draws that have weight all agree.
func (p *pool) constantColumns() []bool {
	live, constant := p.live(), make([]bool, p.Dim)
	for j, first := range p.at(live[0]) {
		constant[j] = !slices.ContainsFunc(live, func(i int) bool { return p.X[i*p.Dim+j] != first })
	}
	return constant
}
