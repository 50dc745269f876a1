// Package refine picks the n of a weighted set of draws that stand for it
// best. It costs no evaluations, and knows nothing of chains.
package refine

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

const (
	// maxReference bounds the draws that the mass term is measured against.
	maxReference = 1 << 15
	// There are at least this many candidates, and this many for each point, if the draws allow.
	minCandidates      = 4096
	candidatesPerPoint = 5
)

// Draws are weighted points that stand for the target.
type Draws struct {
	Dim      int
	X, Grad  []float64 // in unconstrained coordinates
	User     []float64 // the same points in the user's
	Weights  []float64
	Eligible []bool // those that may be picked
	// Groups, unless nil, numbers from 0 the well-separated mode of each draw.
	Groups []int

	EffectiveSize float64 // the independent draws that they are worth
	Beta          float64
	// TrustGradients is false where Stein's identity fails, which leaves only the mass term.
	TrustGradients bool
}

// Select returns n rows, distinct as far as the draws allow, ordered so that each prefix is a good set too.
func Select(draws *Draws, n int, env work.Env) ([]int, error) {
	draws.mergeRepeats()
	if draws.Groups == nil {
		return selectOne(draws, n, env)
	}
	// Whitening distant modes together would squash each one flat, so each is refined alone.
	members := make([][]int, slices.Max(draws.Groups)+1)
	masses := make([]float64, len(members))
	for i, group := range draws.Groups {
		members[group] = append(members[group], i)
		masses[group] += draws.Weights[i]
	}
	for group, rows := range members {
		if !slices.ContainsFunc(rows, func(i int) bool { return draws.Eligible[i] }) {
			masses[group] = 0
		}
	}
	turns, quotas := apportion(masses, n)
	picks, done := make([][]int, len(members)), 0
	for group, quota := range quotas {
		if quota == 0 {
			continue
		}
		part := env.Part(float64(done)/float64(n), float64(done+quota)/float64(n))
		var err error
		if picks[group], err = selectOne(draws.subset(members[group]), quota, part); err != nil {
			return nil, err
		}
		done += quota
	}
	rows := make([]int, n)
	for i, group := range turns {
		rows[i], picks[group] = members[group][picks[group][0]], picks[group][1:]
	}
	return rows, nil
}

func selectOne(draws *Draws, n int, env work.Env) ([]int, error) {
	candidates := draws.candidates(max(minCandidates, candidatesPerPoint*n))
	o, err := newObjective(draws, candidates, n, env.Part(0, 0.3))
	if err != nil {
		return nil, err
	}
	chosen, err := o.choose(n, env.Part(0.3, 0.95))
	if err != nil {
		return nil, err
	}
	ticker := env.Part(0.95, 1).Ticker()
	order, _, err := o.restricted(chosen).greedy(n, &ticker, float64(n))
	for i, slot := range order {
		order[i] = candidates[chosen[slot]]
	}
	return order, err
}

// apportion deals n points to groups by Sainte-Laguë's rule, which keeps every prefix in proportion.
func apportion(masses []float64, n int) (turns, quotas []int) {
	quotas = make([]int, len(masses))
	claims := slices.Clone(masses)
	for range n {
		group := floats.MaxIdx(claims)
		quotas[group]++
		turns, claims[group] = append(turns, group), masses[group]/float64(2*quotas[group]+1)
	}
	return turns, quotas
}

func (d *Draws) subset(rows []int) *Draws {
	part := *d
	part.X, part.Grad, part.User = linalg.Gather(d.X, rows, d.Dim), linalg.Gather(d.Grad, rows, d.Dim), linalg.Gather(d.User, rows, d.Dim)
	part.Weights, part.Eligible, part.Groups = linalg.Gather(d.Weights, rows, 1), make([]bool, len(rows)), nil
	part.EffectiveSize *= floats.Sum(part.Weights) / floats.Sum(d.Weights)
	for k, i := range rows {
		part.Eligible[k] = d.Eligible[i]
	}
	return &part
}

// mergeRepeats gives the weight of each repeated point to its first eligible copy.
func (d *Draws) mergeRepeats() {
	first := make(map[uint64]int, len(d.Weights))
	for i, eligible := range d.Eligible {
		if !eligible {
			continue
		}
		x, key := linalg.Row(d.User, i, d.Dim), uint64(0)
		for _, v := range x {
			key = rng.Hash(key ^ math.Float64bits(v))
		}
		if j, seen := first[key]; !seen {
			first[key] = i
		} else if slices.Equal(x, linalg.Row(d.User, j, d.Dim)) {
			d.Weights[j] += d.Weights[i]
			d.Weights[i], d.Eligible[i] = 0, false
		}
	}
}

// candidates returns at most count eligible rows, drawn by weight without replacement.
func (d *Draws) candidates(count int) []int {
	var rows []int
	keys := make([]float64, len(d.Weights))
	random := rng.New(0)
	for i, weight := range d.Weights {
		if d.Eligible[i] {
			rows, keys[i] = append(rows, i), -math.Log(random.Uniform())/weight
		}
	}
	if len(rows) > count {
		slices.SortFunc(rows, func(a, b int) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), a-b) })
		rows = rows[:count]
		slices.Sort(rows)
	}
	return rows
}
