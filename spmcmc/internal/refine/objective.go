package refine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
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
	// farthest keeps squares of products finite in single precision. Only a draw of no weight can lie so far out.
	farthest = 1e6
)

// objective is a squared discrepancy between a set of candidates and the weighted draws. It sums
//
//   - the energy distance, in the user's coordinates, whitened;
//   - the squared error of the second moments there, whose kernel is (x·y)²;
//   - the Anderson–Darling statistics of the radius there and of each parameter;
//   - the terms of steinTerms, if the draws are few.
//
// For a set of n candidates, n² times the objective is Σ_ij k(i, j) − 2n Σ_i pull[i] + a constant.
//
// Each k(i, j) is worked out in single precision, and their sums in double.
type objective struct {
	dim                int
	pull, diagonal     []float64
	energy, covariance float64       // those terms' weights
	points             *simd.Singles // each whitened candidate, then half its squared length
	logits             *simd.Singles // of its ranks in each margin and in the radius, times their weights
	stein              *steinTerms   // or nil
	point, logit       []float32     // the records that aim chose
}

// reference is the draws that the points must match, and the candidates, in one matrix.
type reference struct {
	x, weights []float64
	rows       []int   // of each candidate
	candidates [][]int // at each row
}

func newReference(p *part, candidates []int, pass *linalg.Pass) *reference {
	rows, weights := p.reference()
	r, places := &reference{}, make(map[int]int, len(rows))
	for k, row := range rows {
		places[row] = k
	}
	for _, row := range candidates {
		if _, found := places[row]; !found {
			places[row], rows, weights = len(rows), append(rows, row), append(weights, 0)
		}
		r.rows = append(r.rows, places[row])
	}
	r.x, r.weights, r.candidates = make([]float64, len(rows)*p.Dim), weights, make([][]int, len(rows))
	for k := 0; k < len(rows) && pass.Going(k); k++ {
		copy(linalg.Row(r.x, k, p.Dim), linalg.Row(p.User, rows[k], p.Dim))
	}
	for i, row := range r.rows {
		r.candidates[row] = append(r.candidates[row], i)
	}
	return r
}

func newObjective(p *part, candidates []int, n int, env work.Env) (*objective, error) {
	d, count, pass := p.Dim, len(candidates), linalg.NewPass(env.Part(0, 0))
	o := &objective{
		dim: d, pull: make([]float64, count), diagonal: make([]float64, count),
		points: simd.NewSingles(d+1, count), logits: simd.NewSingles(d+1, count),
	}
	r, size := newReference(p, candidates, pass), float64(min(d, weightedDims))
	ranker := frame.NewRanker(r.weights)
	for j := 0; j < d && pass.Going(0); j++ {
		order, ranks := ranker.Rank(r.x[j:], d)
		o.matchRanks(r, j, order, ranks, marginsPerRootDim*math.Sqrt(size)/float64(d))
	}
	frame.Whiten(r.x, r.weights, d, pass)
	radii := make([]float64, len(r.weights)) // squared
	for i := 0; i < len(radii) && pass.Going(i); i++ {
		u := linalg.Row(r.x, i, d)
		if radii[i] = floats.Dot(u, u); !(radii[i] < farthest*farthest) {
			clear(u)
			u[0], radii[i] = farthest, farthest*farthest
		}
	}
	o.matchCovariance(r, radii, pass)
	if o.covariance == 0 {
		p.Skipped = append(p.Skipped, "covariances")
	}
	shell := 1.0
	if o.stein = newSteinTerms(p, candidates, n, pass); o.stein != nil {
		o.stein.addDiagonal(o.diagonal)
		shell += steinShell * o.stein.share
	}
	order, ranks := ranker.Rank(radii, 1)
	o.matchRanks(r, d, order, ranks, shell*radiusPerDim*size)
	if err := pass.Err(); err != nil {
		return nil, err
	}
	return o, o.matchEnergy(r, env)
}

// matchEnergy has the kernel −|x − y|.
func (o *objective) matchEnergy(r *reference, env work.Env) error {
	// A round sums so few draws that single precision will do, over tiles of candidates that stay in the cache.
	const roundDraws, tileNumbers = 96, 1 << 12
	d, queries := o.dim, simd.Queries{Dim: o.dim}
	o.energy = 1 / math.Sqrt(2*float64(d)-1) // about the mean distance between two whitened draws
	size, sums := simd.Padded(1+tileNumbers/d), make([]float32, simd.Padded(len(o.pull)))
	team := work.NewTeam(env, (len(sums)+size-1)/size, 1+len(r.weights)/roundDraws, func(_, task int) {
		tile, pull := sums[task*size:min((task+1)*size, len(sums))], o.pull[task*size:min((task+1)*size, len(o.pull))]
		clear(tile)
		o.points.AddWeightedDistances(tile, task*size, &queries)
		simd.AddSingles(pull, pull, -o.energy, tile)
	})
	defer team.Close()
	for first := 0; first < len(r.weights) && r.weights[first] > 0; first += roundDraws {
		queries.Clear()
		for i := first; i < min(first+roundDraws, len(r.weights)); i++ {
			queries.Add(linalg.Row(r.x, i, d), r.weights[i])
		}
		if err := team.Round(); err != nil {
			return err
		}
	}
	return nil
}

// matchCovariance has the kernel (x·y)², whose mean over whitened y is |x|².
func (o *objective) matchCovariance(r *reference, radii []float64, pass *linalg.Pass) {
	d, fourth := o.dim, 0.0
	for i, weight := range r.weights {
		fourth += weight * radii[i] * radii[i]
	}
	if linalg.Ample(r.weights, d) { // or else the whitened covariance is not I
		o.covariance = covariancePerDim * float64(min(d, weightedDims)) / max(fourth-float64(d), 1)
	}
	for i := 0; i < len(r.rows) && pass.Going(i); i++ {
		radius := radii[r.rows[i]]
		o.pull[i] += o.covariance * radius
		o.diagonal[i] += o.covariance * radius * radius
		for k, v := range linalg.Row(r.x, r.rows[i], d) {
			o.points.Set(i, k, v)
		}
		o.points.Set(i, d, radius/2)
	}
}

// matchRanks has the kernel min(t(x), t(y)) for a margin or the radius, where t is the logit of
// the rank F. That gives ∫ (Fₙ − F)² / (F (1 − F)) dF, which heeds the tails as much as the bulk.
func (o *objective) matchRanks(r *reference, column int, order []int, ranks []float64, weight float64) {
	below, sumBelow := 0.0, 0.0
	for k, row := range order {
		t := weight * math.Log(ranks[k]/(1-ranks[k]))
		for _, i := range r.candidates[row] {
			o.logits.Set(i, column, t)
			o.pull[i] += sumBelow + (1-below)*t
			o.diagonal[i] += t
		}
		below, sumBelow = below+r.weights[row], sumBelow+r.weights[row]*t
	}
}

// aim makes candidate i the one whose row fillRow works out.
func (o *objective) aim(i int) {
	o.point, o.logit = o.points.Get(i, o.point), o.logits.Get(i, o.logit)
	if o.stein != nil {
		o.stein.pool.Aim(i)
	}
}

// fillRow sets the row to k(i, j), for each j from `first` on.
func (o *objective) fillRow(row []float32, first int) {
	clear(row)
	o.logits.AddOverlaps(row, first, o.logit)
	if o.stein != nil {
		o.stein.pool.AddRow(row, first, o.stein.ksd, o.stein.moment)
	}
	o.points.AddDistancesAndSquares(row, first, o.point, -o.energy, o.covariance)
}
