package stein

import (
	"fmt"
	"testing"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// BenchmarkPairs times each quadratic loop on one thread. `make bench` reads it.
func BenchmarkPairs(b *testing.B) {
	const n, candidates = 1024, 20
	oneThread := work.Env{Threads: 1}
	best := func(p problem) (int, func()) {
		set := setOf(p, n)
		return n * candidates, func() { set.Best(p.s[:candidates*p.d], p.x[:candidates*p.d], false) }
	}
	loops := []struct {
		name, shape string
		beta        float64
		prepare     func(p problem) (pairs int, pass func())
	}{
		{"stein", "scalar", -0.5, best},
		{"stein-matrix", "matrix", -0.5, best},
		{"stein-beta", "scalar", -0.3, best},
		{"stein-moment", "scalar", -0.5, func(p problem) (int, func()) {
			pool, acc := NewPool(p.x, p.s, p.d, 1, p.beta), make([]float32, n)
			pool.Aim(0)
			return n, func() { pool.AddRow(acc, 0, 1, 1) }
		}},
		{"distance", "scalar", -0.5, func(p problem) (int, func()) {
			cloud, out := NewCloud(p.x, p.d), make([]float64, candidates)
			return n * candidates, func() { check(cloud.WeightedDistances(out, p.s[:candidates*p.d], nil, oneThread)) }
		}},
		{"med", "scalar", -0.5, func(p problem) (int, func()) {
			repulsion := NewRepulsion(p.d)
			for i := range n {
				repulsion.Add(linalg.Row(p.x, i, p.d), 0)
			}
			return n, func() { repulsion.Least(p.s[:p.d]) }
		}},
		{"svgd", "scalar", -0.5, func(p problem) (int, func()) {
			out := make([]float64, n/4*p.d)
			return n * n / 16, func() { check(SVGDDirection(p.kernel, p.x[:len(out)], p.s[:len(out)], out, oneThread)) }
		}},
	}
	for _, loop := range loops {
		for _, d := range []int{2, 10, 50} {
			for _, path := range simd.Paths() {
				simd.With(path, func() {
					pairs, pass := loop.prepare(newProblem(loop.shape, n, d, loop.beta))
					b.Run(fmt.Sprintf("%s/%d/%s", loop.name, d, path), func(b *testing.B) {
						for b.Loop() {
							pass()
						}
						b.ReportMetric(float64(b.Elapsed())/float64(b.N*pairs), "ns/pair")
					})
				})
			}
		}
	}
}
