package thin

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

// LooksTransposed reports whether rows of d values seem to be parameters or chains, and not draws.
//
// A few points in many dimensions are legitimate, so being wide is not enough. Its rows must differ from
// each other more than its columns do, as parameters do and draws do not. The wider it is, the less will do.
func LooksTransposed(x []float64, d int) bool {
	const fewestDraws, usualDraws, veryWide, looked = 30, 100, 10, 256
	const slightly, farMore = 1.1, 3 // ratios of standard deviations
	rows, needed := len(x)/d, float64(farMore)
	switch {
	case d <= rows || d < fewestDraws:
		return false
	case d < veryWide*rows:
	case rows < fewestDraws:
		return true
	case rows < usualDraws:
		needed = 1 / slightly
	default:
		needed = slightly
	}
	// The spread of a line's values shows differences in location across it, and in scale along it.
	rowSpreads, columnSpreads, column := make([]float64, min(rows, looked)), make([]float64, min(d, looked)), make([]float64, rows)
	for i := range rowSpreads {
		rowSpreads[i] = math.Log(stat.StdDev(linalg.Row(x, i, d), nil))
	}
	for j := range columnSpreads {
		for i := range column {
			column[i] = x[i*d+j]
		}
		columnSpreads[j] = math.Log(stat.StdDev(column, nil))
	}
	// Draws of one parameter are closer together than the parameters of one draw.
	return stat.Mean(columnSpreads, nil)-stat.Mean(rowSpreads, nil) > math.Log(needed)
}
