package main

import "math"

// The elementary functions, each good to a few units in the last place. Their
// last arguments are scratch.

// polynomial sets d to Σ coefficients[i] x^i.
func (m *machine) polynomial(d, x vector, coefficients []float64) {
	last := len(coefficients) - 1
	m.fma(d, x, m.number(coefficients[last]), m.number(coefficients[last-1]))
	for i := last - 2; i >= 0; i-- {
		m.fma(d, d, x, m.number(coefficients[i]))
	}
}

// rsqrt sets d to 1/sqrt(x), and spoils x.
func (m *machine) rsqrt(d, x, t vector) {
	if !m.hasRsqrt {
		m.unary(sqrt, x, x)
		m.do(div, d, m.number(1), x)
		return
	}
	// With e = x d² − 1, the answer is d (1 + e)^(−1/2), and e⁴ is below rounding.
	m.unary(roughRsqrt, d, x)
	m.do(mul, x, x, d)
	m.fma(x, x, d, m.number(-1))
	m.polynomial(t, x, []float64{-1.0 / 2, 3.0 / 8, -5.0 / 16})
	m.do(mul, x, x, d)
	m.fma(d, x, t, d)
}

// root replaces x by its square root.
func (m *machine) root(x, t, u, v vector) {
	if !m.hasRsqrt {
		m.unary(sqrt, x, x)
		return
	}
	m.do(greatest, t, x, m.number(0x1p-1022))
	m.rsqrt(u, t, v)
	m.do(mul, x, x, u)
}

// log replaces x by its logarithm, which for 0 is about −709.
func (m *machine) log(x, k, square, series vector) {
	// Split x into 2^k f, with f between sqrt(1/2) and sqrt(2).
	low, whole := m.encode(math.Sqrt2/2), math.Ldexp(1, m.fractionBits())
	m.do(addBits, x, x, m.bits(m.encode(1)-low))
	m.unary(exponent, k, x)
	m.do(or, k, k, m.number(whole))
	m.do(sub, k, k, m.number(whole+pick(m.shape, 1023.0, 127)))
	m.do(and, x, x, m.bits(1<<m.fractionBits()-1))
	m.do(addBits, x, x, m.bits(low))

	// log f = 2 artanh((f − 1)/(f + 1)).
	one := m.number(1)
	m.do(add, square, x, one)
	m.do(sub, x, x, one)
	m.do(div, x, x, square)
	m.do(mul, square, x, x)
	coefficients := make([]float64, pick(m.shape, 10, 5))
	for i := range coefficients {
		coefficients[i] = 2 / float64(2*i+1)
	}
	m.polynomial(series, square, coefficients)
	m.do(mul, x, x, series)
	m.fma(x, k, m.number(math.Ln2), x)
}

// exp sets d to e^x for x ≤ 0, and spoils x. It does not underflow.
func (m *machine) exp(d, x, k vector) {
	// Adding this rounds to a whole number, and leaves it in the low bits.
	rounder := math.Ldexp(1.5, m.fractionBits())
	ln2High := pick(m.shape, 0x1.62e42feep-1, 0x1.62e4p-1)

	m.do(greatest, x, x, m.number(pick(m.shape, -708.0, -86)))
	m.fma(k, x, m.number(math.Log2E), m.number(rounder))
	m.do(sub, d, k, m.number(rounder))
	m.fma(x, d, m.number(-ln2High), x)
	m.fma(x, d, m.number(pick(m.shape, 0x1.62e42feep-1-math.Ln2, 0x1.62e4p-1-math.Ln2)), x)
	taylor := []float64{1}
	for i := 1.0; i <= pick(m.shape, 12.0, 7); i++ {
		taylor = append(taylor, taylor[len(taylor)-1]/i)
	}
	m.polynomial(d, x, taylor)
	m.unary(toExponent, k, k)
	m.do(addBits, d, d, k)
}
