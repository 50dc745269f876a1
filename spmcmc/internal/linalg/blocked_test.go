package linalg

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/simd"
)

func TestTheBlockedRoutinesAgreeWithGonums(t *testing.T) {
	random, pass := rng.New(1), new(Pass)
	for _, n := range []int{1, 5, 32, 33, 100} {
		rows := make([]float64, 2*n*n)
		random.Normals(rows)
		want := CrossProduct(rows, rows, 2*n)
		got := pass.Gram(simd.ViewOf(rows, n))
		mirrored := slices.Clone(got)
		Mirror(mirrored)
		factor, _ := Cholesky(want)
		if !floats.EqualApprox(mirrored, want, 1e-10) || !pass.Factorise(got) || !floats.EqualApprox(got, factor, 1e-10) {
			t.Errorf("%d rows: the product or its factor is wrong", n)
		}
		if !floats.EqualApprox(Product(pass.Inverse(factor), factor), Identity(n), 1e-10) {
			t.Errorf("%d rows: the inverse is wrong", n)
		}
	}
	for _, a := range [][]float64{{1, 0, 2, 1}, {1, 0, math.NaN(), 1}, {math.Inf(1)}} {
		if pass.Factorise(a) {
			t.Errorf("%v passed for positive definite", a)
		}
	}
}
