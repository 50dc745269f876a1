package thin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/refine"
)

const (
	quadraticSteps, quarticSteps = 10, 8
	// A basis has at most this many terms, unless it is only the coordinates and their squares, and this many effective draws for each.
	mostTerms, drawsPerTerm = 140, 8
	// The time of a step grows as the cube of the terms, so draws of more parameters than this are not corrected.
	mostCorrectedDims = 512
	// ridge shortens a step along terms that the draws can hardly tell apart. A coordinate's own entry is about 1.
	ridge = 0.02
	// A step changes the log weights by at most this standard deviation, and raises none by more than this.
	longestStep, highestRise = 1, 2
	// The weights are never left worth fewer draws than this, or than a quarter of what they were.
	fewestLeft = 30
	// A gap is about the squared distance from the target, in its standard deviations. The steps end at the
	// first of these. Below the second the draws have reached the target, and below the third they are near it.
	settledGap, reachedGap, nearGap = 1e-3, 0.1, 0.5
)

// correction is weights under which the draws follow the density that the gradients are of, or come as near as they can.
type correction struct {
	weights []float64
	gap     float64 // that is left, in the worst group; NaN if there is no fit
	edged   bool    // whether the draws stop abruptly anywhere
}

// correct treats each separate group by itself, and leaves its mass as it was.
func correct(p *pool, pass *linalg.Pass) correction {
	c := correction{weights: slices.Clone(p.Weights)}
	if p.Dim > mostCorrectedDims {
		c.gap = math.NaN()
		return c
	}
	for _, rows := range findGroups(p, pass) {
		if len(rows) < fewestToCheck {
			continue
		}
		edges := findEdges(p, rows, pass)
		r := newRatio(p, rows, edges, pass)
		c.gap = max(c.gap, r.fit())
		c.edged = c.edged || len(edges) > 0
		floats.Scale(p.mass(rows)/floats.Sum(r.weights), r.weights)
		for k, i := range rows {
			c.weights[i] = r.weights[k]
		}
	}
	return c
}

// ratio estimates p/q, where q is the density of the weighted draws and p has their gradients s, by score matching
// (Hyvärinen, 2005). For log p/q = θ·f, the Fisher divergence E_q |θ·∇f − s + ∇log q|² is least where
//
//	E[∇f ∇fᵀ] θ = E[Δf + ∇f·s],
//
// which does not involve q. The draws are reweighted and the step is repeated, so that the fit is best where p has its mass.
// With a taper b for the edges, the same holds for b p and b q.
type ratio struct {
	dim              int
	x, s             []float64 // s includes the taper's part
	heights, weights []float64 // the taper's, and the draws' so far
	fewest           float64   // effective draws
	pass             *linalg.Pass
}

func newRatio(p *pool, rows []int, edges []edge, pass *linalg.Pass) *ratio {
	d := p.Dim
	r := &ratio{dim: d, x: take(p.X, rows, d), s: linalg.Gather(p.Grad, rows, d), weights: linalg.Gather(p.Weights, rows, 1), pass: pass}
	r.heights = make([]float64, len(rows))
	for i := 0; i < len(rows) && pass.Going(i); i++ {
		r.heights[i] = taper(edges, linalg.Row(r.x, i, d), linalg.Row(r.s, i, d))
	}
	r.fewest = min(fewestLeft, refine.Kish(r.weights)/4)
	return r
}

// fit finds the location and the spread first, and then the shape. It returns the gap that is left in the location and the spread.
func (r *ratio) fit() float64 {
	r.descend(quadratics(r.dim, r.room()), quadraticSteps)
	r.descend(quartics(r.dim, r.room()), quarticSteps)
	_, gap := r.project(quadratics(r.dim, r.room()), r.weights)
	return gap
}

func (r *ratio) room() int { return min(mostTerms, int(refine.Kish(r.weights)/drawsPerTerm)) }

// descend steps for as long as that narrows the gap and leaves enough effective draws.
func (r *ratio) descend(b *basis, steps int) {
	const shortest = 1.0 / 8
	changes, gap := r.project(b, r.weights)
	for length := 1.0; steps > 0 && gap > settledGap && length >= shortest; {
		weights := r.moved(changes, length)
		nextChanges, nextGap := r.project(b, weights)
		if nextGap < gap && refine.Kish(weights) >= r.fewest {
			r.weights, changes, gap = weights, nextChanges, nextGap
			steps--
		} else {
			length /= 2
		}
	}
}

// moved returns the weights after a step of this share of the changes to their logarithms.
func (r *ratio) moved(changes []float64, length float64) []float64 {
	mean, deviation := stat.PopMeanStdDev(changes, r.weights)
	length *= min(1, longestStep/deviation)
	weights := make([]float64, len(changes))
	for i, change := range changes {
		weights[i] = r.weights[i] * math.Exp(min(length*(change-mean), highestRise))
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// project returns θ·f at each draw, and the gap: the part of the Fisher divergence that it explains. That is NaN if there is no fit.
func (r *ratio) project(b *basis, weights []float64) (changes []float64, gap float64) {
	d, pass := r.dim, r.pass
	z, s := whitened(r.x, r.s, weights, d, pass)
	gram, residuals := r.normalEquations(b, weights, z, s)
	factor, ok := linalg.Cholesky(linalg.Widened(gram, ridge))
	if !ok || !linalg.Finite(residuals) || pass.Err() != nil {
		return nil, math.NaN()
	}
	coefficients := slices.Clone(residuals)
	factor.Solve(coefficients)
	changes = make([]float64, len(r.weights))
	for i := 0; i < len(changes) && pass.Going(i); i++ {
		b.moveTo(linalg.Row(z, i, d))
		changes[i] = b.sum(coefficients)
	}
	return changes, floats.Dot(coefficients, residuals)
}

// whitened returns points and their gradients in coordinates where the weighted points have mean 0 and covariance I, or unit variances if they are wide.
func whitened(x, gradients, weights []float64, d int, pass *linalg.Pass) (z, s []float64) {
	whitening := pass.Whitening
	if linalg.Wide(d) {
		whitening = pass.Scales
	}
	mean, spread := whitening(x, weights, d)
	return pass.WhitenRows(spread, x, mean), pass.WhitenGradients(spread, gradients, d)
}

// normalEquations returns E[∇f ∇fᵀ] and E[Δf + ∇f·s].
func (r *ratio) normalEquations(b *basis, weights, z, s []float64) (gram, residuals []float64) {
	d, size, total := r.dim, len(b.terms), floats.Dot(weights, r.heights)
	gram, residuals = make([]float64, size*size), make([]float64, size)
	blocks, slopes := make([][]float64, d), make([]float64, size)
	for j, terms := range b.involving {
		blocks[j] = make([]float64, len(terms)*len(terms))
	}
	for i := 0; i < len(r.weights) && r.pass.Going(i); i++ {
		share := weights[i] * r.heights[i] / total
		if share == 0 {
			continue
		}
		b.moveTo(linalg.Row(z, i, d))
		for j, terms := range b.involving {
			for at, k := range terms {
				slope, curve := b.derivatives(k, j)
				slopes[at] = slope
				residuals[k] += share * (curve + slope*s[i*d+j])
			}
			linalg.AddOuter(blocks[j], share, slopes[:len(terms)])
		}
	}
	for j, terms := range b.involving {
		linalg.Mirror(blocks[j])
		for at, value := range blocks[j] {
			gram[terms[at/len(terms)]*size+terms[at%len(terms)]] += value
		}
	}
	return gram, residuals
}
