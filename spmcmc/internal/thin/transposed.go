package thin

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

// LooksTransposed reports whether rows of d values seem to be parameters or chains, and not draws.
//
// A few points in many dimensions are legitimate, so being wide is not enough. Either the array is very
// wide, or its rows differ from each other far more than its columns do, as parameters do and draws do not.
func LooksTransposed(x []float64, d int) bool {
	const fewestDraws, veryWide, farMore, looked = 30, 10, 10, 256
	rows := len(x) / d
	if d <= rows || d < fewestDraws {
		return false
	}
	if d >= veryWide*rows {
		return true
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
	return stat.Mean(columnSpreads, nil)-stat.Mean(rowSpreads, nil) > math.Log(farMore)/2
}
