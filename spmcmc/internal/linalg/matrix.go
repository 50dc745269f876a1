package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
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

// routines is gonum's BLAS, called without the indirection of blas64.
var routines gonum.Implementation

// Product returns A B for square matrices.
func Product(a, b []float64) []float64 { return multiply(blas.NoTrans, a, b, Side(a)) }

// CrossProduct returns Aᵀ B for matrices that have the same number of rows.
func CrossProduct(a, b []float64, rows int) []float64 { return multiply(blas.Trans, a, b, rows) }

// multiply takes the number of rows of B.
func multiply(transposeA blas.Transpose, a, b []float64, inner int) []float64 {
	// Tiles any larger would make gonum start goroutines, which ignore the option "threads".
	const tileRows, tileCols = 64, 192
	rows, cols := len(a)/inner, len(b)/inner
	rowStep, stride := inner, inner
	if transposeA == blas.Trans {
		rowStep, stride = 1, rows
	}
	product := make([]float64, rows*cols)
	for i := 0; i < rows; i += tileRows {
		for j := 0; j < cols; j += tileCols {
			routines.Dgemm(transposeA, blas.NoTrans, min(tileRows, rows-i), min(tileCols, cols-j), inner,
				1, a[i*rowStep:], stride, b[j:], cols, 0, product[i*cols+j:], cols)
		}
	}
	return product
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
