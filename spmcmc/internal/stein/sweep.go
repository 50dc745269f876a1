package stein

import (
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

const (
	// tileNumbers is how much of a table stays in the first-level cache while
	// several queries pass over it.
	tileNumbers = 2560
	// taskNumbers is how many numbers a task reads: about a millisecond's worth.
	taskNumbers = 1 << 23
	// minBand and maxBand bound the queries that share a pass over a table.
	minBand, maxBand = 4, 64
	// cacheLine is the padding that keeps workers' buffers apart.
	cacheLine = 16
)

// tileSize returns how many records of a table hold about `numbers` numbers.
func tileSize(table *simd.Table, numbers int) int {
	return max(1, numbers/table.RecordSize()/simd.Align) * simd.Align
}

// eachTile cuts the first n records into spans that fit the first-level cache.
func eachTile(table *simd.Table, n int, visit func(simd.Span)) {
	size := tileSize(table, tileNumbers)
	for lo := 0; lo < n; lo += size {
		visit(table.Span(lo, min(lo+size, n)))
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// sweep pairs many queries with the records of a table. A task takes a band of
// queries through the table a tile at a time. Each query meets its tiles in
// order, on one worker, so sums do not depend on the number of threads.
type sweep struct {
	table *simd.Table
	// queries holds one record a row. If nil, the table's own records are the
	// queries, and by symmetry each meets only those before it.
	queries []float64
	visit   func(q int, query []float64, tile simd.Span)
}

func (s sweep) run(env work.Env) error {
	size, n := s.table.RecordSize(), s.table.Len()
	count := n
	if s.queries != nil {
		count = len(s.queries) / size
	}
	band := min(max(taskNumbers/max(n*size, 1), minBand), maxBand)
	tasks := ceilDiv(count, band)
	if count*n*size < taskNumbers/8 {
		env.Threads = 1
	}
	perWorker := band*size + cacheLine
	buffers := make([]float64, env.Workers(tasks)*perWorker)
	return work.For(env, tasks, func(worker, task int) {
		// Long and short rows of a triangle alternate, so progress is even.
		if task%2 == 1 {
			task = tasks/2*2 - task
		}
		s.runBand(task*band, min((task+1)*band, count), linalg.Row(buffers, worker, perWorker))
	})
}

func (s sweep) runBand(first, end int, buffer []float64) {
	size := s.table.RecordSize()
	records, reach := buffer, s.table.Len()
	if s.queries == nil {
		reach = end - 1
		for q := first; q < end; q++ {
			s.table.Get(q, linalg.Row(records, q-first, size))
		}
	} else {
		records = s.queries[first*size:]
	}
	eachTile(s.table, reach, func(tile simd.Span) {
		for q := first; q < end; q++ {
			span := tile
			if s.queries == nil {
				span = tile.Before(q)
			}
			s.visit(q, linalg.Row(records, q-first, size), span)
		}
	})
}

// total is a sum that keeps what rounding drops, by Knuth's two-sum.
type total struct{ high, low float64 }

func (t *total) add(v float64) {
	sum := t.high + v
	part := sum - t.high
	t.low += (t.high - (sum - part)) + (v - part)
	t.high = sum
}

func (t *total) value() float64 { return t.high + t.low }

func accurateSum(values []float64) float64 {
	var sum total
	for _, v := range values {
		sum.add(v)
	}
	return sum.value()
}
