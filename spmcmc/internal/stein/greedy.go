package stein

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// chunkNumbers is about how much of a table one task of a greedy step reads.
const chunkNumbers = 1 << 13

// Greedy picks n rows, each the first that least raises the KSD of those
// picked so far (Riabiz et al., Optimal Thinning of MCMC Output, 2022). A row
// may be picked more than once.
func Greedy(k *Kernel, x, s []float64, n int, env work.Env) ([]int, error) {
	table, scores, err := k.tabulate(x, s, env)
	if err != nil {
		return nil, err
	}
	count, size := table.Len(), chunkSize(table, env)
	least, query := make([]float64, ceilDiv(count, size)), make([]float64, table.RecordSize())
	team := work.NewTeam(env, len(least), n, func(_, chunk int) {
		least[chunk] = table.Span(chunk*size, min((chunk+1)*size, count)).AddStein(scores, &k.imq, query, 2, 0)
	})
	defer team.Close()

	picks := make([]int, 0, n)
	for pick := ArgMin(scores); len(picks) < n; {
		if picks = append(picks, pick); len(picks) == n {
			break
		}
		table.Get(pick, query)
		if err := team.Round(); err != nil {
			return nil, err
		}
		chunk := ArgMin(least)
		if !finite(least[chunk]) {
			return nil, errOverflow
		}
		pick = chunk*size + slices.Index(scores[chunk*size:], least[chunk])
	}
	if !allFinite(scores) {
		return nil, errOverflow
	}
	return picks, nil
}

// chunkSize cuts a table so that every worker has the same amount to do.
func chunkSize(table *simd.Table, env work.Env) int {
	chunks := ceilDiv(table.Len(), tileSize(table, chunkNumbers))
	workers := env.Workers(chunks)
	return ceilDiv(table.Len(), ceilDiv(chunks, workers)*workers*simd.Align) * simd.Align
}

// ArgMin returns the index of the first least value, passing over NaNs. It is
// 0 if no value is below +Inf.
func ArgMin(v []float64) int {
	const chunk = 256
	least, start := math.Inf(1), -1
	for lo := 0; lo < len(v); lo += chunk {
		if m := simd.Min(v[lo:min(lo+chunk, len(v))]); m < least {
			least, start = m, lo
		}
	}
	if start < 0 {
		return 0
	}
	return start + slices.Index(v[start:], least)
}
