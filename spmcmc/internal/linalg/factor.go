// Package linalg holds the small dense algebra of whitening, on row-major slices.
package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Factor is the lower-triangular L of a covariance L Lᵀ. Covariances are kept
// in this form because it loses no accuracy to scales that differ greatly.
// It holds d × d values, or only the d of a diagonal one.
type Factor []float64

// MostDense is the most coordinates for which a run keeps d × d matrices. Their factors and spectra take
// a time that grows as d³, and so beyond this the maps are diagonal plus low-rank, and the factors diagonal.
const MostDense = 128

// Wide reports whether d is past MostDense.
func Wide(d int) bool { return d > MostDense }

// Independent is Diagonal, but keeps only the scales if they are many.
func Independent(scales []float64) Factor {
	if Wide(len(scales)) {
		return slices.Clone(scales)
	}
	return Diagonal(scales)
}

// Unit is Identity, but keeps only the diagonal if d is wide.
func Unit(d int) Factor { return Independent(Filled(d, 1)) }

// Diagonal returns the d × d factor of independent coordinates with these scales.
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

// The blocked routines would start goroutines, which ignore the option "threads".
var unblocked gonum.Implementation

// Cholesky factorises a symmetric matrix, of which it reads the upper triangle, and reports whether it is positive definite.
func Cholesky(symmetric []float64) (Factor, bool) {
	d := Side(symmetric)
	upper := slices.Clone(symmetric)
	if !Finite(symmetric) {
		return nil, false
	} else if ok := unblocked.Dpotf2(blas.Upper, d, upper, d); !ok {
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
func (l Factor) Usable(d int) bool {
	return Finite(l) && Finite([]float64{l.LogDet(d)})
}

// Mul sets dst to L v. They may be the same slice, here and below.
func (l Factor) Mul(dst, v []float64) { l.multiply(blas.NoTrans, dst, v) }

func (l Factor) multiply(transpose blas.Transpose, dst, v []float64) {
	if copy(dst, v); len(l) == len(v) {
		floats.Mul(dst[:len(v)], l)
	} else {
		routines.Dtrmv(blas.Lower, transpose, blas.NonUnit, len(v), l, len(v), dst, 1)
	}
}

func (l Factor) divide(transpose blas.Transpose, v []float64) {
	if len(l) == len(v) {
		floats.Div(v, l)
	} else {
		routines.Dtrsv(blas.Lower, transpose, blas.NonUnit, len(v), l, len(v), v, 1)
	}
}

// MulT sets dst to Lᵀ v: the gradient v in whitened coordinates.
func (l Factor) MulT(dst, v []float64) { l.multiply(blas.Trans, dst, v) }

// UnwhitenGradient replaces v by L⁻ᵀ v, undoing MulT.
func (l Factor) UnwhitenGradient(v []float64) { l.divide(blas.Trans, v) }

// Solve replaces v by (L Lᵀ)⁻¹ v.
func (l Factor) Solve(v []float64) {
	l.divide(blas.NoTrans, v)
	l.UnwhitenGradient(v)
}

// Whiten sets dst to L⁻¹ (x − centre).
func (l Factor) Whiten(dst, x, centre []float64) {
	l.divide(blas.NoTrans, floats.SubTo(dst[:len(x)], x, centre))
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
func (l Factor) LogDet(d int) (sum float64) {
	step := d + 1
	if len(l) == d {
		step = 1
	}
	for i := range d {
		sum += math.Log(l[i*step])
	}
	return sum
}

// Covariance returns L Lᵀ, in as many values as l has.
func (l Factor) Covariance(d int) []float64 {
	if len(l) == d {
		return floats.MulTo(make([]float64, d), l, l)
	}
	return Product(l, Transpose(l))
}

// Reshaped returns the factor of the covariance that is B Bᵀ in l's whitened
// coordinates, or l itself if rounding has spoilt that.
func (l Factor) Reshaped(b []float64) Factor { return l.Or(Product(l, b)) }

// Or returns the factor of B Bᵀ, or l if B is singular or not finite.
func (l Factor) Or(b []float64) Factor {
	if Finite(b) {
		if factor := Triangular(b); factor.Usable(Side(b)) {
			return factor
		}
	}
	return l
}

// MarginalScales returns each coordinate's standard deviation.
func (l Factor) MarginalScales(d int) []float64 {
	scales := make([]float64, d)
	for i := range scales {
		scales[i] = floats.Norm(Row(l, i, len(l)/d), 2)
	}
	return scales
}

// ConditionalScales returns each coordinate's standard deviation given the others.
func (l Factor) ConditionalScales(d int) []float64 {
	if len(l) == d {
		return slices.Clone(l)
	}
	inverse, scales := l.Inverse(), make([]float64, d)
	for i := range scales {
		scales[i] = 1 / routines.Dnrm2(d-i, inverse[i*d+i:], d)
	}
	return scales
}

// Inverse returns that of a d × d factor.
func (l Factor) Inverse() []float64 {
	// gonum's Dtrtri walks down columns, which is several times slower.
	d, inverse := Side(l), make([]float64, len(l))
	for i := range d {
		row := Row(inverse, i, d)[:i+1]
		row[i] = 1
		for k, weight := range Row(l, i, d)[:i] {
			floats.AddScaled(row[:k+1], -weight, Row(inverse, k, d)[:k+1])
		}
		floats.Scale(1/l[i*d+i], row)
	}
	return inverse
}
