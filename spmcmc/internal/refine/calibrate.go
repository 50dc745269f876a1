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
	// rowsPerControl keeps the tilt from fitting noise. Its time grows as the square of the controls, so it takes no more means than mostMeans.
	rowsPerControl, mostMeans = 10, 512
)

// calibrate tilts the weights as little as will make Stein's identity,
// E[Δf + ∇f·s] = 0, hold for low-order polynomials f. These are the zero-variance
// control variates of Mira, Solgi and Imparato (2013): they remove most of the
// Monte Carlo error from the mass term. It reports
// false, and leaves the weights, if no tilt will do: the identity must be false.
func (p *part) calibrate(pass *linalg.Pass) bool {
	weights, effectiveSize := p.Weights, p.EffectiveSize
	if linalg.Wide(p.Dim) {
		p.mean, p.spread = pass.Scales(p.X, weights, p.Dim)
	} else {
		p.mean, p.spread = pass.Whitening(p.X, weights, p.Dim)
	}
	radials, powers := p.chooseControls()
	count := radials + len(powers)
	if len(powers) == 0 {
		p.Skipped = append(p.Skipped, "control variates")
	}
	if count == 0 {
		return true
	}
	controls := p.controls(radials, powers, pass)
	tilted, zero, offset := slices.Clone(weights), make([]float64, count), make([]float64, count)
	for tilt := range maxTilts {
		fit := fitControls(controls, tilted, pass)
		if pass.Err() != nil {
			return false
		}
		if tilt == 0 {
			fit.spread.Whiten(offset, zero, pass.Mean(controls, tilted, count))
			powers = credible(powers, offset[radials:], effectiveSize)
			fit.spareOwnRuns(radials + len(powers))
		}
		fit.spread.Whiten(offset, zero, pass.Mean(controls, tilted, count))
		clear(offset[radials+len(powers):])
		distance := floats.Norm(offset, 2)
		floats.Scale(min(1, 0.7/distance), offset)
		fit.spread.UnwhitenGradient(offset) // now the slope of the tilt in each control
		for i := range tilted {
			tilted[i] *= tiltFactor(fit.share(i, offset))
		}
		if tilt > 0 && distance < 0.3 { // near enough for one linear step, now that any outliers have lost their weight
			if Kish(tilted) < Kish(weights)/20 {
				return false
			}
			copy(weights, tilted)
			p.radials, p.powers = radials, powers
			return true
		}
	}
	return false
}

// chooseControls returns as many as the draws support: up to two of the radius, and then some monomials.
func (p *part) chooseControls() (radials int, powers [][]int) {
	d, room := p.Dim, len(p.Weights)/rowsPerControl
	powers = Monomials(d, max(2*d, min(maxControls, int(p.EffectiveSize/drawsPerControl))))
	if len(powers[len(powers)-1]) == 2 { // higher degrees would nearly span them
		radials = 2
	}
	if len(powers) == 2*d && d > 1 && math.Pow(float64(d), 3) > 6*p.EffectiveSize { // the trend is then above its noise
		powers = powers[:2*d-1]
	}
	switch {
	case !linalg.Wide(d) && radials+len(powers) <= room:
		return radials, powers
	case linalg.Wide(d) && d <= mostMeans && radials+d <= room:
		return radials, powers[:d]
	case linalg.Wide(d) && radials <= room:
		return radials, nil
	}
	return 0, nil
}

// controls returns a row for each draw. It whitens a few at a time, to spare the memory.
func (p *part) controls(radials int, powers [][]int, pass *linalg.Pass) []float64 {
	const chunkValues = 1 << 16
	d, controls := p.Dim, make([]float64, 0, len(p.Weights)*(radials+len(powers)))
	for first, size := 0, (1+chunkValues/d)*d; first < len(p.X) && pass.Going(0); first += size {
		end := min(first+size, len(p.X))
		zs, ss := pass.WhitenRows(p.spread, p.X[first:end], p.mean), pass.WhitenGradients(p.spread, p.Grad[first:end], d)
		for i := range len(zs) / d {
			z, s := linalg.Row(zs, i, d), linalg.Row(ss, i, d)
			if radials > 0 {
				odd, even := radial(z, s)
				controls = append(controls, odd, even)
			}
			for _, factors := range powers {
				controls = append(controls, steinOperator(factors, z, s))
			}
			if len(powers) == 2*d-1 {
				detrend(controls[len(controls)-(d-1):], steinOperator([]int{d - 1, d - 1}, z, s))
			}
		}
	}
	return controls[:cap(controls)]
}

// detrend spends the last square's control on ridding the others of a bias. The draws' own Cholesky factor puts
// (d + 1 − 2j) / N into the mean of the j-th. Without the cross terms, a tilt would pass that on to the variances.
func detrend(squares []float64, last float64) {
	for j := range squares {
		squares[j] += (1 - 2*float64(j)/float64(len(squares))) * last
	}
}

// credible drops the degrees above 2 whose whitened means are too far from 0
// for Monte Carlo error. Those depend on tails that the draws have not reached.
func credible(powers [][]int, offset []float64, effectiveSize float64) [][]int {
	for len(powers) > 0 {
		degree := len(powers[len(powers)-1])
		from := slices.IndexFunc(powers, func(factors []int) bool { return len(factors) == degree })
		own := offset[from:len(powers)]
		if degree <= 2 || floats.Dot(own, own) < 3*float64(len(own))/effectiveSize {
			break
		}
		powers = powers[:from]
	}
	return powers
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

// Kish is the effective number of weighted draws, were they independent.
func Kish(weights []float64) float64 { return math.Pow(floats.Sum(weights)/floats.Norm(weights, 2), 2) }

// Monomials lists, by their factors, all monomials up to the highest degree
// that gives at most limit; or the coordinates and their squares if that is below 2.
func Monomials(d, limit int) [][]int {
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
