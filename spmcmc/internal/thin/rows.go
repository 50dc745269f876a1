package thin

import (
	"slices"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
)

// upTo lists 0 to count − 1.
func upTo(count int) []int {
	list := make([]int, count)
	for i := range list {
		list[i] = i
	}
	return list
}

// pick returns the values at some places.
func pick(values, places []int) []int {
	picked := make([]int, len(places))
	for k, place := range places {
		picked[k] = values[place]
	}
	return picked
}

// copyRows is linalg.Gather, but returns nil for nil.
func copyRows(values []float64, rows []int, cols int) []float64 {
	if values == nil {
		return nil
	}
	return linalg.Gather(values, rows, cols)
}

// take is copyRows for distinct rows, but shares the storage if they are all there are, in order.
func take(values []float64, rows []int, cols int) []float64 {
	if len(rows)*cols == len(values) && slices.IsSorted(rows) {
		return values
	}
	return copyRows(values, rows, cols)
}

// columnsOf returns a copy of some of the d columns of x.
func columnsOf(x []float64, d int, columns []int) []float64 {
	some := make([]float64, 0, len(x)/d*len(columns))
	for row := range slices.Chunk(x, d) {
		for _, j := range columns {
			some = append(some, row[j])
		}
	}
	return some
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
