package emulator

import "gonum.org/v1/gonum/floats"

// A polynomial is the coefficients of the monomials: 1, each z[a], and then z[a] z[b] for each a and each b ≤ a.

func monomialCount(d int) int { return (d + 1) * (d + 2) / 2 }

func monomials(dst, z []float64) {
	dst[0] = 1
	rest := dst[1+copy(dst[1:], z):]
	for a, v := range z {
		floats.ScaleTo(rest[:a+1], v, z[:a+1])
		rest = rest[a+1:]
	}
}

// polynomialGradient sets dst to a polynomial's gradient at z.
func polynomialGradient(dst, polynomial, z []float64) {
	rest := polynomial[1+copy(dst, polynomial[1:]):]
	for a, v := range z {
		floats.AddScaled(dst[:a+1], v, rest[:a+1])
		dst[a] += floats.Dot(rest[:a+1], z[:a+1])
		rest = rest[a+1:]
	}
}

// substitute adds to dst a polynomial, or just its affine part, in which each z[a] is the affine function olds[a] of new coordinates.
func substitute(dst, polynomial []float64, olds [][]float64) {
	d := len(olds)
	dst[0] += polynomial[0]
	for a, old := range olds {
		floats.AddScaled(dst[:1+d], polynomial[1+a], old)
	}
	rest := polynomial[1+d:]
	for a := 0; len(rest) > 0; a, rest = a+1, rest[a+1:] {
		for b, coefficient := range rest[:a+1] {
			addProduct(dst, coefficient, olds[a], olds[b])
		}
	}
}

// addProduct adds a multiple of the product of two affine functions.
func addProduct(dst []float64, scale float64, f, g []float64) {
	d := len(f) - 1
	floats.AddScaled(dst[:1+d], scale*f[0], g)
	floats.AddScaled(dst[1:1+d], scale*g[0], f[1:])
	for a := range d {
		for b := range d {
			high, low := max(a, b), min(a, b)
			dst[1+d+high*(high+1)/2+low] += scale * f[1+a] * g[1+b]
		}
	}
}
