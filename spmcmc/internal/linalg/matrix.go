package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Side returns the number of rows of a square matrix.
func Side(square []float64) int { return int(math.Sqrt(float64(len(square))) + 0.5) }

// Row returns row i of a matrix with d columns, sharing its storage.
func Row(matrix []float64, i, d int) []float64 { return matrix[i*d : (i+1)*d] }

// Gather returns a copy of the listed rows of a matrix with d columns.
func Gather(matrix []float64, rows []int, d int) []float64 {
	gathered := make([]float64, 0, len(rows)*d)
	for _, i := range rows {
		gathered = append(gathered, Row(matrix, i, d)...)
	}
	return gathered
}

// Filled returns n copies of value.
func Filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// Finite reports whether no value is infinite or NaN.
func Finite(values []float64) bool {
	for _, v := range values {
		if v-v != 0 {
			return false
		}
	}
	return true
}

// Clamp returns the value in [low, high] nearest to v, and low for NaN.
func Clamp(v, low, high float64) float64 {
	if !(v > low) {
		return low
	}
	return min(v, high)
}

// Product returns A B for square matrices.
func Product(a, b []float64) []float64 {
	d := Side(a)
	product := make([]float64, d*d)
	// Not gonum's Mul, whose goroutines would ignore the option "threads".
	for i := range d {
		for k, value := range Row(a, i, d) {
			floats.AddScaled(Row(product, i, d), value, Row(b, k, d))
		}
	}
	return product
}

// Transpose returns Aᵀ for a square matrix.
func Transpose(a []float64) []float64 {
	d := Side(a)
	return mat.DenseCopyOf(mat.NewDense(d, d, a).T()).RawMatrix().Data
}

// Apply sets dst, which is not v, to A v.
func Apply(dst, a, v []float64) {
	for i := range dst {
		dst[i] = floats.Dot(Row(a, i, len(v)), v)
	}
}

// Spectrum is the eigendecomposition of a symmetric matrix, values ascending.
type Spectrum struct {
	Values  []float64
	Vectors []float64 // one a column
}

// Decompose returns the spectrum of a symmetric matrix, or the identity's if it is not finite.
func Decompose(symmetric []float64) Spectrum {
	d := Side(symmetric)
	var eigen mat.EigenSym
	if !Finite(symmetric) || !eigen.Factorize(mat.NewSymDense(d, symmetric), true) {
		return Spectrum{Filled(d, 1), Identity(d)}
	}
	vectors := make([]float64, d*d)
	eigen.VectorsTo(mat.NewDense(d, d, vectors))
	return Spectrum{eigen.Values(nil), vectors}
}

// Scaled returns the eigenvectors, each times scale of its eigenvalue.
func (s Spectrum) Scaled(scale func(eigenvalue float64) float64) []float64 {
	d := len(s.Values)
	scaled := slices.Clone(s.Vectors)
	for j, value := range s.Values {
		factor := scale(value)
		for i := range d {
			scaled[i*d+j] *= factor
		}
	}
	return scaled
}
