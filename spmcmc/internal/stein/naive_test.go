package stein

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// naive is k0 straight from its formula, with a dense A = Λ⁻¹.
type naive struct {
	a    []float64
	beta float64
}

func (k naive) stretch(x, y []float64) (ar []float64, q float64) {
	r := floats.SubTo(make([]float64, len(x)), x, y)
	for i := range r {
		ar = append(ar, floats.Dot(linalg.Row(k.a, i, len(r)), r))
	}
	return ar, 1 + floats.Dot(ar, r)
}

func (k naive) base(x, y []float64) float64 {
	_, q := k.stretch(x, y)
	return math.Pow(q, k.beta)
}

func (k naive) k0(x, y, sx, sy []float64) float64 {
	ar, q := k.stretch(x, y)
	b, bracket := k.beta, 0.0
	for i := range x {
		bracket += k.a[i*len(x)+i] + ar[i]*(sx[i]-sy[i])
	}
	p := math.Pow(q, b)
	return p*floats.Dot(sx, sy) - 2*b*p/q*bracket - 4*b*(b-1)*p/(q*q)*floats.Dot(ar, ar)
}

// problem is a kernel, its naive twin, and draws with a standard normal's gradients.
type problem struct {
	kernel *Kernel
	naive
	x, s []float64
	n, d int
}

func (p problem) point(i int) (x, s []float64) {
	return linalg.Row(p.x, i, p.d), linalg.Row(p.s, i, p.d)
}

func (p problem) pair(i, j int) float64 {
	return p.k0(linalg.Row(p.x, i, p.d), linalg.Row(p.x, j, p.d), linalg.Row(p.s, i, p.d), linalg.Row(p.s, j, p.d))
}

func (p problem) sum(rows []int) (sum float64) {
	for _, i := range rows {
		for _, j := range rows {
			sum += p.pair(i, j)
		}
	}
	return sum
}

func normals(seed, n int) []float64 {
	random, v := rand.New(rand.NewPCG(uint64(seed), 1)), make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func positives(seed, n int) []float64 {
	v := normals(seed, n)
	for i := range v {
		v[i] = math.Exp(v[i] / 2)
	}
	return v
}

func upTo(n int) (rows []int) {
	for i := range n {
		rows = append(rows, i)
	}
	return rows
}

func newProblem(shape string, n, d int, beta float64) problem {
	dense, lambda := mat.NewDense(d, d, nil), positives(d, d)
	if shape == "scalar" {
		lambda = lambda[:1]
	}
	if shape == "matrix" {
		root := mat.NewDense(d, d, normals(d, d*d))
		dense.Mul(root, root.T())
	}
	for i := range d {
		dense.Set(i, i, dense.At(i, i)+lambda[i%len(lambda)])
	}
	if shape == "matrix" {
		lambda = slices.Clone(dense.RawMatrix().Data)
	}
	check(dense.Inverse(dense))
	x := normals(n+d, n*d)
	return problem{
		must(NewKernel(lambda, d, beta)), naive{dense.RawMatrix().Data, beta},
		x, floats.ScaleTo(make([]float64, n*d), -1, x), n, d,
	}
}

func eachPath(t *testing.T, test func(t *testing.T)) {
	for _, path := range simd.Paths() {
		simd.With(path, func() { t.Run(path, test) })
	}
}

func eachProblem(t *testing.T, n int, test func(t *testing.T, p problem)) {
	eachPath(t, func(t *testing.T) {
		for i, shape := range []string{"scalar", "diagonal", "matrix"} {
			for j, beta := range []float64{-0.5, -0.05, -0.93} {
				d := []int{2, 1, 13, 3, 5}[(i+2*j)%5]
				t.Run(fmt.Sprint(shape, ",d=", d, ",beta=", beta), func(t *testing.T) {
					test(t, newProblem(shape, n, d, beta))
				})
			}
		}
	})
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Fatalf("%s = %.17g, want %.17g", what, got, want)
	}
}

// steinOperator applies the Langevin Stein operator to both arguments of a
// kernel, by central differences.
func steinOperator(k func(x, y []float64) float64, x, y, sx, sy []float64) float64 {
	const h = 1e-4
	sum := k(x, y) * floats.Dot(sx, sy)
	for i := range x {
		at := func(dx, dy float64) float64 {
			u, v := slices.Clone(x), slices.Clone(y)
			u[i] += dx
			v[i] += dy
			return k(u, v)
		}
		sum += (at(h, h) - at(h, -h) - at(-h, h) + at(-h, -h)) / (4 * h * h)
		sum += (sy[i]*(at(h, 0)-at(-h, 0)) + sx[i]*(at(0, h)-at(0, -h))) / (2 * h)
	}
	return sum
}

func TestNaiveKernelIsTheSteinOperatorOnTheBaseKernel(t *testing.T) {
	eachProblem(t, 6, func(t *testing.T, p problem) {
		p.s = normals(7, len(p.s))
		y, sy := p.point(0)
		for i := range p.n {
			x, sx := p.point(i)
			near(t, "k0", p.pair(i, 0), steinOperator(p.base, x, y, sx, sy), 1e-6)
		}
	})
}
