package emulator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// Network learns the residuals that a model does not show: a map g under which the posterior is nearly normal.
//
//	log p = s(z) − ρ₀(Σₖ ρₖ(gₖ²/2)),   gₖ = exp(tₖ·z) aₖ(z),   ρ(x) = log(1 + λ²x)/λ²
//
// Each of s and the aₖ is a quadratic in z, plus multiples of some shared units √(1 + (v·z + b)²). The aₖ
// bend a valley, the exponential factors make a funnel, and each λ gives a Student t's tails.
// Its fields are exported to be saved, since each fit starts from the last.
type Network struct {
	Chart
	Fence   Fence
	Units   int
	Weights []float64
}

// layers is a view of a network's weights, or of derivatives by them. Rows that take z begin with a constant.
type layers struct {
	units       []float64 // Units rows of 1 + d
	polynomials []float64 // the aₖ and then s: d + 1 rows, with a coefficient for each monomial
	scales      []float64 // d rows of d
	mixing      []float64 // d + 1 rows of Units
	tails       []float64 // the λₖ, and then λ₀
}

func weightCount(d, units int) int { return (1+d)*(2*units+monomialCount(d)+1) + d*d }

func layersOf(weights []float64, d, units int) (l layers) {
	take := func(count int) []float64 {
		head := weights[:count]
		weights = weights[count:]
		return head
	}
	l.units, l.polynomials, l.scales = take(units*(1+d)), take((1+d)*monomialCount(d)), take(d*d)
	l.mixing, l.tails = take((1+d)*units), take(1+d)
	return l
}

// forward evaluates a network, and keeps what the derivatives need.
type forward struct {
	layers
	input            []float64 // the monomials, which begin with 1 and z
	sums, hidden     []float64 // of the units
	outputs, factors []float64
	// The derivatives of the value by the sums, the outputs, the logarithms of the factors, and the tails.
	bySums, byOutputs, byScales, byTails []float64
}

func newForward(weights []float64, d, units int) *forward {
	vector := func(size int) []float64 { return make([]float64, size) }
	return &forward{
		layersOf(weights, d, units), vector(monomialCount(d)), vector(units), vector(units), vector(1 + d), vector(d),
		vector(units), vector(1 + d), vector(d), vector(1 + d),
	}
}

// tail returns ρ(x), and its derivatives by x and by λ.
func tail(x, lambda float64) (value, byX, byLambda float64) {
	const series = 1e-4 // below this the formulas cancel
	u := lambda * lambda * x
	if u < series {
		return x * (1 - u/2 + u*u/3), 1 / (1 + u), -lambda * x * x * (1 - 4*u/3)
	}
	value = x * math.Log1p(u) / u
	return value, 1 / (1 + u), 2 * (x/(1+u) - value) / lambda
}

// run returns the value at z, and works out the derivatives.
func (f *forward) run(z []float64) float64 {
	const widest = 40 // of a factor's logarithm
	d := len(z)
	monomials(f.input, z)
	for j := range f.sums {
		f.sums[j] = floats.Dot(linalg.Row(f.units, j, 1+d), f.input[:1+d])
		f.hidden[j] = math.Sqrt(1 + f.sums[j]*f.sums[j])
	}
	linalg.Apply(f.factors, f.scales, z)
	total := 0.0
	for k := range f.outputs {
		f.outputs[k] = floats.Dot(linalg.Row(f.polynomials, k, len(f.input)), f.input) + floats.Dot(linalg.Row(f.mixing, k, len(f.hidden)), f.hidden)
	}
	for k, exponent := range f.factors {
		f.factors[k] = math.Exp(linalg.Clamp(exponent, -widest, widest))
		g := f.factors[k] * f.outputs[k]
		value, slope, byLambda := tail(g*g/2, f.tails[k])
		total += value
		f.byOutputs[k], f.byScales[k], f.byTails[k] = slope*g*f.factors[k], slope*g*g, byLambda
	}
	value, slope, byLambda := tail(total, f.tails[d])
	floats.Scale(-slope, f.byOutputs)
	floats.Scale(-slope, f.byScales)
	floats.Scale(-slope, f.byTails)
	f.byOutputs[d], f.byTails[d] = 1, -byLambda
	clear(f.bySums)
	for k, by := range f.byOutputs {
		floats.AddScaled(f.bySums, by, linalg.Row(f.mixing, k, len(f.bySums)))
	}
	for j, sum := range f.sums {
		f.bySums[j] *= sum / f.hidden[j]
	}
	return f.outputs[d] - value
}

