package main

import (
	"math"
	"slices"
)

// roundingError bounds what six significant digits, as in CmdStan's files, do to a sum of about 1.
const roundingError = 2e-5

// innerVectors lists the columns of each vector along a variable's last index, and along the one before.
func innerVectors(variables []variable) (vectors [][]int) {
	for _, v := range variables {
		stride := len(v.columns)
		for axis := len(v.shape) - 1; axis >= max(0, len(v.shape)-2); axis-- {
			length := v.shape[axis]
			stride /= length
			for first := range v.columns {
				if first/stride%length == 0 {
					vector := make([]int, length)
					for k := range vector {
						vector[k] = v.columns[first+k*stride]
					}
					vectors = append(vectors, vector)
				}
			}
		}
	}
	return vectors
}

// unrounded restores the sums that Stan checks to more digits than a file of draws holds: those of
// simplexes, zero-sum and unit vectors, and the rows of a correlation's Cholesky factor. BridgeStan
// does not say which variables these are, but no value moves by more than its rounding.
func unrounded(row []float64, vectors [][]int) []float64 {
	row = slices.Clone(row)
	for _, vector := range vectors {
		var sum, size, squares float64
		for _, j := range vector {
			sum, size, squares = sum+row[j], size+math.Abs(row[j]), squares+row[j]*row[j]
		}
		scale, shift := 1.0, 0.0
		switch {
		case math.Abs(size-1) < roundingError && sum == size:
			scale = 1 / sum
		case math.Abs(squares-1) < roundingError:
			scale = 1 / math.Sqrt(squares)
		case math.Abs(sum) < roundingError*size:
			shift = sum / float64(len(vector))
		}
		for _, j := range vector {
			row[j] = scale*row[j] - shift
		}
	}
	return row
}
