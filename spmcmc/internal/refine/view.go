package refine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// farthest keeps squares of products finite in single precision. Only a draw of no weight can lie so far out.
const farthest = 1e6

// reference is the draws that the points must match, followed by any other candidates, with no weight.
type reference struct {
	rows       []int // of the part
	weights    []float64
	places     []int   // of each candidate
	candidates [][]int // at each place
	ranker     *frame.Ranker
}

func newReference(p *part, candidates []int) *reference {
	r := &reference{}
	r.rows, r.weights = p.reference()
	places := make(map[int]int, len(r.rows))
	for k, row := range r.rows {
		places[row] = k
	}
	for _, row := range candidates {
		if _, found := places[row]; !found {
			places[row] = len(r.rows)
			r.rows = append(r.rows, row)
			r.weights = append(r.weights, 0)
		}
		r.places = append(r.places, places[row])
	}
	r.candidates = make([][]int, len(r.rows))
	for i, place := range r.places {
		r.candidates[place] = append(r.candidates[place], i)
	}
	r.ranker = frame.NewRanker(r.weights)
	return r
}

// take returns a copy of the reference's rows of a matrix.
func (r *reference) take(m Matrix, pass *linalg.Pass) []float64 {
	x := make([]float64, len(r.rows)*m.Cols)
	for k := 0; k < len(r.rows) && pass.Going(k); k++ {
		copy(linalg.Row(x, k, m.Cols), linalg.Row(m.Data, r.rows[k], m.Cols))
	}
	return x
}

// view is an objective's terms on one matrix: the energy distance, the squared error
// of the second moments, and the Anderson–Darling statistics of some quantities.
type view struct {
	*reference
	pull, diagonal []float64 // the objective's

	dim                int
	x                  []float64     // the reference's coordinates, until pullByEnergy
	energy, covariance float64       // those terms' weights
	points             *simd.Singles // each candidate's coordinates, then half its squared length

	ranked int           // the quantities whose ranks are matched
	logits *simd.Singles // of each candidate's ranks, times their weights

	point, logit []float32 // the records that aim chose
}

func (o *objective) newView(r *reference, ranked int) *view {
	v := &view{reference: r, pull: o.pull, diagonal: o.diagonal, ranked: ranked, logits: simd.NewSingles(ranked, len(r.places))}
	o.views = append(o.views, v)
	return v
}

// place takes centred, uncorrelated coordinates with these variances, and the weight
// of the energy distance in them. It returns each row's squared length.
func (v *view) place(x, variances []float64, weight float64, pass *linalg.Pass) (radii []float64) {
	d := len(variances)
	v.dim, v.x = d, x
	v.energy = weight / math.Sqrt(max(2*floats.Sum(variances)-1, 1)) // about the mean distance between two draws
	radii = make([]float64, len(v.rows))
	for i := 0; i < len(radii) && pass.Going(i); i++ {
		u := linalg.Row(x, i, d)
		radii[i] = floats.Dot(u, u)
		if !(radii[i] < farthest*farthest) {
			clear(u)
			u[0], radii[i] = farthest, farthest*farthest
		}
	}
	v.points = simd.NewSingles(d+1, len(v.places))
	for i := 0; i < len(v.places) && pass.Going(i); i++ {
		for k, value := range linalg.Row(x, v.places[i], d) {
			v.points.Set(i, k, value)
		}
		v.points.Set(i, d, radii[v.places[i]]/2)
	}
	return radii
}

// pullByEnergy has the kernel −|x − y|.
func (v *view) pullByEnergy(env work.Env) error {
	// A round sums so few draws that single precision will do, over tiles of candidates that stay in the cache.
	const roundDraws, tileNumbers = 96, 1 << 12
	d, queries := v.dim, simd.Queries{Dim: v.dim}
	sums := make([]float32, simd.Padded(len(v.pull)))
	size, tasks := tiles(len(sums), d, tileNumbers)
	team := work.NewTeam(env, tasks, 1+len(v.weights)/roundDraws, func(_, task int) {
		tile, pull := sums[task*size:min((task+1)*size, len(sums))], v.pull[task*size:min((task+1)*size, len(v.pull))]
		clear(tile)
		v.points.AddWeightedDistances(tile, task*size, &queries)
		simd.AddSingles(pull, pull, -v.energy, tile)
	})
	defer team.Close()
	for first := 0; first < len(v.weights) && v.weights[first] > 0; first += roundDraws {
		queries.Clear()
		for i := first; i < min(first+roundDraws, len(v.weights)); i++ {
			queries.Add(linalg.Row(v.x, i, d), v.weights[i])
		}
		if err := team.Round(); err != nil {
			return err
		}
	}
	v.x = nil
	return nil
}

// matchCovariance has the kernel (x·y)², whose mean over y is Σ variances[j] x[j]².
func (v *view) matchCovariance(variances, radii []float64, weight float64) {
	fourth := 0.0
	for i, share := range v.weights {
		fourth += share * radii[i] * radii[i]
	}
	v.covariance = weight / max(fourth-floats.Dot(variances, variances), 1)
	for i, place := range v.places {
		mean := 0.0
		for j, value := range linalg.Row(v.x, place, v.dim) {
			mean += variances[j] * value * value
		}
		v.pull[i] += v.covariance * mean
		v.diagonal[i] += v.covariance * radii[place] * radii[place]
	}
}

// matchRanks has the kernel min(t(x), t(y)) for the quantity values[i*stride], where t is the logit of
// the rank F. That gives ∫ (Fₙ − F)² / (F (1 − F)) dF, which heeds the tails as much as the bulk.
func (v *view) matchRanks(column int, values []float64, stride int, weight float64) {
	order, ranks := v.ranker.Rank(values, stride)
	below, sumBelow := 0.0, 0.0
	for k, place := range order {
		t := weight * math.Log(ranks[k]/(1-ranks[k]))
		for _, i := range v.candidates[place] {
			v.logits.Set(i, column, t)
			v.pull[i] += sumBelow + (1-below)*t
			v.diagonal[i] += t
		}
		below += v.weights[place]
		sumBelow += v.weights[place] * t
	}
}

func (v *view) aim(i int) {
	v.point = v.points.Get(i, v.point)
	v.logit = v.logits.Get(i, v.logit)
}

func (v *view) addRow(row []float32, first int) {
	v.logits.AddOverlaps(row, first, v.logit)
	v.points.AddDistancesAndSquares(row, first, v.point, -v.energy, v.covariance)
}
