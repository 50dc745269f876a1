package frame

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

const (
	// An axis with this share of the leading one's variance counts half as much as the great ones.
	halfShare = 0.05
	// An axis with a smaller share than this is left out.
	leastShare = 1e-4
)

// Varying returns the columns of x in which the rows that have weight differ, and their number. If that is all of them, it returns x itself.
func Varying(x, weights []float64, d int) ([]float64, int) {
	first, varies, count := linalg.Row(x, floats.MaxIdx(weights), d), make([]bool, d), 0
	for i := 0; i < len(weights) && count < d; i++ {
		for j, v := range linalg.Row(x, i, d) {
			if weights[i] > 0 && !varies[j] && v != first[j] {
				varies[j] = true
				count++
			}
		}
	}
	if count == d {
		return x, d
	}
	kept := make([]float64, 0, count*len(weights))
	for k, v := range x {
		if varies[k%d] {
			kept = append(kept, v)
		}
	}
	return kept, count
}

// Condense returns the rows of x along the leading principal axes of its standardised columns, with
// which it overwrites x, and the variance along each. The great axes are whitened and the slight ones stay slight: an axis
// with a share λ of the leading one's variance gets λ (1 + halfShare) / (λ + halfShare). So many
// correlated columns come down to the few ways in which they vary.
func Condense(x, weights []float64, d int, pass *linalg.Pass) (along, variances []float64) {
	standardise(x, weights, d, pass)
	axes, squares := principalAxes(x, weights, d, pass)
	if len(squares) == 0 || !(slices.Max(squares) > 0) { // the pass was stopped, or the variances overflow
		return make([]float64, len(weights)), []float64{0}
	}
	var scaled []float64
	greatest := slices.Max(squares)
	for k, square := range squares {
		if share := square / greatest; share > leastShare {
			variance := share * (1 + halfShare) / (share + halfShare)
			axis := linalg.Row(axes, k, d)
			floats.Scale(math.Sqrt(variance/square), axis)
			scaled = append(scaled, axis...)
			variances = append(variances, variance)
		}
	}
	return pass.Product(simd.ViewOf(x, d), simd.ViewOf(scaled, d).T()), variances
}

// principalAxes returns those of centred rows, one a row, and the variance along each. Of many columns it finds only the leading ones.
func principalAxes(x, weights []float64, d int, pass *linalg.Pass) (axes, variances []float64) {
	if linalg.Wide(d) {
		return pass.LeadingAxes(x, weights, d, levelledAxes)
	}
	_, covariance := pass.Moments(x, weights, d)
	spectrum := linalg.Decompose(covariance)
	return linalg.Transpose(spectrum.Vectors), spectrum.Values
}
