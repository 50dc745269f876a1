package frame

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
)

func TestVaryingHeedsOnlyRowsThatHaveWeight(t *testing.T) {
	x, d := Varying([]float64{9, 9, 9, 1, 2, 3, 1, 5, 3}, []float64{0, 0.5, 0.5}, 3)
	expect.Equal(t, "the columns", x, []float64{9, 2, 5})
	expect.Equal(t, "their number", d, 1)
}

// Each column is one of two independent signs, in units of its own. The first sign has three times as many.
func TestCondenseKeepsTheFewWaysInWhichColumnsVary(t *testing.T) {
	weights := linalg.Filled(4, 0.25)
	for _, d := range []int{4, 200} {
		var x []float64
		for _, signs := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
			for j := range d {
				x = append(x, 7+float64(j+1)*signs[j%4/3])
			}
		}
		along, variances := Condense(x, weights, d, new(linalg.Pass))
		lesser := 1.05 / 3 / (1.0/3 + 0.05)
		expect.AllClose(t, "the variances", variances, lesser, 1)
		mean, covariance := linalg.Moments(along, weights, 2)
		expect.AllClose(t, "the moments", slices.Concat(mean, covariance), 0, 0, lesser, 0, 0, 1)
		expect.Close(t, "the distance across the second sign", floats.Distance(along[:2], along[2:4], 2), 2*math.Sqrt(lesser))
	}
}
