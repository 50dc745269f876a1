package stein

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

func TestPoolAddsTheSteinAndMomentKernels(t *testing.T) {
	linear := func(x, y []float64) float64 { return 1 + floats.Dot(x, y) }
	eachProblem(t, 45, func(t *testing.T, p problem) {
		p = newProblem("scalar", p.n, p.d, p.beta)
		p.s = normals(9, len(p.s))
		pool := NewPool(p.x, p.s, p.d, 1/p.a[0], p.beta)
		acc := slices.Repeat([]float32{1}, simd.Padded(p.n))
		pool.Aim(4)
		pool.AddRow(acc, 0, -2, 0.3)
		x, sx := p.point(4)
		for j := range p.n {
			y, sy := p.point(j)
			near(t, "row", float64(acc[j]), 1-2*p.pair(4, j)+0.3*steinOperator(linear, x, y, sx, sy), 1e-5)
		}
		stein, moment := pool.SteinDiagonal[4], pool.MomentDiagonal[4]
		near(t, "k0 diagonal", stein, p.pair(4, 4), 1e-14)
		near(t, "moment diagonal", 1-2*stein+0.3*moment, float64(acc[4]), 1e-5)
	})
}

func TestCloudSums(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		for _, d := range []int{1, 2, 17} {
			const n = 1203
			u, queries, w := normals(1, n*d), normals(2, 5*d), positives(3, n)
			queries[0] = 1e3
			copy(queries[d:2*d], u)
			cloud, repulsion := NewCloud(u, d), NewRepulsion(d)
			for j := range n {
				repulsion.Add(linalg.Row(u, j, d), w[j])
			}
			sums := make([]float64, 5)
			check(cloud.WeightedDistances(sums, queries, w, anyEnv))
			for q := range sums {
				x := linalg.Row(queries, q, d)
				sum, least := 0.0, math.Inf(1)
				for j := range n {
					r := floats.Distance(x, linalg.Row(u, j, d), 2)
					sum += w[j] * r
					least = min(least, w[j]+math.Log(r))
				}
				near(t, "WeightedDistances", sums[q], sum, 1e-14)
				near(t, "Least", repulsion.Least(x), least, 1e-14)
			}
		}
	})
}

func TestEnergyDistance(t *testing.T) {
	const d = 3
	mean := func(a, b []float64) (sum float64) {
		for u := range slices.Chunk(a, d) {
			for v := range slices.Chunk(b, d) {
				sum += floats.Distance(u, v, 2)
			}
		}
		return sum * d * d / float64(len(a)*len(b))
	}
	eachPath(t, func(t *testing.T) {
		for _, n := range []int{1, 64, 150} {
			x, y := normals(1, n*d), positives(2, 77*d)
			near(t, "distance", must(EnergyDistance(x, y, d, anyEnv)), 2*mean(x, y)-mean(x, x)-mean(y, y), 1e-13)
			near(t, "distance to itself", must(EnergyDistance(x, x, d, anyEnv)), 0, 1e-14)
		}
	})
}

func TestSVGDDirectionMatchesNumericalDerivatives(t *testing.T) {
	eachProblem(t, 37, func(t *testing.T, p problem) {
		out := make([]float64, len(p.x))
		check(SVGDDirection(p.kernel, p.x, p.s, out, anyEnv))
		for at := 0; at < len(out); at += 5 {
			const h = 1e-5
			y, axis, want := linalg.Row(p.x, at/p.d, p.d), at%p.d, 0.0
			for j := range p.n {
				x, s := p.point(j)
				above, below := slices.Clone(x), slices.Clone(x)
				above[axis] += h
				below[axis] -= h
				want += p.base(x, y)*s[axis] + (p.base(above, y)-p.base(below, y))/(2*h)
			}
			near(t, "direction", out[at], want/float64(p.n), 1e-9)
		}
	})
}

func TestArgMinFindsTheFirstLeast(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		for n := 1; n < 600; n += 7 {
			v := normals(n, n)
			v[n-1], v[n/2], v[n/3] = slices.Min(v), math.Inf(1), math.NaN()
			near(t, "index", float64(ArgMin(v)), float64(floats.MinIdx(v)), 0)
		}
		near(t, "index", float64(ArgMin(slices.Repeat([]float64{math.Inf(1)}, 99))), 0, 0)
	})
}
