package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/simd"
)

// The routines here are for matrices of hundreds to thousands of rows. They leave all but blocks of this many to matrix products.
const blockRows = 32

func block(square []float64, n, top, bottom, left, right int) simd.View {
	return simd.View{Data: square[top*n+left:], Rows: bottom - top, Cols: right - left, RowStride: n, ColStride: 1}
}

// Factorise replaces a symmetric matrix, of which it reads the lower triangle,
// by its Cholesky factor. It reports whether the matrix is positive definite.
func (p *Pass) Factorise(a []float64) bool {
	n := Side(a)
	var multiplier simd.Multiplier
	for left := 0; left < n && p.Going(0); left += blockRows {
		right := min(left+blockRows, n)
		multiplier.Add(block(a, n, left, n, left, right), -1, block(a, n, left, n, 0, left), block(a, n, left, right, 0, left).T())
		for j := left; j < right; j++ {
			pivot := a[j*n+left : j*n+j]
			square := a[j*n+j] - floats.Dot(pivot, pivot)
			if !(square > 0 && square <= math.MaxFloat64) {
				return false
			}
			root := math.Sqrt(square)
			a[j*n+j] = root
			clear(a[j*n+j+1 : (j+1)*n])
			for i := j + 1; i < n; i++ {
				row := a[i*n+left : i*n+j+1]
				row[j-left] = (row[j-left] - floats.Dot(row[:j-left], pivot)) / root
			}
		}
	}
	return p.Err() == nil
}

// Inverse is the factor's method of that name, but can be stopped.
func (p *Pass) Inverse(l Factor) []float64 {
	n := Side(l)
	x := make([]float64, n*n)
	var multiplier simd.Multiplier
	for top := 0; top < n && p.Going(0); top += blockRows {
		bottom := min(top+blockRows, n)
		multiplier.Add(block(x, n, top, bottom, 0, top), -1, block(l, n, top, bottom, 0, top), block(x, n, 0, top, 0, top))
		for i := top; i < bottom; i++ {
			x[i*n+i] = 1
			for j := top; j < i; j++ {
				floats.AddScaled(x[i*n:i*n+j+1], -l[i*n+j], x[j*n:j*n+j+1])
			}
			floats.Scale(1/l[i*n+i], x[i*n:i*n+i+1])
		}
	}
	return x
}

// Gram returns the lower triangle of Aᵀ A.
func (p *Pass) Gram(a simd.View) []float64 {
	gram := make([]float64, a.Cols*a.Cols)
	multiplier := simd.Multiplier{Lower: true, Pace: p}
	multiplier.Add(simd.ViewOf(gram, a.Cols), 1, a.T(), a)
	return gram
}
