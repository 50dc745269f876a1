package thin

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/simd"
)

// Draws cover the posterior too sparsely if correcting them leaves under this many effective ones, and under this share.
const fewestCovering, leastCoveringShare = 100, 0.05

// checkGradients decides what the gradients may do. With no log density, they also find the burn-in.
// Gradients that are too steep would mark good draws as that, so the drop stands only if they are believed.
func (j *judgement) checkGradients() {
	p := j.pool
	if p.Grad == nil {
		return
	}
	before := slices.Clone(p.Weights)
	if p.logP == nil {
		if kept := settled(p, j.pass); p.couldBeBurnIn(kept) {
			p.keepOnly(kept)
		}
	}
	j.GradientsFit = true
	if !j.enough("gradients") {
		j.useGradients = j.job.Trust == option.TrustGradients
		return
	}
	v := testIdentities(p, j.pass)
	switch {
	case !v.doubtful():
		j.useGradients = true
	case j.job.Trust == option.TrustDraws:
		j.GradientsFit = !v.clear()
	case v.clear():
		j.settleDispute(v, before)
	default:
		j.settleDoubt(v)
	}
	if !j.GradientsFit {
		copy(p.Weights, before)
	}
}

// settleDoubt handles a slight failure, with no warning. Calibrating the weights mends a
// slight bias, but would take an edge for one.
func (j *judgement) settleDoubt(v verdict) {
	p := j.pool
	j.useGradients = len(findEdges(p, p.live(), j.pass)) == 0
	if j.useGradients || !v.windowedDoubt {
		return
	}
	if c := correct(p, j.pass); c.gap < reachedGap {
		p.Weights, p.corrected = c.weights, true
		j.useGradients = !testIdentities(p, j.pass).plainDoubt
	}
}

// settleDispute handles a clear failure: either the draws are biased or the gradients are wrong. It follows the
// gradients if other weights make the draws agree with them. If they are trusted, it goes as far as the draws allow.
func (j *judgement) settleDispute(v verdict, before []float64) {
	p, trusted := j.pool, j.job.Trust == option.TrustGradients
	inward, c := pointInward(p, j.pass), correct(p, j.pass)
	uncorrected := p.Weights
	p.Weights, p.corrected = c.weights, true
	after := testIdentities(p, j.pass)
	reached := c.gap < reachedGap
	near := reached || inward && c.gap < nearGap
	possible := inward || p.evaluated
	if near { // then what the weights have not mended is the curl of a field that is no gradient
		possible = after.failure < v.failure/2 || p.evaluated
	}
	j.GradientsFit = possible && (near || trusted)
	if j.GradientsFit {
		j.useGradients = !(c.edged && after.plainDoubt)
		j.follow(v, before)
	} else {
		p.Weights, p.corrected = uncorrected, false
		j.refuse(v, possible)
	}
	// With no edge, a plain identity fails only if the density is still high where the draws give out.
	cutShort := after.plainFailure && !c.edged
	sparse := refine.Kish(c.weights) < min(fewestCovering, leastCoveringShare*refine.Kish(uncorrected))
	if possible && (!reached || cutShort || sparse) {
		j.warnUncovered("by the gradients, part of it lies where there are few or none")
	}
}

const ifGradientsAreWrong = "Check that they are of the log posterior, in the same coordinates, rows and columns as the draws."

// follow reports how far the corrected weights lie from those before.
func (j *judgement) follow(v verdict, before []float64) {
	p, base := j.pool, j.job.IndexBase
	shifts, stretches := p.movement(before, j.pass)
	shifted, stretched := farthestFromZero(shifts), farthestFromZero(stretches)
	j.Moved = max(math.Abs(shifts[shifted]), math.Abs(stretches[stretched]))
	// Biased draws explain a log density that seemed not to belong.
	j.Warnings = slices.DeleteFunc(j.Warnings, func(w facts.Warning) bool { return w.Code == "wrong_density" })
	if j.job.Trust == "" {
		j.warn("wrong_gradient", "The draws and the gradients disagree: Stein's identity fails in column %d, far beyond chance. "+
			"The points follow the gradients, which moved the mean of column %d by %+.2f standard deviations and multiplied the standard deviation of column %d by %.2f. "+
			"If the draws are biased, as those of a tempered, variational or unadjusted sampler are, that is the correction: set trust to \"gradients\". "+
			"If the gradients are wrong, or the density has a jump, so are the points: set trust to \"draws\". %s",
			v.column+base, shifted+base, shifts[shifted], stretched+base, math.Exp(stretches[stretched]), ifGradientsAreWrong)
	}
}

// refuse warns of gradients that were not followed.
func (j *judgement) refuse(v verdict, possible bool) {
	reading := "No density on these draws has such gradients, unless it has a jump or an edge that is not a bound on one parameter."
	if possible {
		reading = "Either they are wrong, or the density has an edge that is not a bound on one parameter, or the draws are too far from it to be corrected. " +
			"To move as far as the draws allow, set trust to \"gradients\"."
	}
	outcome := "The points follow the draws, and were not moved."
	if !j.job.Method.followsWeights() {
		outcome = fmt.Sprintf("Method %q goes by them all the same.", option.Paper)
	}
	j.warn("wrong_gradient", "The gradients do not belong to the draws: Stein's identity fails in column %d, far beyond chance. %s %s %s",
		v.column+j.job.IndexBase, reading, outcome, ifGradientsAreWrong)
}

// movement returns how far each column's mean lies from that under other weights, in
// standard deviations under those, and the log of the ratio of the standard deviations.
func (p *pool) movement(from []float64, pass *linalg.Pass) (shifts, stretches []float64) {
	oldMeans, oldVariances := pass.Variances(p.X, from, p.Dim)
	means, variances := pass.Variances(p.X, p.Weights, p.Dim)
	shifts, stretches = make([]float64, p.Dim), make([]float64, p.Dim)
	for k, old := range oldVariances {
		if old > 0 && variances[k] > 0 {
			shifts[k] = (means[k] - oldMeans[k]) / math.Sqrt(old)
			stretches[k] = math.Log(variances[k]/old) / 2
		}
	}
	return shifts, stretches
}

func farthestFromZero(values []float64) int {
	if slices.Max(values) > -slices.Min(values) {
		return floats.MaxIdx(values)
	}
	return floats.MinIdx(values)
}

// pointInward reports whether the gradients clearly fall along every direction, as those of a density that has a
// peak do. Gradients of the wrong sign do not, nor those of other rows or columns.
func pointInward(p *pool, pass *linalg.Pass) bool {
	const deviations = 3
	d, rows := p.Dim, p.typical(p.live())
	z, s := whitened(linalg.Gather(p.X, rows, d), linalg.Gather(p.Grad, rows, d), linalg.Filled(len(rows), 1), d, pass)
	if !linalg.Wide(d) { // turn to the axes along which they fall most and least
		slopes := linalg.CrossProduct(z, s, len(rows))
		floats.Add(slopes, linalg.Transpose(slopes))
		axes := simd.ViewOf(linalg.Decompose(slopes).Vectors, d)
		z, s = pass.Product(simd.ViewOf(z, d), axes), pass.Product(simd.ViewOf(s, d), axes)
	}
	for j := range d {
		correlation := stat.Correlation(columnsOf(z, d, []int{j}), columnsOf(s, d, []int{j}), nil)
		if !(correlation < -deviations/math.Sqrt(float64(len(rows)))) {
			return false
		}
	}
	return true
}
