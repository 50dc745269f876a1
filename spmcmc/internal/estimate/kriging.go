package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// model is a Gaussian process with an unknown constant mean, and noise. Its variogram is the multiquadric
// √(1 + D) − 1, where D sums the terms' weighted squared distances. Small weights make the process nearly
// a polynomial, and large ones make it as rough as a step. With no terms it is noise alone.
type model struct {
	terms []term
	noise float64 // its variance, over the variogram's mean at the knots
}

type term struct {
	*feature
	weight float64
}

// knots are the points that a regression rests on.
type knots struct {
	*space
	rows  []int // of every point that has values; the knots are the first
	count int
}

func (s *space) knotsAmong(rows []int) *knots {
	count := 0
	for count < len(rows) && rows[count] < maxKnots {
		count++
	}
	if count < minKnots { // noise alone is fitted, for which any point will do
		count = min(len(rows), maxKnots)
	}
	return &knots{s, rows, count}
}

// regressable reports whether there are enough knots to tell a good regression from a lucky one.
func (k *knots) regressable() bool { return k.count >= minKnots && k.rows[k.count-1] < maxKnots }

const minKnots = 12

// variogram sets dst to that between a row and the first len(dst) knots.
func (k *knots) variogram(dst []float64, m *model, row int) {
	clear(dst)
	for _, t := range m.terms {
		t.addToKnots(dst, t.weight, row, k.rows)
	}
	multiquadric(dst)
}

// multiquadric replaces each D by √(1 + D) − 1, in a form that keeps the digits of a small one.
func multiquadric(squares []float64) {
	for i, square := range squares {
		squares[i] = square / (1 + math.Sqrt(1+square))
	}
}

// kriging is a model's equations at the knots.
type kriging struct {
	variogram []float64 // between the knots
	rowMeans  []float64 // of that
	mean      float64   // of those
	noise     float64   // its variance
	// factor is that of the covariance of centred values, plus the noise, plus mean in every entry to make it definite.
	factor linalg.Factor
	logDet float64 // half that of the covariance, among the values' contrasts
}

// solve returns nil if rounding leaves no solution.
func (k *knots) solve(m *model) *kriging {
	n := k.count
	s := &kriging{variogram: make([]float64, n*n), rowMeans: make([]float64, n)}
	for a := range n {
		k.variogram(s.variogram[a*n:][:a], m, k.rows[a])
	}
	linalg.Mirror(s.variogram)
	for a := range n {
		s.rowMeans[a] = floats.Sum(linalg.Row(s.variogram, a, n)) / float64(n)
	}
	s.mean = floats.Sum(s.rowMeans) / float64(n)
	s.noise = m.noise * s.mean
	if s.mean == 0 {
		s.noise = 1
	}
	covariance := make([]float64, n*n)
	for a := range n {
		for b := a; b < n; b++ {
			covariance[a*n+b] = s.rowMeans[a] + s.rowMeans[b] - s.variogram[a*n+b]
		}
		covariance[a*n+a] += s.noise
	}
	factor, ok := linalg.Cholesky(covariance)
	if !ok {
		return nil
	}
	s.factor = factor
	s.logDet = factor.LogDet(n) - math.Log(float64(n)*s.mean+s.noise)/2
	return s
}

// cost is minus the restricted log likelihood of values whose contrasts have this whitened sum
// of squares, at the best scale for the process and but for a constant.
func (s *kriging) cost(squares float64) float64 {
	return float64(len(s.rowMeans)-1)/2*math.Log(squares) + s.logDet
}

// costOf takes values whose mean is 0.
func (s *kriging) costOf(y []float64) float64 {
	whitened := make([]float64, len(y))
	s.factor.Whiten(whitened, y, whitened)
	return s.cost(floats.Dot(whitened, whitened))
}

// root returns the R for which RᵀR is Q, the precision of the values' contrasts. The weights of the knots' variograms in the
// regression of y are −Q y, and the error at knot i of the regression on the other knots is (Q y)ᵢ / Qᵢᵢ, with variance 1 / Qᵢᵢ.
func (s *kriging) root() []float64 {
	root := s.factor.Inverse()
	for row := range slices.Chunk(root, len(s.rowMeans)) {
		centre(row)
	}
	return root
}

// centre takes out the mean, and returns it.
func centre(values []float64) float64 {
	mean := floats.Sum(values) / float64(len(values))
	floats.AddConst(-mean, values)
	return mean
}

// product returns A B.
func product(a, b simd.View) []float64 { return new(linalg.Pass).Product(a, b) }
