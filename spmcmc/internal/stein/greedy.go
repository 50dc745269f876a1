package stein

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/linalg"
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
		least[chunk] = table.Span(chunk*size, min((chunk+1)*size, count)).AddStein(scores, &k.imq, query, 2)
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
		pick = chunk*size + locate(scores[chunk*size:], least[chunk])
	}
	if !linalg.Finite(scores) {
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
	least := simd.Min(v)
	if math.IsInf(least, 1) {
		return 0
	}
	return locate(v, least)
}

// locate returns where v first holds its least value. Only the stretch that
// has it is searched one value at a time.
func locate(v []float64, least float64) int {
	const stretch = 256
	lo := 0
	for lo+stretch < len(v) && simd.Min(v[lo:lo+stretch]) > least {
		lo += stretch
	}
	return lo + slices.Index(v[lo:], least)
}
