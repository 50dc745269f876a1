package linalg

import "gonum.org/v1/gonum/floats"

// EitherSide returns x + move and x − move for each x.
func EitherSide(xs [][]float64, move []float64) (sides [][]float64) {
	for _, x := range xs {
		sides = append(sides, floats.AddTo(make([]float64, len(x)), x, move), floats.SubTo(make([]float64, len(x)), x, move))
	}
	return sides
}

// DenseDim is the dimension by which efforts grow: that of a matrix to be learnt, of which a wide run learns only a part.
func DenseDim(d int) int { return min(d, MostDense) }
