package linalg

import (
	"errors"
	"math/rand/v2"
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
