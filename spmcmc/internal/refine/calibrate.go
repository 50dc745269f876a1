package refine

import (
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	maxControls     = 70
	drawsPerControl = 15
	maxDegree       = 4
)

// calibrate tilts the weights as little as will make Stein's identity,
// E[Δf + ∇f·s] = 0, hold for low-order polynomials f. These are the zero-variance
// control variates of Mira, Solgi and Imparato (2013): they remove most of the
// Monte Carlo error from the mass term. z and s are whitened.
func calibrate(weights, z, s []float64, d int, effectiveSize float64) {
	powers := monomials(d, max(2*d, min(maxControls, int(effectiveSize/drawsPerControl))))
	count := len(powers)
	if float64(4*count) > effectiveSize {
		return
	}
	controls := make([]float64, len(weights)*count)
	for i := range weights {
		for k, factors := range powers {
			controls[i*count+k] = steinOperator(factors, linalg.Row(z, i, d), linalg.Row(s, i, d))
		}
	}
	mean, spread := linalg.Whitening(controls, weights, count)
	offset, whitened := make([]float64, count), make([]float64, count)
	spread.Whiten(offset, make([]float64, count), mean)
	// A large offset is no Monte Carlo error, and tilting would not mend it.
	if !(floats.Dot(offset, offset) < 0.5) {
		return
	}
	for i := range weights {
		spread.Whiten(whitened, linalg.Row(controls, i, count), mean)
		weights[i] *= linalg.Clamp(1+floats.Dot(whitened, offset), 0.02, 5)
	}
}

// monomials lists, by their factors, all monomials up to the highest degree
// that gives at most limit; or the coordinates and their squares if that is below 2.
func monomials(d, limit int) [][]int {
	var all, last [][]int
	for i := range d {
		last = append(last, []int{i})
	}
	all = append(all, last...)
	for degree := 2; degree <= maxDegree && len(all)+len(last)*(d+degree-1)/degree <= limit; degree++ {
		var next [][]int
		for _, factors := range last {
			for i := factors[len(factors)-1]; i < d; i++ {
				next = append(next, append(factors[:len(factors):len(factors)], i))
			}
		}
		all, last = append(all, next...), next
	}
	if len(all) == d {
		for i := range d {
			all = append(all, []int{i, i})
		}
	}
	return all
}

// steinOperator returns Δf + ∇f·s for the product f of the listed coordinates of z.
func steinOperator(factors []int, z, s []float64) float64 {
	without := func(a, b int) float64 {
		product := 1.0
		for c, i := range factors {
			if c != a && c != b {
				product *= z[i]
			}
		}
		return product
	}
	sum := 0.0
	for a, i := range factors {
		sum += without(a, a) * s[i]
		for b, j := range factors[:a] {
			if i == j {
				sum += 2 * without(a, b)
			}
		}
	}
	return sum
}
