package linalg

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"spmcmc/spmcmc/internal/work"
)

func uniformRows(n, d int) []float64 {
	random, x := rand.New(rand.NewPCG(1, 2)), make([]float64, n*d)
	for i := range x {
		x[i] = random.Float64() * float64(1+i%d)
	}
	return x
}

func TestWhitenedRowsHaveUnitCovariance(t *testing.T) {
	const n = 200
	for _, d := range []int{1, 3, 21} {
		x, weights := uniformRows(n, d), uniformRows(n, 1)
		centre, l := new(Pass).Whitening(x, weights, d)
		mean, covariance := Moments(l.WhitenRows(x, centre), weights, d)
		if floats.Norm(mean, 2) > 1e-12 || !floats.EqualApprox(covariance, Identity(d), 1e-10) {
			t.Errorf("d = %d: mean %v, covariance %v", d, mean, covariance)
		}
		var want mat.Dense
		want.Mul(mat.NewDense(n, d, x), mat.NewDense(d, d, l))
		if !floats.EqualApprox(new(Pass).WhitenGradients(l, x, d), want.RawMatrix().Data, 1e-12) {
			t.Errorf("d = %d: the whitened gradients are not s L", d)
		}
		first := want.RawRowView(0)
		if l.UnwhitenGradient(first); !floats.EqualApprox(first, x[:d], 1e-12) {
			t.Errorf("d = %d: unwhitening gave %v, want %v", d, first, x[:d])
		}
	}
}

func TestAPassStaysStopped(t *testing.T) {
	stop, polls := errors.New("stop"), 0
	pass := NewPass(work.Env{Poll: func(_, _ float64) error { polls++; return stop }})
	time.Sleep(25 * time.Millisecond) // until a poll is due
	x := uniformRows(50, 2)
	centre, l := pass.Whitening(x, Filled(50, 1), 2)
	z, s := pass.WhitenRows(l, x, centre), pass.WhitenGradients(l, x, 2)
	if pass.Err() != stop || polls != 1 || len(z) != len(x) || floats.Norm(z, 1)+floats.Norm(s, 1) != 0 {
		t.Errorf("error %v after %d polls, with %v and %v", pass.Err(), polls, z, s)
	}
}

func TestLeadingAxesHaveTheGreatestEigenvalues(t *testing.T) {
	const rows, d, count = 300, 40, 10
	x, weights := uniformRows(rows, d), Filled(rows, 1.0/rows)
	mean := Mean(x, weights, d)
	for i := range rows {
		floats.Sub(Row(x, i, d), mean)
		floats.Scale(30, Row(x, i, d)[d-3:])
	}
	var svd mat.SVD
	svd.Factorize(mat.NewDense(rows, d, x), mat.SVDNone)
	_, squares := NewPass(work.Env{}).LeadingAxes(x, weights, d, count)
	for k, value := range svd.Values(nil)[:3] {
		if got, want := squares[count-1-k], value*value/rows; math.Abs(got/want-1) > 1e-6 {
			t.Errorf("axis %d has a mean square of %v, want %v", k, got, want)
		}
	}
}

func TestQuartilesAreThoseOfTheSortedColumnWhateverItsOffset(t *testing.T) {
	const rows = 101
	for _, offset := range []float64{0, -0.5, 1e13} {
		x := uniformRows(rows, 1)
		floats.AddConst(offset, x)
		centres, widths := Quartiles(x, Filled(rows, 1), 1)
		if slices.Sort(x); centres[0] != x[50] || widths[0] != (x[75]-x[25])/1.349 {
			t.Errorf("offset %v: got %v and %v for quartiles %v, %v, %v", offset, centres, widths, x[25], x[50], x[75])
		}
	}
}
