package thin

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/refine"
)

const (
	highestPower = 4
	// Beyond about this many standard deviations a coordinate grows only as its logarithm, lest outliers rule a fit.
	softReach = 4
)

// basis is some monomials in the softened coordinates u = softReach asinh(z / softReach).
type basis struct {
	terms [][]power
	// involving lists the terms that each coordinate appears in.
	involving [][]int
	// For each coordinate and exponent at the present point: uᵉ, and its first two derivatives in z.
	values, slopes, curves [][highestPower + 1]float64
}

type power struct{ coordinate, exponent int }

// quadratics leaves out the cross terms if they would pass the limit.
func quadratics(d, limit int) *basis { return newBasis(d, refine.Monomials(d, min(limit, d*(d+3)/2))) }

// quartics has whole degrees, and then powers of single coordinates, as far as the limit allows.
func quartics(d, limit int) *basis {
	monomials := refine.Monomials(d, limit)
	for degree := len(monomials[len(monomials)-1]) + 1; degree <= highestPower && len(monomials)+d <= limit; degree++ {
		for j := range d {
			monomials = append(monomials, slices.Repeat([]int{j}, degree))
		}
	}
	return newBasis(d, monomials)
}

// newBasis takes each monomial's factors, in order.
func newBasis(d int, monomials [][]int) *basis {
	b := &basis{terms: make([][]power, len(monomials)), involving: make([][]int, d)}
	for k, factors := range monomials {
		for at, j := range factors {
			if at == 0 || j != factors[at-1] {
				b.terms[k] = append(b.terms[k], power{coordinate: j})
				b.involving[j] = append(b.involving[j], k)
			}
			b.terms[k][len(b.terms[k])-1].exponent++
		}
	}
	b.values = make([][highestPower + 1]float64, d)
	b.slopes, b.curves = slices.Clone(b.values), slices.Clone(b.values)
	return b
}

// moveTo makes z the present point.
func (b *basis) moveTo(z []float64) {
	for j, v := range z {
		u := softReach * math.Asinh(v/softReach)
		du := 1 / math.Hypot(1, v/softReach)
		ddu := -v / (softReach * softReach) * du * du * du
		values, slopes, curves := &b.values[j], &b.slopes[j], &b.curves[j]
		values[0] = 1
		for e := 1; e <= highestPower; e++ { // the product rule
			values[e] = values[e-1] * u
			slopes[e] = slopes[e-1]*u + values[e-1]*du
			curves[e] = curves[e-1]*u + 2*slopes[e-1]*du + values[e-1]*ddu
		}
	}
}

// sum returns that of the terms, each times its coefficient.
func (b *basis) sum(coefficients []float64) (total float64) {
	for k, term := range b.terms {
		product := coefficients[k]
		for _, f := range term {
			product *= b.values[f.coordinate][f.exponent]
		}
		total += product
	}
	return total
}

// derivatives returns the first and second of term k in coordinate j, which it must involve.
func (b *basis) derivatives(k, j int) (slope, curve float64) {
	others, own := 1.0, 0
	for _, f := range b.terms[k] {
		if f.coordinate == j {
			own = f.exponent
		} else {
			others *= b.values[f.coordinate][f.exponent]
		}
	}
	return others * b.slopes[j][own], others * b.curves[j][own]
}
