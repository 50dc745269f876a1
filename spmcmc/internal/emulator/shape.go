package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// The kernel lengths that are tried, in units of the points' spread, and the nuggets, as shares of the process's variance.
var lengths, nuggets = []float64{0.4, 0.7, 1.2, 2, 3.5, 6, 11, 20}, []float64{1e-11, 1e-9, 1e-7, 1e-5, 3e-4, 1e-2, 0.3}

// shape is a regression's kernel.
type shape struct {
	length, nugget int // indices
	// metric is a d × d matrix whose squares sum to 1. It shrinks the directions along which the trends are enough.
	metric []float64
}

func isotropic(d int) shape {
	return shape{length: 4, nugget: 2, metric: linalg.Diagonal(linalg.Filled(d, 1/math.Sqrt(float64(d))))}
}

func (s shape) scaling() []float64 {
	return floats.ScaleTo(make([]float64, len(s.metric)), 1/lengths[s.length], s.metric)
}

// factorised returns the factor of the covariance of a table's rows.
func (s shape) factorised(t table, pass *linalg.Pass) (linalg.Factor, bool) {
	n, amplitude := len(t.slack), t.amplitude()
	k := pass.Gram(simd.ViewOf(pass.Product(simd.ViewOf(s.scaling(), t.d), simd.ViewOf(t.z, t.d).T()), n))
	squares := make([]float64, n)
	for i := range n {
		squares[i] = k[i*n+i]
		for j, inner := range k[i*n : i*n+i] {
			k[i*n+j] = 1 / math.Sqrt(1+squares[i]+squares[j]-2*inner)
		}
		k[i*n+i] = 1 + nuggets[s.nugget] + math.Pow(t.slack[i]/amplitude, 2)
	}
	return k, pass.Factorise(k)
}

// leaveOneOut returns the mean miss of the log density, when each row is predicted from the others.
func (s shape) leaveOneOut(t table, pass *linalg.Pass) float64 {
	if s.length < 0 || s.length >= len(lengths) || s.nugget < 0 || s.nugget >= len(nuggets) {
		return math.Inf(1)
	}
	factor, ok := s.factorised(t, pass)
	if !ok {
		return math.MaxFloat64
	}
	n, inverse := len(t.slack), pass.Inverse(factor)
	whitened := pass.Product(simd.ViewOf(t.y, t.k).T(), simd.ViewOf(inverse, n).T())
	solved, precisions := pass.Product(simd.ViewOf(whitened, n), simd.ViewOf(inverse, n)), make([]float64, n)
	for i := range n {
		for j, v := range inverse[i*n : i*n+i+1] {
			precisions[j] += v * v
		}
	}
	errors, sum := make([]float64, t.k), 0.0
	for i, weight := range t.weights {
		for output := range errors {
			errors[output] = solved[output*n+i] / precisions[i]
		}
		sum += weight * t.miss(i, errors)
	}
	return sum / floats.Sum(t.weights)
}

// walk goes downhill on the grid of lengths and nuggets, and returns the best shape with its miss.
func (s shape) walk(t table, pass *linalg.Pass) (best shape, least float64) {
	best, least = s, s.leaveOneOut(t, pass)
	tried := map[[2]int]bool{{s.length, s.nugget}: true}
	for moved := true; moved; {
		moved = false
		for _, move := range [][2]int{{1, -1}, {-1, 1}, {0, -1}, {0, 1}, {1, 0}, {-1, 0}} {
			next := shape{best.length + move[0], best.nugget + move[1], s.metric}
			if tried[[2]int{next.length, next.nugget}] {
				continue
			}
			tried[[2]int{next.length, next.nugget}] = true
			if miss := next.leaveOneOut(t, pass); miss < least {
				best, least, moved = next, miss, true
			}
		}
	}
	return best, least
}

// clearGain is the share of the miss that a more elaborate choice must leave, to be more than chance.
const clearGain = 0.93

// stretched learns the metric from the mean outer product of a fit's own gradients, and repeats that while
// it pays (Radhakrishnan et al., 2024, Mechanism for feature learning in neural networks and backpropagation-free models).
func (s shape) stretched(t table, miss float64, pass *linalg.Pass) shape {
	const mostPasses = 3
	for range mostPasses {
		before, spectrum := miss, gradientSpectrum(t, s, pass)
		for _, power := range []float64{0.25, 0.5} {
			next := shape{s.length, s.nugget, metricOf(spectrum, power)}
			if nextMiss := next.leaveOneOut(t, pass); nextMiss < clearGain*miss {
				s, miss = next, nextMiss
			}
		}
		if miss == before {
			break
		}
		s, miss = s.walk(t, pass)
	}
	return s
}

func gradientSpectrum(t table, s shape, pass *linalg.Pass) linalg.Spectrum {
	r, outputs, gradients := fitRegression(t, s, pass), make([]float64, t.k), make([]float64, len(t.z))
	for i := 0; i < len(t.weights) && pass.Going(i); i++ {
		gradient := linalg.Row(gradients, i, t.d)
		r.at(linalg.Row(t.z, i, t.d), outputs)
		r.addGradient(gradient, linalg.Row(t.lever, i, t.k))
		floats.Scale(t.weights[i], gradient)
	}
	outer := pass.Gram(simd.ViewOf(gradients, t.d))
	linalg.Mirror(outer)
	return linalg.Decompose(outer)
}

func metricOf(spectrum linalg.Spectrum, power float64) []float64 {
	const floor = 1e-4 // no direction is known to be wholly linear
	greatest := max(slices.Max(spectrum.Values), math.SmallestNonzeroFloat64)
	metric := linalg.Transpose(spectrum.Scaled(func(v float64) float64 { return math.Pow(max(v, 0)/greatest+floor, power) }))
	floats.Scale(1/floats.Norm(metric, 2), metric)
	return metric
}
