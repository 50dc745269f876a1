package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func normals(random *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func TestProductsMatchGonums(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, name := range Paths() {
		var m Multiplier // one for all, so that stale buffers would show
		for _, size := range [][3]int{{199, 259, 131}, {1, 1, 1}, {7, 3, 33}, {6, 256, 8}, {13, 2, 1}} {
			rows, inner, cols := size[0], size[1], size[2]
			a, b := normals(random, rows*inner), normals(random, inner*cols)
			var want mat.Dense
			want.Mul(mat.NewDense(rows, inner, a), mat.NewDense(inner, cols, b))
			transposed := mat.DenseCopyOf(mat.NewDense(rows, inner, a).T()).RawMatrix().Data
			for k, left := range []View{ViewOf(a, inner), ViewOf(transposed, rows).T()} {
				got := slices.Repeat([]float64{1}, rows*(cols+2))
				m.Lower = k == 1
				With(name, func() { m.Add(ViewOf(got, cols+2).Columns(1, cols+1), -2, left, ViewOf(b, cols)) })
				for at, v := range got {
					i, j, expected := at/(cols+2), at%(cols+2)-1, 1.0
					if j >= 0 && j < cols {
						expected -= 2 * want.At(i, j)
					}
					if !(math.Abs(v-expected) < 1e-11) && !(m.Lower && j > i && v == 1) {
						t.Fatalf("%s, %v: entry (%d, %d) is %v, want %v", name, size, i, j, v, expected)
					}
				}
			}
		}
	}
}

func TestSinglePrecisionRowsMatchTheirFormulas(t *testing.T) {
	const n, first = 3 * Align, Align
	random := rand.New(rand.NewPCG(3, 4))
	for _, name := range Paths() {
		for _, d := range []int{1, 2, 17} {
			With(name, func() {
				table, queries, points := NewSingles(d+1, n), Queries{Dim: d}, make([][]float64, n)
				for i := range points {
					x := normals(random, d)
					points[i] = append(x, floats.Dot(x, x)/2)
					for k, v := range points[i] {
						table.Set(i, k, v)
					}
				}
				for i, x := range points[:panelRows+2] {
					queries.Add(x[:d], float64(i))
				}
				compare := func(what string, add func(row []float32), want func(u []float64) float64) {
					row, sums := slices.Repeat([]float32{1}, n-first), slices.Repeat([]float64{5}, n-first-3)
					add(row)
					least := AddSingles(sums, sums, -2, row)
					for j, got := range sums {
						if expected := 3 - 2*want(points[first+j]); !(math.Abs(got-expected) < 1e-4*(10+math.Abs(expected))) || least != slices.Min(sums) {
							t.Fatalf("%s, d = %d: %s %d gave %v, want %v; the least was %v", name, d, what, j, got, expected, least)
						}
					}
				}
				x, query := points[0], table.Get(0, nil)
				compare("distance and square", func(row []float32) { table.AddDistancesAndSquares(row, first, query, -2, 3) }, func(u []float64) float64 {
					return -2*floats.Distance(u[:d], x[:d], 2) + 3*math.Pow(floats.Dot(u[:d], x[:d]), 2)
				})
				compare("overlap", func(row []float32) { table.AddOverlaps(row, first, query) }, func(u []float64) (sum float64) {
					for k, v := range u {
						sum += min(v, x[k])
					}
					return sum
				})
				compare("weighted distance", func(row []float32) { table.AddWeightedDistances(row, first, &queries) }, func(u []float64) (sum float64) {
					for i, y := range points[:panelRows+2] {
						sum += float64(i) * floats.Distance(u[:d], y[:d], 2)
					}
					return sum
				})
			})
		}
	}
}

func BenchmarkProduct(b *testing.B) {
	const n = 1000
	a, c := ViewOf(normals(rand.New(rand.NewPCG(1, 1)), n*n), n), ViewOf(make([]float64, n*n), n)
	for m := (Multiplier{}); b.Loop(); {
		m.Add(c, 1, a, a)
	}
	b.ReportMetric(2*n*n*n*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "Gflop/s")
}
