package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// leastSquares returns a row of coefficients for each of the columns of y. Both have a row for each weight.
func leastSquares(terms, y, weights []float64, ridge float64, pass *linalg.Pass) []float64 {
	n := len(weights)
	p, k := len(terms)/n, len(y)/n
	terms, y = slices.Clone(terms), slices.Clone(y)
	for i, weight := range weights {
		floats.Scale(math.Sqrt(weight), linalg.Row(terms, i, p))
		floats.Scale(math.Sqrt(weight), linalg.Row(y, i, k))
	}
	normal := linalg.Widened(pass.Gram(simd.ViewOf(terms, p)), ridge)
	if !pass.Factorise(normal) {
		return make([]float64, k*p)
	}
	coefficients := pass.Product(simd.ViewOf(y, k).T(), simd.ViewOf(terms, p))
	for row := range slices.Chunk(coefficients, p) {
		linalg.Factor(normal).Solve(row)
	}
	return coefficients
}

// affineTerms returns each row of zs after a 1.
func affineTerms(zs []float64, d int) (terms []float64) {
	for z := range slices.Chunk(zs, d) {
		terms = append(append(terms, 1), z...)
	}
	return terms
}

// quadratic is level + slope·z − z·bend z/2.
type quadratic struct {
	level       float64
	slope, bend []float64
}

func flat(d int) quadratic { return quadratic{slope: make([]float64, d), bend: make([]float64, d*d)} }

func (q *quadratic) at(z, gradient []float64) float64 {
	linalg.Apply(gradient, q.bend, z)
	value := q.level + floats.Dot(q.slope, z) - floats.Dot(gradient, z)/2
	floats.SubTo(gradient, q.slope, gradient)
	return value
}

// left returns what the quadratic leaves of the values at zs.
func (q *quadratic) left(zs, values []float64) []float64 {
	d := len(q.slope)
	rest, gradient := make([]float64, len(values)), make([]float64, d)
	for i, value := range values {
		rest[i] = value - q.at(linalg.Row(zs, i, d), gradient)
	}
	return rest
}

// pair is two directions, whose product is a term of a quadratic.
type pair [2][]float64

// allPairs gives every term of the second order.
func allPairs(d int) (pairs []pair) {
	axes := linalg.Identity(d)
	for a := range d {
		for b := range a + 1 {
			pairs = append(pairs, pair{linalg.Row(axes, a, d), linalg.Row(axes, b, d)})
		}
	}
	return pairs
}

// parameterSquares gives the square of each parameter, which is all that independent priors need.
func parameterSquares(spread linalg.Factor, d int) (pairs []pair) {
	for row := range slices.Chunk(spread, d) {
		direction := floats.ScaleTo(make([]float64, d), 1/floats.Norm(row, 2), row)
		pairs = append(pairs, pair{direction, direction})
	}
	return pairs
}

// quadraticRidge leaves a quadratic as it was in the directions that the points say nothing of.
const quadraticRidge = 1e-3

// improve refits the level, the slopes and these terms of the second order, by weighted least squares.
func (q *quadratic) improve(zs, values, weights []float64, pairs []pair, pass *linalg.Pass) {
	d := len(q.slope)
	terms := make([]float64, 0, len(values)*(1+d+len(pairs)))
	for z := range slices.Chunk(zs, d) {
		terms = append(append(terms, 1), z...)
		for _, p := range pairs {
			terms = append(terms, -floats.Dot(p[0], z)*floats.Dot(p[1], z))
		}
	}
	change := leastSquares(terms, q.left(zs, values), weights, quadraticRidge, pass)
	q.level += change[0]
	floats.Add(q.slope, change[1:1+d])
	for k, p := range pairs {
		for a := range d {
			floats.AddScaled(linalg.Row(q.bend, a, d), change[1+d+k]*p[0][a], p[1])
			floats.AddScaled(linalg.Row(q.bend, a, d), change[1+d+k]*p[1][a], p[0])
		}
	}
}

// concave fits the departure from a standard normal's log density, and keeps the result falling in every direction.
func concave(zs, values, weights []float64, d int, pass *linalg.Pass) quadratic {
	const leastBend = 0.05
	q := quadratic{slope: make([]float64, d), bend: linalg.Identity(d)}
	q.improve(zs, values, weights, allPairs(d), pass)
	root := linalg.Decompose(q.bend).Scaled(func(v float64) float64 { return math.Sqrt(max(v, leastBend)) })
	q.bend = linalg.Product(root, linalg.Transpose(root))
	q.improve(zs, values, weights, nil, pass)
	return q
}