// byWeights sets dst to a multiple of the last value's derivatives by the weights.
func (f *forward) byWeights(dst []float64, scale float64) {
	d := len(f.factors)
	l := layersOf(dst, d, len(f.sums))
	outer := func(matrix, left, right []float64) {
		for i, v := range left {
			floats.ScaleTo(linalg.Row(matrix, i, len(right)), scale*v, right)
		}
	}
	outer(l.units, f.bySums, f.input[:1+d])
	outer(l.polynomials, f.byOutputs, f.input)
	outer(l.scales, f.byScales, f.input[1:1+d])
	outer(l.mixing, f.byOutputs, f.hidden)
	floats.ScaleTo(l.tails, scale, f.byTails)
}

// On returns the network as an emulator at a site.
func (n *Network) On(s Site) Emulator {
	d := len(n.Centre)
	return &boundNetwork{n, s, newForward(n.Weights, d, n.Units), make([]float64, d), make([]float64, monomialCount(d))}
}

type boundNetwork struct {
	*Network
	site       Site
	forward    *forward
	z, byInput []float64 // scratch
}

func (n *boundNetwork) At(x, gradient []float64) float64 {
	f := n.forward
	value, slope := n.site.capped(n.locate(n.site.Box, n.z, x) + f.run(n.z))
	clear(n.byInput)
	for j, by := range f.bySums {
		floats.AddScaled(n.byInput[:1+len(x)], by, linalg.Row(f.units, j, 1+len(x)))
	}
	linalg.AddAppliedT(n.byInput, 1, f.polynomials, f.byOutputs)
	polynomialGradient(gradient, n.byInput, n.z)
	linalg.AddAppliedT(gradient, 1, f.scales, f.byScales)
	floats.Scale(slope, gradient)
	value += n.Fence.fall(n.z, gradient)
	n.pullBack(n.site.Box, gradient, x, slope)
	return value
}

// Roughness is 0, as what a network misses may be more than noise.
func (n *boundNetwork) Roughness() float64 { return 0 }
func (n *boundNetwork) Cost() float64      { return float64(4 * len(n.Weights)) }

// moved returns the same function on another chart with the same scales, and with room for more units.
func (n *Network) moved(to Chart, units int) *Network {
	d := len(n.Centre)
	next := &Network{Chart: to, Units: units, Weights: make([]float64, weightCount(d, units))}
	old, l := layersOf(n.Weights, d, n.Units), layersOf(next.Weights, d, units)
	// Each old coordinate, as a polynomial in the new ones.
	shift, inverse, olds := make([]float64, d), n.Spread.Inverse(), make([][]float64, d)
	n.Spread.Whiten(shift, to.Centre, n.Centre)
	for i := range olds {
		olds[i] = append([]float64{shift[i]}, linalg.Row(inverse, i, d)...)
		to.Spread.MulT(olds[i][1:], olds[i][1:])
	}
	for j := range n.Units {
		substitute(linalg.Row(l.units, j, 1+d), linalg.Row(old.units, j, 1+d), olds)
	}
	for k := range 1 + d {
		polynomial, mixing := linalg.Row(l.polynomials, k, monomialCount(d)), linalg.Row(l.mixing, k, units)
		substitute(polynomial, linalg.Row(old.polynomials, k, monomialCount(d)), olds)
		copy(mixing, linalg.Row(old.mixing, k, n.Units))
		if k < d { // the exponent gains a constant, which goes into a
			exponent := make([]float64, 1+d)
			substitute(exponent, append([]float64{0}, linalg.Row(old.scales, k, d)...), olds)
			copy(linalg.Row(l.scales, k, d), exponent[1:])
			floats.Scale(math.Exp(exponent[0]), polynomial)
			floats.Scale(math.Exp(exponent[0]), mixing)
		}
	}
	copy(l.tails, old.tails)
	return next
}
