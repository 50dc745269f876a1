package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
)

// swap is a point with coordinates i and j exchanged.
type swap struct {
	i, j int
	x    []float64
}

// swaps is the source that exchanges two parameters of each heavy peak, as two rates or two components
// can be. It climbs where the other parameters could make up the difference, to first order.
func (g *gaussNewton) swaps(m *engine.Model, peaks *peakSet) (attempts []attempt, more bool) {
	peaks.rank()
	var trials []swap
	for k := range peaks.Peaks {
		p := &peaks.Peaks[k]
		if !p.Scouted && (p.Converged || k == 0) && p.LogMass > peaks.Peaks[0].LogMass-NegligibleMode && m.Dim() <= linedDim {
			p.Scouted = true
			trials = append(trials, g.swapped(p.Top.X, peaks)...)
		}
	}
	if len(trials) == 0 {
		return nil, false
	}
	xs := make([][]float64, len(trials))
	for k, trial := range trials {
		xs[k] = trial.x
	}
	best := g.leader.best.r
	var promising []scored
	for k, p := range g.at(m, xs...) {
		r := slices.Clone(outputAt(m, p).r)
		if r == nil {
			continue
		}
		var free [][]float64
		for i, level := range g.leader.linear.levels {
			if level == nil && i != trials[k].i && i != trials[k].j {
				free = extend(free, slices.Clone(g.leader.linear.column(i)))
			}
		}
		// The Jacobian's own error leaves a little of any large change.
		slack := NegligibleMode + 1e-4*math.Pow(floats.Distance(r, best, 2), 2)
		if left := floats.Norm(remainder(r, free), 2); left*left < floats.Dot(best, best)+slack {
			promising = append(promising, scored{p, -left})
		}
	}
	slices.SortStableFunc(promising, bestFirst)
	for _, p := range promising[:min(len(promising), g.finalists)] {
		attempts = append(attempts, attempt{Point: p.Point, evaluated: true})
	}
	g.field = nil
	return attempts, true
}

// swapped returns u with each pair of parameters exchanged, if the bounds allow that, and no peak has the pair so already.
func (g *gaussNewton) swapped(u []float64, peaks *peakSet) (trials []swap) {
	const deviations = 4
	user := make([]float64, len(g.box.Lower))
	g.box.Constrain(user, u)
	allows := func(p int, value float64) bool {
		return !g.box.Periodic[p] && value > g.box.Lower[p] && value < g.box.Upper[p]
	}
	for i := range u {
		for j := range i {
			p, q := g.box.Parameter(i), g.box.Parameter(j)
			if !allows(p, user[q]) || !allows(q, user[p]) || g.leader.linear.levels[i] != nil || g.leader.linear.levels[j] != nil {
				continue
			}
			exchanged := slices.Clone(user)
			exchanged[p], exchanged[q] = user[q], user[p]
			image, x := g.box.Unconstrain(exchanged), slices.Clone(u)
			x[i], x[j] = image[i], image[j]
			known := slices.ContainsFunc(peaks.Peaks, func(peak Peak) bool {
				scales := peak.Spread.MarginalScales(len(u))
				return (peak.Converged || slices.Equal(peak.Top.X, u)) && math.Abs(x[i]-peak.Top.X[i]) < deviations*scales[i] && math.Abs(x[j]-peak.Top.X[j]) < deviations*scales[j]
			})
			if !known {
				trials = append(trials, swap{i, j, x})
			}
		}
	}
	return trials
}
