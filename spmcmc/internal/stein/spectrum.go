package stein

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

const epsilon = 0x1p-52

var errNotPositive = fault.Value("preconditioner must be positive definite")

// spectrum returns Λ's eigenvalues, and its eigenvectors as rows unless it is diagonal.
//
// A general eigensolver loses the small eigenvalues when parameters differ
// greatly in scale. Jacobi rotations of a pivoted Cholesky factor keep them all
// to full relative accuracy (Demmel and Veselić, 1992).
func spectrum(lambda []float64, d int, env work.Env) (values, axes []float64, err error) {
	switch {
	case !linalg.Finite(lambda):
		return nil, nil, fault.Value("preconditioner must be finite")
	case len(lambda) == 1:
		return slices.Repeat(lambda, d), nil, nil
	case len(lambda) == d:
		return lambda, nil, nil
	case len(lambda) != d*d:
		return nil, nil, fault.Value("preconditioner has %d entries, but must be a scalar, a vector of %d or a %d by %d matrix",
			len(lambda), d, d, d)
	}
	values = make([]float64, d)
	for i := range values {
		if values[i] = lambda[i*d+i]; values[i] <= 0 {
			return nil, nil, errNotPositive
		}
	}
	isDiagonal := true
	for i := range d {
		for j := range i {
			below, above := lambda[i*d+j], lambda[j*d+i]
			if math.Abs(below-above) > 1e-8*math.Sqrt(values[i])*math.Sqrt(values[j]) {
				return nil, nil, fault.Value("preconditioner must be symmetric")
			}
			isDiagonal = isDiagonal && below == 0 && above == 0
		}
	}
	if isDiagonal {
		return values, nil, nil
	}
	if axes, err = pivotedFactor(lambda, d); err != nil {
		return nil, nil, err
	}
	if err = orthogonalise(axes, d, env.Ticker()); err != nil {
		return nil, nil, err
	}
	for i := range values {
		axis := linalg.Row(axes, i, d)
		values[i] = floats.Dot(axis, axis)
		floats.Scale(1/math.Sqrt(values[i]), axis)
	}
	return values, axes, nil
}

// pivotedFactor returns F with Λ = FᵀF, largest pivots first. Unlike LAPACK's,
// it judges a pivot against its own variance, not against the largest.
func pivotedFactor(lambda []float64, d int) ([]float64, error) {
	factor, residual, used := make([]float64, d*d), make([]float64, d), make([]bool, d)
	for i := range residual {
		residual[i] = lambda[i*d+i]
	}
	for step := range d {
		pivot := floats.MaxIdx(residual)
		if !(residual[pivot] > 4*float64(d)*epsilon*lambda[pivot*d+pivot]) {
			return nil, errNotPositive
		}
		f, root := linalg.Row(factor, step, d), math.Sqrt(residual[pivot])
		for j := range f {
			f[j] = (lambda[pivot*d+j] + lambda[j*d+pivot]) / 2
		}
		for earlier := range step {
			floats.AddScaled(f, -factor[earlier*d+pivot], linalg.Row(factor, earlier, d))
		}
		for j := range f {
			if f[j] /= root; used[j] {
				f[j] = 0
			}
			residual[j] -= f[j] * f[j]
		}
		f[pivot], residual[pivot], used[pivot] = root, math.Inf(-1), true
	}
	return factor, nil
}

// orthogonalise rotates pairs of F's rows, which keeps FᵀF, until all are orthogonal.
func orthogonalise(factor []float64, d int, ticker work.Ticker) error {
	const maxSweeps = 40 // convergence is quadratic, and takes about ten
	for sweep, changed := 0, true; changed && sweep < maxSweeps; sweep++ {
		changed = false
		for i := range d {
			for j := range i {
				changed = rotate(linalg.Row(factor, j, d), linalg.Row(factor, i, d)) || changed
			}
			if err := ticker.Tick(0, 1); err != nil {
				return err
			}
		}
	}
	return nil
}

// rotate makes a and b orthogonal, or reports that they are to within rounding.
func rotate(a, b []float64) bool {
	var dot, size float64
	for k, v := range a {
		dot += v * b[k]
		size += math.Abs(v * b[k])
	}
	if math.Abs(dot) <= 2*epsilon*size {
		return false
	}
	cotangent := (floats.Dot(b, b) - floats.Dot(a, a)) / (2 * dot)
	tangent := math.Copysign(1, cotangent) / (math.Abs(cotangent) + math.Hypot(1, cotangent))
	cosine := 1 / math.Hypot(1, tangent)
	blas64.Implementation().Drot(len(a), a, 1, b, 1, cosine, -cosine*tangent)
	return true
}
