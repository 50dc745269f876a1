package estimate

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// regression is a fitted response.
type regression struct {
	choice
	knots int
	// unseen predicts each point from the knots, without the point itself, and overArchive each draw.
	unseen, overArchive []float64
	meanSquare          float64 // of y − unseen
	// imbalance is the variance of the regression's mean, over what it would be were its errors at the points independent.
	imbalance float64
}

// regress fits choices that have the same model.
func (k *knots) regress(choices []choice) []*regression {
	n, m := k.count, choices[0].model
	system := k.solve(m)
	root := simd.ViewOf(system.root(), n)
	precision := product(root.T(), root)
	var values []float64
	for _, c := range choices {
		values = append(values, c.centred...)
	}
	pulls := product(simd.ViewOf(product(simd.ViewOf(values, n), root.T()), n), root)
	// The first rows are the points past the knots, and the rest the archive's.
	rows := slices.Clone(k.rows[n:])
	for i := range k.archive.weights {
		rows = append(rows, k.points+i)
	}
	predictions := k.predict(m, system, pulls, rows)
	imbalance := k.imbalance(m, system, root, precision)

	regressions := make([]*regression, len(choices))
	for c := range choices {
		r := &regression{choice: choices[c], knots: n, imbalance: imbalance}
		for i, pull := range linalg.Row(pulls, c, n) {
			r.unseen = append(r.unseen, r.y[i]-pull/precision[i*n+i])
		}
		own := linalg.Row(predictions, c, len(rows))
		floats.AddConst(r.level, own)
		r.unseen = append(r.unseen, own[:len(k.rows)-n]...)
		r.overArchive = own[len(k.rows)-n:]
		r.meanSquare = math.Pow(floats.Distance(r.y, r.unseen, 2), 2) / float64(len(r.y))
		regressions[c] = r
	}
	return regressions
}

// predict returns, for each row Q y of pulls, the regression of centred values at the listed rows.
func (k *knots) predict(m *model, system *kriging, pulls []float64, rows []int) []float64 {
	const rowsPerBlock = 256
	n := k.count
	predictions := make([]float64, len(pulls)/n*len(rows))
	block, pass := make([]float64, rowsPerBlock*n), new(linalg.Pass)
	for first := 0; first < len(rows) && m.terms != nil; first += rowsPerBlock {
		part := rows[first:min(first+rowsPerBlock, len(rows))]
		for i, row := range part {
			k.variogram(linalg.Row(block, i, n), m, row)
			floats.Sub(linalg.Row(block, i, n), system.rowMeans)
		}
		into := simd.ViewOf(predictions, len(rows)).Columns(first, first+len(part))
		pass.AddProduct(into, -1, simd.ViewOf(pulls, n), simd.ViewOf(block[:len(part)*n], n).T())
	}
	return predictions
}

// imbalance compares the posterior variance of the process's mean, as in Bayesian quadrature
// (O'Hagan, 1991), with the mean variance of its leave-one-out errors over the number of knots.
func (k *knots) imbalance(m *model, system *kriging, root simd.View, precision []float64) float64 {
	n, missed := k.count, 0.0
	for i := range n {
		missed += 1 / precision[i*n+i]
	}
	return k.varianceOfMean(m, system, root) * float64(n*n) / missed
}

// varianceOfMean averages the posterior covariance of the process over all pairs of different probes.
//
// With g a probe's variogram to the knots, less the knots' own mean variogram, the
// covariance of two probes is ḡ₁ + ḡ₂ − (their variogram) − g₁ᵀ Q g₂ + the knots' mean variogram + noise / n.
func (k *knots) varianceOfMean(m *model, system *kriging, root simd.View) float64 {
	n, weights := k.count, k.probeWeights
	constant, pairs := system.mean+system.noise/float64(n), 1-floats.Dot(weights, weights)
	if m.terms == nil || pairs <= 0 {
		return constant
	}
	gaps, between, sum := make([]float64, len(weights)*n), make([]float64, len(weights)), 0.0
	for a, weight := range weights {
		gap := linalg.Row(gaps, a, n)
		k.variogram(gap, m, k.probes[a])
		floats.Sub(gap, system.rowMeans)
		clear(between)
		for _, t := range m.terms {
			t.addToProbes(between[:a], t.weight, a, k.probes)
		}
		multiquadric(between[:a])
		sum += 2 * weight * ((1-weight)*stat.Mean(gap, nil) - floats.Dot(between, weights))
	}
	whitened, together := product(simd.ViewOf(gaps, n), root.T()), make([]float64, n)
	linalg.AddAppliedT(together, 1, whitened, weights)
	sum -= floats.Dot(together, together)
	for a, square := range squaredLengths(whitened, n) {
		sum += weights[a] * weights[a] * square
	}
	return constant + sum/pairs
}

// A driver holds at least leastShare of the weights of a model that explains at least leastExplained of the variance.
const leastShare, leastExplained = 0.01, 0.25

// drivers shares out what a regression explains among the parameters.
func drivers(r *regression) map[int]float64 {
	explained := 1 - r.meanSquare/stat.Variance(r.y, nil)
	if !(explained >= leastExplained) {
		return nil
	}
	shares, total := map[int]float64{}, r.model.totalWeight()
	for _, t := range r.model.terms {
		for parameter, share := range t.shares {
			shares[parameter] += explained * share * t.weight / total
		}
	}
	maps.DeleteFunc(shares, func(_ int, share float64) bool { return !(share >= explained*leastShare) })
	return shares
}
