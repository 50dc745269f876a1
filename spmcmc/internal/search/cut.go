package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// Uncut returns axes in which each periodic parameter is unbounded, so that a climb may go round its circle.
func Uncut(limits bounds.Limits, axes []facts.Axis) []facts.Axis {
	axes = slices.Clone(axes)
	for p, periodic := range limits.Periodic {
		if periodic {
			axes[p] = facts.Axis{Lower: math.Inf(-1), Upper: math.Inf(1), Anchor: math.NaN()}
		}
	}
	return axes
}

// Cut takes the result of a search in the box of some Uncut axes. It returns axes that cut each circle
// where the modes have least mass, and the result in their coordinates. start is the user's first.
func (l Located) Cut(limits bounds.Limits, uncut []facts.Axis, start []float64) ([]facts.Axis, Located) {
	from, axes := bounds.New(limits, uncut), slices.Clone(uncut)
	var circles []int
	for i := range from.Dim() {
		if period := (terrain{box: from}).period(i); period > 0 {
			p := from.Parameter(i)
			axes[p] = limits.CutAt(p, emptiestAngle(l.Modes, i, period), start[p])
			circles = append(circles, i)
		}
	}
	to := bounds.New(limits, axes)
	move := func(u []float64) []float64 {
		x, moved := make([]float64, len(axes)), slices.Clone(u)
		from.Constrain(x, u)
		image := to.Unconstrain(x)
		for _, i := range circles {
			moved[i] = image[i]
		}
		return moved
	}
	l.Seen, l.Modes = slices.Clone(l.Seen), slices.Clone(l.Modes)
	for k, p := range l.Seen {
		x := move(p.X)
		l.Seen[k] = facts.Point{X: x, LogP: p.LogP + (to.LogJacobian(x) - from.LogJacobian(p.X))}
	}
	for k, mode := range l.Modes {
		mode.Mean, mode.Spread = move(mode.Mean), slices.Clone(mode.Spread)
		scales := linalg.Factor(mode.Spread).MarginalScales(from.Dim())
		for _, i := range circles {
			floats.Scale(min(1/to.Slope(i, mode.Mean[i]), maxBoundedMove/scales[i]), linalg.Row(mode.Spread, i, len(mode.Spread)/from.Dim()))
		}
		l.Modes[k] = mode
	}
	return axes, l
}

// emptiestAngle returns where some normal modes have the least density along a periodic coordinate.
func emptiestAngle(modes []facts.Mode, i int, period float64) float64 {
	const tries = 64
	angles, densities := make([]float64, tries), linalg.Filled(tries, math.Inf(-1))
	for _, mode := range modes {
		scale := linalg.Factor(mode.Spread).MarginalScales(len(mode.Mean))[i]
		for k := range angles {
			angles[k] = modes[0].Mean[i] + period*float64(k)/tries
			z := math.Remainder(angles[k]-mode.Mean[i], period) / scale
			densities[k] = max(densities[k], math.Log(mode.Share/scale)-z*z/2)
		}
	}
	return angles[floats.MinIdx(densities)]
}
