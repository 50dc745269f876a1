package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"spmcmc/spmcmc/internal/simd"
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

// routines is gonum's BLAS, called without the indirection of blas64.
var routines gonum.Implementation

// Product returns A B for square matrices.
func Product(a, b []float64) []float64 {
	return new(Pass).Product(simd.ViewOf(a, Side(a)), simd.ViewOf(b, Side(a)))
}

// CrossProduct returns Aᵀ B for matrices that have the same number of rows.
func CrossProduct(a, b []float64, rows int) []float64 {
	return new(Pass).Product(simd.ViewOf(a, len(a)/rows).T(), simd.ViewOf(b, len(b)/rows))
}

// Product returns A B.
func (p *Pass) Product(a, b simd.View) []float64 {
	product := make([]float64, a.Rows*b.Cols)
	p.AddProduct(simd.ViewOf(product, b.Cols), 1, a, b)
	return product
}

// AddProduct adds weight × A B to C.
func (p *Pass) AddProduct(c simd.View, weight float64, a, b simd.View) {
	p.multiplier.Pace = p
	p.multiplier.Add(c, weight, a, b)
}

// AddOuter adds weight × v vᵀ to the lower triangle of a square matrix.
func AddOuter(square []float64, weight float64, v []float64) {
	// gonum's Dsyr has no vector code.
	for j, value := range v {
		floats.AddScaled(square[j*len(v):][:j+1], weight*value, v[:j+1])
	}
}

// Mirror copies the lower triangle of a square matrix to the upper.
func Mirror(square []float64) {
	d := Side(square)
	for i := range d {
		for j := range i {
			square[j*d+i] = square[i*d+j]
		}
	}
}

// Widened returns a square matrix with this added to its diagonal.
func Widened(square []float64, by float64) []float64 {
	d, result := Side(square), slices.Clone(square)
	for i := range d {
		result[i*d+i] += by
	}
	return result
}

// Transpose returns Aᵀ for a square matrix.
func Transpose(a []float64) []float64 {
	d := Side(a)
	return mat.DenseCopyOf(mat.NewDense(d, d, a).T()).RawMatrix().Data
}

// Apply sets dst, which is not v, to A v.
func Apply(dst, a, v []float64) {
	routines.Dgemv(blas.NoTrans, len(dst), len(v), 1, a, len(v), v, 1, 0, dst, 1)
}

// ApplyT returns Aᵀ v for a square matrix.
func ApplyT(a, v []float64) []float64 {
	result := make([]float64, len(v))
	AddAppliedT(result, 1, a, v)
	return result
}

// AddAppliedT adds weight × Aᵀ v to dst.
func AddAppliedT(dst []float64, weight float64, a, v []float64) {
	routines.Dgemv(blas.Trans, len(v), len(dst), weight, a, len(dst), v, 1, 1, dst, 1)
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
