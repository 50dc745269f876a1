package run

import (
	"math"

	"spmcmc/spmcmc/internal/linalg"
)

// unconstrained returns a covariance option as 1, d or d*d values for the working
// coordinates, by the transform's slopes at centre; nil if it was not given.
func (p *plan) unconstrained(name string, centre []float64) []float64 {
	given, d, full := p.quadratics[name], len(centre), len(p.box.Lower)
	plain := d == full
	for i := range d {
		plain = plain && !p.box.Bounded(i)
	}
	if given == nil || plain {
		return given
	}
	if len(given) <= full {
		variances, own := diagonalOf(given, full), make([]float64, d)
		for i := range own {
			own[i] = variances[p.box.Parameter(i)] / math.Pow(p.box.Slope(i, centre[i]), 2)
		}
		return own
	}
	own := make([]float64, d*d)
	for i := range d {
		for j := range d {
			own[i*d+j] = given[p.box.Parameter(i)*full+p.box.Parameter(j)] / (p.box.Slope(i, centre[i]) * p.box.Slope(j, centre[j]))
		}
	}
	return own
}

// embedded returns a square matrix of the working coordinates with the identity's row and column for each fixed parameter.
func (p *plan) embedded(square []float64) []float64 {
	d, full := p.box.Dim(), len(p.box.Lower)
	if len(square) <= d && linalg.Wide(full) {
		diagonal := linalg.Unit(full)
		for i, value := range diagonalOf(square, d) {
			diagonal[p.box.Parameter(i)] = value
		}
		return diagonal
	}
	matrix := linalg.Identity(full)
	for k, value := range fullMatrix(square, d) {
		matrix[p.box.Parameter(k/d)*full+p.box.Parameter(k%d)] = value
	}
	return matrix
}

// factor is unconstrained, as a factor.
func (p *plan) factor(name string, centre []float64) linalg.Factor {
	given := p.unconstrained(name, centre)
	if given == nil {
		return nil
	}
	if d := len(centre); len(given) <= d {
		scales := diagonalOf(given, d)
		for i, variance := range scales {
			scales[i] = math.Sqrt(variance)
		}
		if factor := linalg.Independent(scales); factor.Usable(d) {
			return factor
		}
	} else if factor, ok := linalg.Cholesky(given); ok {
		return factor
	}
	return linalg.Unit(len(centre)) // the slopes overflowed
}

// fullMatrix expands a scalar or a diagonal.
func fullMatrix(values []float64, d int) []float64 {
	if len(values) <= d {
		return linalg.Diagonal(diagonalOf(values, d))
	}
	return values
}

// diagonalOf takes a matrix as 1, d or d × d values.
func diagonalOf(values []float64, d int) []float64 {
	diagonal := make([]float64, d)
	for i := range diagonal {
		diagonal[i] = values[i*(len(values)-1)/max(d-1, 1)]
	}
	return diagonal
}
