package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

// Each term is divided by its value for independent draws. These are then their weights
// beside the energy distance's 1. Each costs the error ratio about 2%.
const (
	// There are d times as many covariances as means, so this gives each a fixed share of a mean's weight.
	covariancePerDim = 0.005
	// The energy distance draws points onto a shell, and the more so as d grows.
	radiusPerDim = 0.01
	// The Stein terms do so this many times as strongly, weight for weight.
	steinShell = 4
	// The margins together get this times √d: enough to reach their tails, and too little to rule.
	marginsPerRootDim = 0.02
	// Beyond this d the weights stay as they are, lest covariances that n points cannot match drown the means.
	weightedDims = 100
)

// objective is a squared discrepancy between a set of candidates and the weighted draws. It sums
//
//   - the energy distance, in the user's coordinates, whitened;
//   - the squared error of the second moments there, whose kernel is (x·y)²;
//   - the Anderson–Darling statistics of the radius there and of each parameter;
//   - the terms of steinTerms, if the draws are few.
//
// For a set of n candidates, n² times the objective is Σ_ij k(i, j) − 2n Σ_i pull[i] + a constant.
type objective struct {
	pull, diagonal     []float64
	energy, covariance float64     // those terms' weights
	points             *simd.Table // each whitened candidate, then half its squared length
	logits             *simd.Table // of its ranks in each margin and in the radius, times their weights
	stein              *steinTerms // or nil
	record             []float64   // scratch
}

func newObjective(p *part, candidates []int, n int, env work.Env) (*objective, error) {
	d, count, pass := p.Dim, len(candidates), linalg.NewPass(env.Part(0, 0))
	// The candidates go first, with no weight, so that they are whitened and ranked with the rest.
	rows, weights := p.reference()
	x := linalg.Gather(p.User, slices.Concat(candidates, rows), d)
	weights = append(make([]float64, count), weights...)
	u := frame.Whiten(x, weights, d, pass)
	radii := make([]float64, len(weights)) // squared
	for i := range radii {
		radii[i] = floats.Dot(linalg.Row(u, i, d), linalg.Row(u, i, d))
	}
	o := &objective{pull: make([]float64, count), diagonal: make([]float64, count), record: make([]float64, d+1)}
	if err := pass.Err(); err != nil {
		return nil, err
	}
	if err := o.matchEnergy(u, weights, d, env); err != nil {
		return nil, err
	}
	pass = linalg.NewPass(env.Part(1, 1))
	o.matchCovariance(u, radii, weights, d)
	shell := 1.0
	if o.stein = newSteinTerms(p, candidates, n, pass); o.stein != nil {
		o.stein.addDiagonal(o.diagonal)
		shell += steinShell * o.stein.share
	}
	o.matchMargins(x, radii, weights, d, shell, pass)
	return o, pass.Err()
}

// matchEnergy has the kernel −|x − y|.
func (o *objective) matchEnergy(u, weights []float64, d int, env work.Env) error {
	count := len(o.pull)
	err := stein.NewCloud(u[count*d:], d).WeightedDistances(o.pull, u[:count*d], weights[count:], env)
	o.energy = 1 / math.Sqrt(2*float64(d)-1) // about the mean distance between two whitened draws
	floats.Scale(-o.energy, o.pull)
	return err
}

// matchCovariance has the kernel (x·y)², whose mean over whitened y is |x|².
func (o *objective) matchCovariance(u, radii, weights []float64, d int) {
	fourth := 0.0
	for i, weight := range weights {
		if weight > 0 {
			fourth += weight * radii[i] * radii[i]
		}
	}
	if frame.Trusted(weights, d) { // or else the whitened covariance is not I
		o.covariance = covariancePerDim * float64(min(d, weightedDims)) / max(fourth-float64(d), 1)
	}
	o.points = simd.NewTable(d+1, len(o.pull))
	for i := range o.pull {
		o.pull[i] += o.covariance * radii[i]
		o.diagonal[i] += o.covariance * radii[i] * radii[i]
		o.points.Put(i, append(append(o.record[:0], linalg.Row(u, i, d)...), radii[i]/2))
	}
}

// matchMargins has the kernel min(t(x), t(y)) for each margin and the radius, where t is the logit
// of the rank F. That gives ∫ (Fₙ − F)² / (F (1 − F)) dF, which heeds the tails as much as the bulk.
func (o *objective) matchMargins(x, radii, weights []float64, d int, shell float64, pass *linalg.Pass) {
	count, size := len(o.pull), float64(min(d, weightedDims))
	logits, ranker := make([]float64, count*(d+1)), frame.NewRanker(weights)
	match := func(column int, values []float64, stride int, weight float64) {
		order, ranks := ranker.Rank(values, stride)
		below, sumBelow := 0.0, 0.0
		for k, i := range order {
			t := weight * math.Log(ranks[k]/(1-ranks[k]))
			if i < count {
				logits[i*(d+1)+column] = t
				o.pull[i] += sumBelow + (1-below)*t
				o.diagonal[i] += t
			}
			below, sumBelow = below+weights[i], sumBelow+weights[i]*t
		}
	}
	for j := 0; j < d && pass.Going(0); j++ {
		match(j, x[j:], d, marginsPerRootDim*math.Sqrt(size)/float64(d))
	}
	match(d, radii, 1, shell*radiusPerDim*size)
	o.logits = simd.TableOf(logits, d+1)
}

// addRow adds weight times k(i, j) to cost[j], for every j.
func (o *objective) addRow(cost []float64, i int, weight float64) {
	o.points.Get(i, o.record)
	o.points.All().AddDistancesAndSquares(cost, o.record, -weight*o.energy, weight*o.covariance)
	o.logits.Get(i, o.record)
	o.logits.All().AddOverlaps(cost, o.record, weight)
	if o.stein != nil {
		o.stein.pool.AddRow(cost, i, weight*o.stein.ksd, weight*o.stein.moment)
	}
}

// restricted returns the same objective over some of the candidates.
func (o *objective) restricted(some []int) *objective {
	r := *o
	r.pull, r.diagonal = linalg.Gather(o.pull, some, 1), linalg.Gather(o.diagonal, some, 1)
	r.points, r.logits = o.points.Subset(some), o.logits.Subset(some)
	if o.stein != nil {
		terms := *o.stein
		terms.pool, r.stein = o.stein.pool.Subset(some), &terms
	}
	return &r
}
