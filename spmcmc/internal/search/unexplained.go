package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
)

// A point that has fallen this share of what a known peak's normal does is just that peak's tail.
const explainedShare = 0.9

// unexplained climbs only from those of a source's evaluated points that the heavy peaks explain least. A narrow peak
// draws few climbs, but a point in its basin is higher than the others' tails would make it, and a point costs far less than a climb.
func unexplained(next source, climbs int) source {
	var pool []attempt
	return func(m *engine.Model, peaks *peakSet) ([]attempt, bool) {
		fresh, more := next(m, peaks)
		pool = append(pool, fresh...)
		heavy, shares, order := peaks.heavy(), make([]float64, len(pool)), make([]int, len(pool))
		for i, a := range pool {
			shares[i] = shareOfFall(heavy, a.Point, m.Box)
		}
		floats.ArgsortStable(shares, order)
		var sorted []attempt
		for k, i := range order {
			if shares[k] < explainedShare {
				sorted = append(sorted, pool[i])
			}
		}
		count := min(climbs, len(sorted))
		pool = slices.Clone(sorted[count:])
		return sorted[:count], more
	}
}

// shareOfFall is a point's fall from a peak over that of the peak's normal on the user's scales, for the peak whose normal is highest there.
func shareOfFall(peaks []Peak, at facts.Point, box *bounds.Box) (share float64) {
	highest, d := math.Inf(-1), len(at.X)
	for _, p := range peaks {
		apart := floats.SubTo(make([]float64, d), box.Natural(at.X), box.Natural(p.Top.X))
		for i, u := range p.Top.X {
			apart[i] /= box.Slope(i, u)
		}
		distance := p.Spread.Distance(apart, make([]float64, d))
		top, fall := p.Top.LogP-box.LogJacobian(p.Top.X), distance*distance/2
		if top-fall > highest {
			highest, share = top-fall, (top-at.LogP+box.LogJacobian(at.X))/fall
		}
	}
	return share
}

// untilQuiet is met once this many waves in a row have found no new heavy peak.
func untilQuiet(quiet int) rule {
	most, left := 0, 0
	return func(peaks *peakSet, _ int) bool {
		left--
		if count := len(peaks.heavy()); count > most {
			most, left = count, quiet
		}
		return left <= 0
	}
}
