package stein

import (
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// BlockSums cuts the points into runs of nearly equal length. For runs a and b with
// a ≥ b + gap, it returns Σ k0 over their pairs at [a*blocks+b], and the count of all those pairs.
func BlockSums(k *Kernel, x, s []float64, blocks, gap int, env work.Env) (sums []float64, pairs float64, err error) {
	table, _, err := k.tabulate(x, s, env)
	if err != nil {
		return nil, 0, err
	}
	n, size := table.Len(), table.RecordSize()
	start := func(block int) int { return block * n / blocks }
	records, indices := make([]float64, n*size), make([]int, n)
	for i := range indices {
		table.Get(i, linalg.Row(records, i, size))
		indices[i] = i
	}
	sums, rowSums := make([]float64, blocks*blocks), make([]float64, n)
	done := func(b int) float64 { left := 1 - float64(b)/float64(blocks-gap); return 1 - left*left }
	for b := range blocks - gap {
		first := start(b + gap)
		clear(rowSums)
		err := sweep{table.Subset(indices[start(b):start(b+1)]), records[first*size:], func(q int, query []float64, tile simd.Span) {
			rowSums[first+q] += tile.SteinSum(&k.imq, query, nil)
		}}.run(env.Part(done(b), done(b+1)))
		if err != nil {
			return nil, 0, err
		}
		for a := b + gap; a < blocks; a++ {
			sums[a*blocks+b] = accurateSum(rowSums[start(a):start(a+1)])
		}
		pairs += float64(start(b+1)-start(b)) * float64(n-first)
	}
	if !linalg.Finite(sums) {
		return nil, 0, errOverflow
	}
	return sums, pairs, nil
}
