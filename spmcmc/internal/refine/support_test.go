package refine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

var oneThread = work.Env{Threads: 1}

// A law fills one draw and its gradient.
type law func(random *rand.Rand, x, s []float64)

func normal(random *rand.Rand, x, s []float64) {
	for j := range x {
		x[j] = random.NormFloat64()
		s[j] = -x[j]
	}
}

func cauchy(random *rand.Rand, x, s []float64) {
	for j := range x {
		x[j] = math.Tan(math.Pi * random.Float64())
		s[j] = -2 * x[j] / (1 + x[j]*x[j])
	}
}

// funnel is Neal's: v ~ N(0, 3²), and the rest N(0, exp v).
func funnel(random *rand.Rand, x, s []float64) {
	v := 3 * random.NormFloat64()
	x[0], s[0] = v, -v/9
	for j := 1; j < len(x); j++ {
		z := random.NormFloat64()
		x[j], s[j] = z*math.Exp(v/2), -z*math.Exp(-v/2)
		s[0] += (z*z - 1) / 2
	}
}

// drawsOf returns independent draws.
func drawsOf(l law, count, d int, seed uint64) *Draws {
	random, x, s := rand.New(rand.NewPCG(seed, 1)), make([]float64, count*d), make([]float64, count*d)
	for i := range count {
		l(random, linalg.Row(x, i, d), linalg.Row(s, i, d))
	}
	return &Draws{
		Dim: d, X: x, Grad: s, User: x, Weights: linalg.Filled(count, 1), Eligible: slices.Repeat([]bool{true}, count),
		EffectiveSize: float64(count), Beta: -0.5, TrustGradients: true,
	}
}

func pointsOf(t *testing.T, draws *Draws, n int) []float64 {
	t.Helper()
	rows, err := Select(draws, n, oneThread)
	if err != nil {
		t.Fatal(err)
	}
	return linalg.Gather(draws.User, rows, draws.Dim)
}

// meanDistance is that between the rows of a and those of b.
func meanDistance(a, b []float64, d int) (sum float64) {
	for u := range slices.Chunk(a, d) {
		for v := range slices.Chunk(b, d) {
			sum += floats.Distance(u, v, 2)
		}
	}
	return sum * float64(d*d) / float64(len(a)*len(b))
}

// scorer gives the error ratio against fresh draws, once their ranks have made each margin normal.
func scorer(l law, d int) func(points []float64) float64 {
	const count = 3000
	reference, sorted := drawsOf(l, count, d, 999).X, make([][]float64, d)
	for i, v := range reference {
		sorted[i%d] = append(sorted[i%d], v)
	}
	for _, column := range sorted {
		slices.Sort(column)
	}
	normalised := func(x []float64) []float64 {
		z := make([]float64, len(x))
		for i, v := range x {
			rank, _ := slices.BinarySearch(sorted[i%d], v)
			z[i] = distuv.UnitNormal.Quantile((float64(rank) + 0.5) / (count + 1))
		}
		return z
	}
	reference = normalised(reference)
	within := meanDistance(reference, reference, d) * count / (count - 1)
	return func(points []float64) float64 {
		z := normalised(points)
		return (2*meanDistance(z, reference, d) - meanDistance(z, z, d) - within) * float64(len(z)/d) / within
	}
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("a statistical test")
	}
}
