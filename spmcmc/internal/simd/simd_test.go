package simd

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/fault"
)

// Package stein tests every loop on every path against naive formulas. These
// tests add the extremes of range, and the ragged edges of spans.

func TestPathsAreChosenByName(t *testing.T) {
	if runtime.GOARCH == "arm64" && Paths()[0] != "neon" {
		t.Errorf("paths on arm64: %v", Paths())
	}
	for _, name := range Paths() {
		With(name, func() {
			if got, err := Path(); got != name || err != nil {
				t.Errorf("forcing %s gave %s, %v", name, got, err)
			}
		})
	}
	With("mmx", func() {
		if _, err := Path(); !errors.Is(err, fault.ErrValue) {
			t.Errorf("an unknown path gave %v", err)
		}
	})
}

func TestFunctionsAreAccurateOverTheWholeRange(t *testing.T) {
	const n = 3000
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range Paths() {
		With(name, func() {
			x, line, pairs := make([]float64, n), NewTable(1, n), NewTable(2, n)
			for i := range x {
				x[i] = math.Pow(10, 150*math.Pow(2*random.Float64()-1, 5))
				line.Put(i, x[i:])
				pairs.Put(i, []float64{x[i], 1})
			}
			compare := func(what string, add func(acc []float64), want func(x float64) (value, size float64)) {
				acc := make([]float64, n)
				add(acc)
				for i, got := range acc {
					if value, size := want(x[i]); !(math.Abs(got-value) <= 1e-15*size) {
						t.Fatalf("%s: %s at %g is %.17g, want %.17g", name, what, x[i], got, value)
					}
				}
			}
			compare("root", func(acc []float64) {
				for i := range acc {
					acc[i] = TableOf(x[i:i+1], 1).All().DistanceSum([]float64{0}, nil)
				}
			},
				func(x float64) (float64, float64) { return x, x })
			compare("log", func(acc []float64) { line.All().AddLogDistances(acc, []float64{0}) },
				func(x float64) (float64, float64) { return math.Log(x), 1 + math.Abs(math.Log(x)) })
			for _, beta := range []float64{-0.5, -1e-6, -0.3, -0.999} {
				k := NewIMQ(beta, []float64{1})
				compare("k0", func(acc []float64) { pairs.All().AddStein(acc, &k, []float64{0, 1}, 1) },
					func(x float64) (float64, float64) {
						q := 1 + x*x
						p := math.Pow(q, beta)
						return p * (1 - 2*beta/q - 4*beta*(beta-1)*(x*x/q)/q), p * (16 + math.Log(q)) // the terms add up to 16 in size
					})
			}
		})
	}
}

func TestLoopsKeepWithinTheirSpan(t *testing.T) {
	const n = 3*Align + 5
	for _, name := range Paths() {
		With(name, func() {
			table := NewTable(1, 0)
			for i := range n + 1 {
				table.Append([]float64{float64(i)})
			}
			table.Remove(0) // record j is now j + 1
			for lo := 0; lo < n; lo += Align {
				for hi := lo; hi <= n; hi++ {
					acc, want, sum := make([]float64, n), make([]float64, n), 0.0
					for j := lo; j < hi; j++ {
						want[j] = math.Log(float64(j + 1))
						sum += float64(j + 1)
					}
					table.Span(lo, hi).AddLogDistances(acc, []float64{0})
					got := table.Span(lo, hi).DistanceSum([]float64{0}, nil)
					agree := func(a, b float64) bool { return math.Abs(a-b) <= 1e-14*b }
					if !agree(got, sum) || !slices.EqualFunc(acc, want, agree) {
						t.Fatalf("%s: [%d, %d) gave %v and %v", name, lo, hi, got, acc)
					}
				}
			}
		})
	}
}
