// Package linalg holds the small dense algebra of whitening, on row-major slices.
package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Factor is the lower-triangular L of a covariance L Lᵀ. Covariances are kept
// in this form because it loses no accuracy to scales that differ greatly.
type Factor []float64

// Diagonal returns the factor of independent coordinates with these scales.
func Diagonal(scales []float64) Factor {
	d := len(scales)
	l := make(Factor, d*d)
	for i, scale := range scales {
		l[i*d+i] = scale
	}
	return l
}

// Identity returns the factor of the d × d identity.
func Identity(d int) Factor { return Diagonal(Filled(d, 1)) }

// Cholesky factorises a symmetric matrix, of which it reads the upper triangle, and reports whether it is positive definite.
func Cholesky(symmetric []float64) (Factor, bool) {
	d := Side(symmetric)
	upper := slices.Clone(symmetric)
	if !Finite(symmetric) {
		return nil, false
	} else if _, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: d, Stride: d, Data: upper}); !ok {
		return nil, false
	}
	for i := range d {
		for j := range i {
			upper[i*d+j], upper[j*d+i] = upper[j*d+i], 0
		}
	}
	return upper, true
}

// Triangular returns the factor of B Bᵀ for a square B, without forming it.
func Triangular(b []float64) Factor {
	d := Side(b)
	l := append(Factor(nil), b...)
	lapack64.Gelqf(blas64.General{Rows: d, Cols: d, Stride: d, Data: l}, make([]float64, d), make([]float64, 64*d), 64*d)
	for j := range d {
		sign := math.Copysign(1, l[j*d+j])
		for i := range d {
			if i < j {
				l[i*d+j] = 0
			} else {
				l[i*d+j] *= sign
			}
		}
	}
	return l
}

// Usable reports whether l is finite and can be inverted.
func (l Factor) Usable() bool {
	return Finite(l) && Finite([]float64{l.LogDet()})
}

// Mul sets dst to L v. They may be the same slice, here and below.
func (l Factor) Mul(dst, v []float64) {
	copy(dst, v)
	routines.Dtrmv(blas.Lower, blas.NoTrans, blas.NonUnit, len(v), l, len(v), dst, 1)
}

// MulT sets dst to Lᵀ v: the gradient v in whitened coordinates.
func (l Factor) MulT(dst, v []float64) {
	copy(dst, v)
	routines.Dtrmv(blas.Lower, blas.Trans, blas.NonUnit, len(v), l, len(v), dst, 1)
}

// UnwhitenGradient replaces v by L⁻ᵀ v, undoing MulT.
func (l Factor) UnwhitenGradient(v []float64) {
	routines.Dtrsv(blas.Lower, blas.Trans, blas.NonUnit, len(v), l, len(v), v, 1)
}

// Solve replaces v by (L Lᵀ)⁻¹ v.
func (l Factor) Solve(v []float64) {
	routines.Dtrsv(blas.Lower, blas.NoTrans, blas.NonUnit, len(v), l, len(v), v, 1)
	l.UnwhitenGradient(v)
}

// Whiten sets dst to L⁻¹ (x − centre).
func (l Factor) Whiten(dst, x, centre []float64) {
	routines.Dtrsv(blas.Lower, blas.NoTrans, blas.NonUnit, len(x), l, len(x), floats.SubTo(dst[:len(x)], x, centre), 1)
}

// Colour sets dst to centre + L z, undoing Whiten.
func (l Factor) Colour(dst, z, centre []float64) {
	l.Mul(dst, z)
	floats.Add(dst, centre)
}

// Distance returns the length of L⁻¹ (x − y).
func (l Factor) Distance(x, y []float64) float64 {
	z := make([]float64, len(x))
	l.Whiten(z, x, y)
	return floats.Norm(z, 2)
}

// LogDet returns the log determinant of L.
func (l Factor) LogDet() float64 {
	d, sum := Side(l), 0.0
	for i := range d {
		sum += math.Log(l[i*d+i])
	}
	return sum
}

// Covariance returns L Lᵀ.
func (l Factor) Covariance() []float64 { return Product(l, Transpose(l)) }

// Reshaped returns the factor of the covariance that is B Bᵀ in l's whitened
// coordinates, or l itself if rounding has spoilt that.
func (l Factor) Reshaped(b []float64) Factor { return l.Or(Product(l, b)) }

// Or returns the factor of B Bᵀ, or l if B is singular or not finite.
func (l Factor) Or(b []float64) Factor {
	if Finite(b) {
		if factor := Triangular(b); factor.Usable() {
			return factor
		}
	}
	return l
}

// MarginalScales returns each coordinate's standard deviation.
func (l Factor) MarginalScales() []float64 {
	scales := make([]float64, Side(l))
	for i := range scales {
		scales[i] = floats.Norm(Row(l, i, len(scales)), 2)
	}
	return scales
}

// ConditionalScales returns each coordinate's standard deviation given the others.
func (l Factor) ConditionalScales() []float64 {
	d := Side(l)
	inverse, scales := slices.Clone(l), make([]float64, d)
	lapack64.Trtri(blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: d, Stride: d, Data: inverse})
	for i := range scales {
		scales[i] = 1 / routines.Dnrm2(d-i, inverse[i*d+i:], d)
	}
	return scales
}
