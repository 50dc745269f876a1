package transform

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

const (
	// bendRows is enough to fit a dozen coefficients, and bounds the time.
	bendRows = 500
	// A parent's own link can be seen only once its children are straightened, so there are several passes.
	linkPasses = 3
	maxTerms   = 5
	// The score test is only a guide, so this many of its best terms are fitted in full.
	termsTried = 3
	// A term must remove this much divergence, and this share of what is left.
	leastTermGain, leastTermShare = 0.01, 0.1
	// A whole link or margin must remove this much, and this share, of what a linear one leaves.
	leastBendGain, leastBendShare = 0.03, 0.3
	// A gain counts as real if it is this many times what each coefficient would gain from noise alone.
	significance = 3
)

// learnBends returns links and then margins, in the order in which they whiten. left, unless nil, has the
// divergence that a linear map leaves in each coordinate, and only those with enough to gain are bent.
func learnBends(draws Draws, left []float64, env work.Env) (layers []Map, err error) {
	open := linalg.Filled(draws.Dim, 1) // 0 for a coordinate that a further pass has nothing to tell
	for j, divergence := range left {
		if open[j] = divergence; !(divergence > leastBendGain) {
			open[j] = 0
		}
	}
	if floats.Max(open) == 0 {
		return nil, nil
	}
	draws = draws.Thinned(bendRows)
	linked, bendable, pass := make([]bool, draws.Dim), slices.Clone(open), linalg.NewPass(env)
	for range linkPasses {
		var children []int
		for j := range open {
			if open[j] > 0 && !linked[j] {
				children = append(children, j)
			}
		}
		slices.SortStableFunc(children, func(a, b int) int { return cmp.Compare(open[b], open[a]) })
		axes := draws.axes(pass)
		fits, err := bestLinks(draws, axes, children, env)
		if err = cmp.Or(pass.Err(), err); err != nil {
			return nil, err
		}
		// The most nearly exact go first, since each link changes its parents' gradients.
		share := func(f linkFit) float64 { return f.divergence / axes[f.Child.Coordinate].divergence }
		slices.SortStableFunc(fits, func(a, b linkFit) int { return cmp.Compare(share(a), share(b)) })
		clear(open)
		moved := make([]bool, draws.Dim)
		for _, f := range fits {
			child, parents := f.Child.Coordinate, slices.Concat(f.Scales, f.Shifts)
			if open[child] > 0 || slices.ContainsFunc(parents, func(t Term) bool { return moved[t.Coordinate] }) {
				open[child] = 1
				continue
			}
			for _, parent := range parents {
				open[parent.Coordinate] = 1
			}
			layers, linked[child], moved[child] = append(layers, &f.Link), true, true
			draws.whiten(&f.Link, pass)
		}
		if len(fits) == 0 {
			break
		}
	}
	margins := make([]*Margin, draws.Dim)
	err = work.For(env, draws.Dim, func(_, j int) {
		if bendable[j] > 0 {
			margins[j], _ = learnMargin(draws, j)
		}
	})
	for _, margin := range margins {
		if margin != nil {
			layers = append(layers, margin)
		}
	}
	return layers, cmp.Or(pass.Err(), err)
}

// bestLinks returns those that help. Only the first children search among all the coordinates. The
// rest choose from the parents that most of those took, so that the time grows as d and not as d².
func bestLinks(draws Draws, axes []axisFit, children []int, env work.Env) (fits []linkFit, err error) {
	const mostSharedParents = 16
	parents, votes := make([]int, draws.Dim), make([]int, draws.Dim)
	for j := range parents {
		parents[j] = j
	}
	first := min(len(children), linalg.MostDense)
	for _, some := range [][]int{children[:first], children[first:]} {
		if len(some) == 0 || len(parents) == 0 {
			break
		}
		pass := linalg.NewPass(env)
		search, found := newLinkSearch(draws, axes, parents, pass), make([]linkFit, len(some))
		if err = pass.Err(); err == nil {
			err = work.For(env, len(some), func(_, k int) { found[k] = search.best(some[k]) })
		}
		if err != nil {
			return nil, err
		}
		for _, f := range found {
			for _, term := range slices.Concat(f.Scales, f.Shifts) {
				votes[term.Coordinate]++
			}
			if f.Coefficients != nil {
				fits = append(fits, f)
			}
		}
		parents = slices.DeleteFunc(parents, func(j int) bool { return votes[j] < 2 })
		slices.SortStableFunc(parents, func(a, b int) int { return votes[b] - votes[a] })
		parents = parents[:min(len(parents), mostSharedParents)]
	}
	return fits, nil
}

// helps reports whether a bend with this many coefficients is a clear gain on a linear map.
func helps(linear, bent float64, coefficients int, size float64) bool {
	return linear-bent > max(leastBendGain, leastBendShare*linear) && size*math.Log(linear/max(bent, 0)) > float64(significance*coefficients)
}
