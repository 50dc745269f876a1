package refine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

const (
	// Sweeps gain less each time. They stop at this many, or once one changes under a twentieth of the points.
	sweeps, settledShare = 3, 0.05
	// taken is added to a candidate's cost for each use. Costs are near 1, so a
	// candidate is used twice only when the others are used up or absurd.
	taken = 1e7
)

// choose picks n candidates greedily, and then exchanges each in turn for the best one given
// the rest (Remark 4 of Chen et al., 2019). The first `kept` candidates come first, and stay.
func (o *objective) choose(n, kept int, env work.Env) ([]int, error) {
	ticker, total := env.Ticker(), float64(n*(1+2*sweeps))
	chosen, cost, err := o.greedy(n, kept, &ticker, total)
	without := make([]float64, len(cost))
	for sweep := 0; sweep < sweeps && err == nil; sweep++ {
		changes := 0
		for slot := kept; slot < n && err == nil; slot++ {
			copy(without, cost)
			o.use(without, chosen[slot], -1)
			if best := stein.ArgMin(without); best != chosen[slot] {
				o.use(without, best, 1)
				chosen[slot], cost, without = best, without, cost
				changes++
			}
			err = ticker.Tick(float64(n*(1+2*sweep)+2*slot), total)
		}
		if float64(changes) <= settledShare*float64(n-kept) {
			break
		}
	}
	return chosen, err
}

// greedy picks n candidates: the first `kept`, and then each the best to add to those
// before. It also returns the cost of putting each candidate in a set of that size.
func (o *objective) greedy(n, kept int, ticker *work.Ticker, total float64) (chosen []int, cost []float64, err error) {
	cost = slices.Clone(o.diagonal)
	for len(chosen) < n && err == nil {
		floats.AddScaled(cost, -2, o.pull)
		best := len(chosen)
		if best >= kept {
			best = stein.ArgMin(cost)
		}
		o.use(cost, best, 1)
		chosen = append(chosen, best)
		err = ticker.Tick(float64(len(chosen)), total)
	}
	return chosen, cost, err
}

// use updates the costs for one more use of candidate i, or one less.
func (o *objective) use(cost []float64, i int, times float64) {
	o.addRow(cost, i, 2*times)
	cost[i] += times * taken
}
