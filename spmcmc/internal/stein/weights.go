package stein

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// MaxWeightsPoints is the most points that OptimalWeights takes. It holds an
// n × n matrix and a triangular factor, 300 MB at the limit, and takes O(n³) time.
const MaxWeightsPoints = 5000

const (
	// ridge, added to a unit diagonal, keeps the factor real when points nearly coincide.
	ridge = 1e-11
	// slack is the relative descent below which a point is not worth any weight.
	slack = 1e-7
)

// OptimalWeights returns the non-negative weights, summing to 1, of least KSD.
//
// They are proportional to the v ≥ 0 that minimises ½ vᵀKv − Σ v, which is
// found by Lawson and Hanson's active-set method, admitting points in batches.
func OptimalWeights(k *Kernel, x, s []float64, env work.Env) ([]float64, error) {
	n := len(x) / k.Dim()
	if n > MaxWeightsPoints {
		return nil, fault.New(fault.ErrLimit, "weights takes at most %d points, not %d; thin them first", MaxWeightsPoints, n)
	}
	gram, scales, err := k.unitGram(x, s, env.Part(0, 0.05))
	if err != nil {
		return nil, err
	}
	solver := activeSet{gram: gram, target: scales, ticker: env.Part(0.05, 1).Ticker()}
	if err := solver.solve(); err != nil {
		return nil, err
	}
	weights := make([]float64, n)
	for at, i := range solver.members {
		weights[i] = solver.values[at] * scales[i]
	}
	floats.Scale(1/accurateSum(weights), weights)
	return weights, nil
}

// unitGram returns the matrix of k0(i, j) scales[i] scales[j], whose diagonal is 1.
func (k *Kernel) unitGram(x, s []float64, env work.Env) (gram, scales []float64, err error) {
	table, scales, err := k.tabulate(x, s, env)
	if err != nil {
		return nil, nil, err
	}
	n := table.Len()
	for i, diagonal := range scales {
		scales[i] = 1 / math.Sqrt(diagonal)
	}
	gram = make([]float64, n*n)
	err = sweep{table: table, visit: func(i int, query []float64, tile simd.Span) {
		tile.AddStein(linalg.Row(gram, i, n), &k.imq, query, scales[i])
	}}.run(env)
	if err != nil {
		return nil, nil, err
	}
	for i := range n {
		for j := range i {
			gram[i*n+j] *= scales[j]
			gram[j*n+i] = gram[i*n+j]
		}
		gram[i*n+i] = 1 + ridge
	}
	if !linalg.Finite(gram) {
		return nil, nil, errOverflow
	}
	return gram, scales, nil
}

// activeSet minimises ½ vᵀGv − targetᵀv over v ≥ 0.
type activeSet struct {
	gram, target []float64
	ticker       work.Ticker
	progress     float64

	members []int     // the points free to have weight
	values  []float64 // their entries of v
	factor  cholesky  // of G on the members
}

func (a *activeSet) solve() error {
	n, best := len(a.target), 0.0
	for {
		entrants := a.violators()
		for _, i := range entrants[:min(len(entrants), 1+len(a.members)/4)] {
			column := make([]float64, len(a.members), len(a.members)+1)
			for at, j := range a.members {
				column[at] = a.gram[i*n+j]
			}
			if a.factor.extend(column, a.gram[i*n+i], a.target[i]) {
				a.members, a.values = append(a.members, i), append(a.values, 0)
			}
			if err := a.ticker.Tick(a.progress, 1); err != nil {
				return err
			}
		}
		if err := a.descend(); err != nil {
			return err
		}
		// Every round gains until rounding error has the last word, so none repeats.
		gain := floats.Dot(a.factor.reduced, a.factor.reduced)
		if len(entrants) == 0 || gain <= best {
			return nil
		}
		best, a.progress = gain, max(a.progress, float64(len(a.members))/float64(len(a.members)+len(entrants)))
	}
}

// violators returns the other points whose weight would help, steepest first.
func (a *activeSet) violators() []int {
	n, descent := len(a.target), slices.Clone(a.target)
	for at, i := range a.members {
		floats.AddScaled(descent, -a.values[at], linalg.Row(a.gram, i, n))
	}
	for _, i := range a.members {
		descent[i] = 0
	}
	var points []int
	for i, v := range descent {
		if v > slack*a.target[i] {
			points = append(points, i)
		}
	}
	slices.SortStableFunc(points, func(i, j int) int { return cmp.Compare(descent[j], descent[i]) })
	return points
}

// descend moves to the optimum over the members, dropping each that reaches 0 on the way.
func (a *activeSet) descend() error {
	goal := make([]float64, len(a.members))
	for {
		goal = a.factor.solve(goal)
		step, blocker := 1.0, -1
		for at, g := range goal {
			if v := a.values[at]; g < 0 && v/(v-g) <= step {
				step, blocker = v/(v-g), at
			}
		}
		if blocker < 0 {
			copy(a.values, goal)
			return nil
		}
		for at, g := range goal {
			a.values[at] = max(0, a.values[at]+step*(g-a.values[at]))
		}
		a.factor.remove(blocker)
		a.members, a.values = slices.Delete(a.members, blocker, blocker+1), slices.Delete(a.values, blocker, blocker+1)
		if err := a.ticker.Tick(a.progress, 1); err != nil {
			return err
		}
	}
}
