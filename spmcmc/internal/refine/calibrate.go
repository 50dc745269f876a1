package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	maxControls     = 70
	drawsPerControl = 15
	maxTilts        = 8
	maxDegree       = 4
)

// calibrate tilts the weights as little as will make Stein's identity,
// E[Δf + ∇f·s] = 0, hold for low-order polynomials f. These are the zero-variance
// control variates of Mira, Solgi and Imparato (2013): they remove most of the
// Monte Carlo error from the mass term. z and s are whitened. It reports
// false, and leaves the weights, if no tilt will do: the identity must be false.
func calibrate(weights, z, s []float64, d int, effectiveSize float64, pass *linalg.Pass) bool {
	powers := monomials(d, max(2*d, min(maxControls, int(effectiveSize/drawsPerControl))))
	radials := 0
	if len(powers[len(powers)-1]) == 2 { // higher degrees would nearly span them
		radials = 2
	}
	count := radials + len(powers)
	if len(weights) < 10*count {
		return true
	}
	controls := make([]float64, len(weights)*count)
	for i := 0; i < len(weights) && pass.Going(i); i++ {
		if radials > 0 {
			controls[i*count], controls[i*count+1] = radial(linalg.Row(z, i, d), linalg.Row(s, i, d))
		}
		for k, factors := range powers {
			controls[i*count+radials+k] = steinOperator(factors, linalg.Row(z, i, d), linalg.Row(s, i, d))
		}
	}
	tilted, zero := slices.Clone(weights), make([]float64, count)
	offset, centred := make([]float64, count), make([]float64, count)
	for tilt := range maxTilts {
		mean, spread := pass.Whitening(controls, tilted, count)
		if pass.Err() != nil {
			return false
		}
		spread.Whiten(offset, zero, mean)
		if tilt == 0 {
			powers = credible(powers, offset[radials:], effectiveSize)
		}
		clear(offset[radials+len(powers):])
		distance := floats.Norm(offset, 2)
		floats.Scale(min(1, 0.7/distance), offset)
		spread.UnwhitenGradient(offset) // now the slope of the tilt in each control
		for i := range tilted {
			floats.SubTo(centred, linalg.Row(controls, i, count), mean)
			tilted[i] *= linalg.Clamp(1+floats.Dot(centred, offset), 0.05, 5)
		}
		if distance < 0.3 { // near enough for one linear step
			if kish(tilted) < kish(weights)/20 {
				return false
			}
			copy(weights, tilted)
			return true
		}
	}
	return false
}

// credible drops the degrees above 2 whose whitened means are too far from 0
// for Monte Carlo error. Those depend on tails that the draws have not reached.
func credible(powers [][]int, offset []float64, effectiveSize float64) [][]int {
	for {
		degree := len(powers[len(powers)-1])
		from := slices.IndexFunc(powers, func(factors []int) bool { return len(factors) == degree })
		own := offset[from:len(powers)]
		if degree <= 2 || floats.Dot(own, own) < 3*float64(len(own))/effectiveSize {
			return powers
		}
		powers = powers[:from]
	}
}

// radial returns ∇·φ + φ·s for two fields φ = z h(ρ), where ρ is the standard score of |z|² and h is
// bounded, one odd and one even. They mend the spread and skew of the radius, in which chains mix slowest.
func radial(z, s []float64) (odd, even float64) {
	d, squared := float64(len(z)), floats.Dot(z, z)
	rho, stretch, outward := (squared-d)/math.Sqrt(2*d), 2*squared/math.Sqrt(2*d), d+floats.Dot(z, s)
	q := 1 / (1 + rho*rho/4)
	root := math.Sqrt(q)
	return rho*root*outward + q*root*stretch, q*outward - rho/2*q*q*stretch
}

// kish is the effective number of weighted draws, were they independent.
func kish(weights []float64) float64 { return math.Pow(floats.Sum(weights)/floats.Norm(weights, 2), 2) }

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
