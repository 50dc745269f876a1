package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
)

// quadratic is level + slope·z − z·bend z/2.
type quadratic struct {
	level       float64
	slope, bend []float64
}

func (q *quadratic) at(z, gradient []float64) float64 {
	linalg.Apply(gradient, q.bend, z)
	value := q.level + floats.Dot(q.slope, z) - floats.Dot(gradient, z)/2
	floats.SubTo(gradient, q.slope, gradient)
	return value
}

const (
	// The quadratic misses an ordinary posterior by about usualMiss, so less slack than that makes no odds.
	usualMiss = 0.3
	// quadraticRidge keeps the standard normal's shape in the directions that the points say nothing of.
	quadraticRidge = 1e-3
	// leastBend keeps the quadratic concave, so that far from the points the surrogate falls.
	leastBend = 0.05
)

// fitQuadratic fits by weighted least squares. With concave set, it fits the departure from a standard normal's log density.
func fitQuadratic(o observations, concave bool) quadratic {
	d := o.d
	q := quadratic{slope: make([]float64, d), bend: make([]float64, d*d)}
	if concave {
		q.bend = linalg.Identity(d)
	}
	if q.improve(o, mixture.Parameters(d)); concave {
		root := linalg.Decompose(q.bend).Scaled(func(v float64) float64 { return math.Sqrt(max(v, leastBend)) })
		q.bend = linalg.Product(root, linalg.Transpose(root))
		q.improve(o, 1+d)
	}
	return q
}

// improve refits the first count of the terms: the level, the slopes, and then the bends.
func (q *quadratic) improve(o observations, count int) {
	d := o.d
	normal, change, terms, gradient := make([]float64, count*count), make([]float64, count), make([]float64, 0, count), make([]float64, d)
	for i, weight := range o.weights(usualMiss) {
		z := linalg.Row(o.z, i, d)
		terms = append(append(terms[:0], 1), z...)
		for a := 0; len(terms) < count; a++ {
			for b := range a + 1 {
				terms = append(terms, -z[a]*z[b])
			}
		}
		linalg.AddOuter(normal, weight, terms)
		floats.AddScaled(change, weight*(o.value[i]-q.at(z, gradient)), terms)
	}
	linalg.Mirror(normal)
	factor, ok := linalg.Cholesky(linalg.Widened(normal, quadraticRidge))
	if !ok {
		return
	}
	factor.Solve(change)
	q.level += change[0]
	floats.Add(q.slope, change[1:1+d])
	for a, rest := 0, change[1+d:]; len(rest) > 0; a, rest = a+1, rest[a+1:] {
		for b := range a + 1 {
			q.bend[a*d+b] += rest[b]
			q.bend[b*d+a] += rest[b]
		}
	}
}
