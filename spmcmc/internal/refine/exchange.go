package refine

import (
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

const (
	sweeps = 3
	// taken is added to a candidate's cost for each use. Costs are near 1, so a
	// candidate is used twice only when the others are used up or absurd.
	taken = 1e7
)

// choose picks n candidates greedily, and then exchanges each in turn for the
// best one given the rest (Remark 4 of Chen et al., 2019).
func (o *objective) choose(n int, env work.Env) ([]int, error) {
	ticker, total := env.Ticker(), float64(n*(1+2*sweeps))
	chosen, cost, err := o.greedy(n, &ticker, total)
	for sweep := 0; sweep < sweeps && err == nil; sweep++ {
		changes := 0
		for slot, old := range chosen {
			o.addRow(cost, old, -2)
			cost[old] -= taken
			best := stein.ArgMin(cost)
			o.addRow(cost, best, 2)
			cost[best] += taken
			if chosen[slot] = best; best != old {
				changes++
			}
			if err = ticker.Tick(float64(n*(1+2*sweep)+2*slot), total); err != nil {
				break
			}
		}
		if 20*changes <= n {
			break
		}
	}
	return chosen, err
}

// greedy picks n candidates, each the best to add to those before. It also
// returns the cost of putting each candidate in a set of that size.
func (o *objective) greedy(n int, ticker *work.Ticker, total float64) (chosen []int, cost []float64, err error) {
	cost = append(cost, o.diagonal...)
	for len(chosen) < n && err == nil {
		floats.AddScaled(cost, -2, o.pull)
		best := stein.ArgMin(cost)
		o.addRow(cost, best, 2)
		cost[best] += taken
		chosen = append(chosen, best)
		err = ticker.Tick(float64(len(chosen)), total)
	}
	return chosen, cost, err
}
