package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// guess returns the weights to train from that miss least.
func (t *trainer) guess(spread linalg.Factor) []float64 {
	guesses := [][]float64{t.valley()}
	for _, narrowing := range []float64{1, 2, 4, 8} { // heavy tails make the site wider than its core
		guesses = append(guesses, t.student(spread, narrowing, 1, firstTail), t.student(linalg.Identity(t.d), narrowing, firstTail, 0.5))
	}
	losses := make([]float64, len(guesses))
	for k, weights := range guesses {
		losses[k] = t.loss(weights)
	}
	return guesses[floats.MinIdx(losses)]
}

// firstTail is a λ for light tails. At 0 its derivative would be too.
const firstTail = 0.1

// student is a bell with these tails along each of some axes, one a row, and along all together. Descent from a quadratic seldom finds heavy ones.
func (t *trainer) student(axes []float64, narrowing, each, together float64) []float64 {
	d, count := t.d, monomialCount(t.d)
	w := make([]float64, weightCount(d, t.units))
	l := layersOf(w, d, t.units)
	for k := range d {
		axis := linalg.Row(axes, k, d)
		floats.ScaleTo(l.polynomials[k*count+1:][:d], narrowing/floats.Norm(axis, 2), axis)
		l.tails[k] = each
	}
	top := floats.MaxIdx(t.logP)
	l.polynomials[d*count], l.tails[d] = t.logP[top]-t.exact[top], together
	return w
}

// valley is a guess for a thin posterior. Descent alone cannot find a valley that bends by many times its width, but where
// the runs lie gives it away. So the log density is fitted by a quadratic in z and in the polynomials that are thin at the runs.
func (t *trainer) valley() []float64 {
	const leastBend, runsPerMonomial = 0.05, 12
	d, count := t.d, monomialCount(t.d)
	var terms, values, weights []float64 // of the latest runs in and near the bulk, as a search's lie in clumps
	for i, logP := range slices.Backward(t.logP) {
		if t.site.Excess(logP) < t.site.Bulk && len(values) < runsPerMonomial*count {
			terms = append(terms, make([]float64, count)...)
			monomials(terms[len(terms)-count:], linalg.Row(t.z, i, d))
			values, weights = append(values, logP-t.exact[i]), append(weights, 1)
		}
	}
	w := make([]float64, weightCount(d, t.units))
	l := layersOf(w, d, t.units)
	floats.AddConst(firstTail, l.tails)
	if len(values) == 0 {
		return w
	}
	lifts := slices.Concat(linalg.Identity(count)[count:(1+d)*count], thinPolynomials(terms, d, t.pass))
	size := len(lifts) / count
	q := quadratic{floats.Max(values), make([]float64, size), linalg.Identity(size)}
	q.improve(t.pass.Product(simd.ViewOf(terms, count), simd.ViewOf(lifts, count).T()), values, weights, allPairs(size), t.pass)
	spectrum := linalg.Decompose(q.bend)
	l.polynomials[d*count] = q.level
	for k, axis := range slices.Collect(slices.Chunk(linalg.Transpose(spectrum.Vectors), size))[size-d:] {
		root, a := math.Sqrt(max(spectrum.Values[size-d+k], leastBend)), linalg.Row(l.polynomials, k, count)
		shift := floats.Dot(axis, q.slope) / root
		linalg.AddAppliedT(a, root, lifts, axis)
		a[0] -= shift
		l.polynomials[d*count] += shift * shift / 2
	}
	return w
}

// thinPolynomials returns up to d, one a row, that vary far less over some points than their gradients would suggest
// (Taubin, 1991, Estimation of planar curves, surfaces, and nonplanar space curves defined by implicit equations).
// Each has mean 0 and variance 1 there. terms has the points' monomials.
func thinPolynomials(terms []float64, d int, pass *linalg.Pass) (thin []float64) {
	// For normal points the variance of a quadratic is at least half its mean square gradient.
	const thinRatio, ridge = 0.3, 1e-9
	count := monomialCount(d)
	n := len(terms) / count
	mean, covariance := pass.Moments(terms, linalg.Filled(n, 1/float64(n)), count)
	slopes := linalg.Widened(meanSlopeProducts(terms, d, pass), ridge)
	slopes[0] = 1 // the constant has neither slope nor variance, and is passed over below
	covariance[0] = 1
	factor, ok := linalg.Cholesky(slopes)
	if !ok {
		return nil
	}
	zero := make([]float64, count)
	spectrum := linalg.Decompose(factor.WhitenRows(linalg.Transpose(factor.WhitenRows(covariance, zero)), zero))
	for k, polynomial := range slices.Collect(slices.Chunk(linalg.Transpose(spectrum.Vectors), count))[:d] {
		if ratio := spectrum.Values[k]; ratio > ridge && ratio < thinRatio {
			factor.UnwhitenGradient(polynomial)
			floats.Scale(1/math.Sqrt(ratio), polynomial)
			polynomial[0] -= floats.Dot(polynomial, mean)
			thin = append(thin, polynomial...)
		}
	}
	return thin
}

// meanSlopeProducts returns the mean inner product of the gradients of each two monomials, at points with these monomials.
func meanSlopeProducts(terms []float64, d int, pass *linalg.Pass) []float64 {
	count := monomialCount(d)
	products, gradients, each := make([]float64, count*count), make([]float64, count*d), linalg.Identity(count)
	for row := range slices.Chunk(terms, count) {
		for i := range count {
			polynomialGradient(linalg.Row(gradients, i, d), linalg.Row(each, i, count), row[1:1+d])
		}
		pass.AddProduct(simd.ViewOf(products, count), float64(count)/float64(len(terms)), simd.ViewOf(gradients, d), simd.ViewOf(gradients, d).T())
	}
	return products
}
