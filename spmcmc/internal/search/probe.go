package search

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	maxProbeRounds = 16
	// firstProbe is the first step: in a log or logit coordinate, or else as a share of the value.
	firstProbe, leastProbe = 0.1, 1e-10
	// A step is about right if the log density bends by between these over it.
	leastBend, mostBend = 0.01, 30
	// A step over which the log density rises by steepRise is long enough, whatever the bend.
	steepRise = 20
	// probeGrowth is the factor on a step that showed nothing, and the most that a scale exceeds its step by.
	probeGrowth = 10
	// maxBoundedMove limits a step in a log or logit coordinate, where a long one would overflow the user's model.
	maxBoundedMove = 2.0
)

// axisProbe is the search for one coordinate's scale.
type axisProbe struct {
	coordinate      int
	step, scale     float64
	bounded, shrunk bool
}

// Probe finds each coordinate's scale at a point from densities alone: the step
// over which the log density bends by about 1. It makes at most limit requests.
func Probe(m *engine.Model, at facts.Point, noise float64, limit int) []float64 {
	if linalg.Wide(len(at.X)) && m.Mode != engine.Differences {
		return probeTogether(m, at, limit)
	}
	return probeEach(m, densities(m), at, noise, limit)
}

func probeEach(m *engine.Model, evaluate objective, at facts.Point, noise float64, limit int) []float64 {
	scales, open := make([]float64, len(at.X)), make([]*axisProbe, len(at.X))
	for i := range at.X {
		open[i] = &axisProbe{coordinate: i, step: firstStep(m, at.X, i), bounded: m.Box.Bounded(i)}
		scales[i], open[i].scale = open[i].step, open[i].step
	}
	// leastBend of a unit stands clear of rounding, and of noise.
	unit := max(1, 1e-9*math.Abs(at.LogP), 5*noise/leastBend)
	m.Within(limit, func() {
		for round := 0; round < maxProbeRounds && len(open) > 0; round++ {
			var xs [][]float64
			for _, p := range open {
				right, left := slices.Clone(at.X), slices.Clone(at.X)
				right[p.coordinate] += p.step
				left[p.coordinate] -= p.step
				xs = append(xs, right, left)
			}
			sides, going := evaluate(xs...), open[:0]
			for k, p := range open {
				if !p.resolve(sides[2*k].LogP-at.LogP, sides[2*k+1].LogP-at.LogP, unit, round) {
					going = append(going, p)
				}
				scales[p.coordinate] = p.scale
			}
			open = going
		}
	})
	return scales
}

func firstStep(m *engine.Model, x []float64, i int) float64 {
	if m.Box.Bounded(i) || x[i] == 0 {
		return firstProbe
	}
	return max(firstProbe*math.Abs(x[i]), leastProbe)
}

// resolve takes the rises on either side, and reports whether the scale is found.
func (p *axisProbe) resolve(right, left, unit float64, round int) bool {
	switch bend := math.Abs(right + left); {
	case math.IsInf(bend, 0): // at an edge of the support, the other side must do in the end
		if math.Abs(max(right, left)) < unit && round >= 2 {
			p.scale = p.step
			return true
		}
		p.step /= probeGrowth
	case bend > mostBend*unit:
		p.step *= linalg.Clamp(math.Sqrt(unit/bend), 1.0/(probeGrowth*probeGrowth), 1)
	case bend <= leastBend*unit && math.Abs(right-left) > steepRise*unit:
		p.scale = p.step
		return true
	case bend > leastBend*unit || p.shrunk || p.bounded && p.step >= 1:
		p.scale = p.step * min(1/math.Sqrt(bend), probeGrowth)
		if p.bounded {
			p.scale = min(p.scale, maxBoundedMove)
		}
		return true
	default:
		p.step *= probeGrowth
		return false
	}
	p.scale, p.shrunk = p.step, true
	return false
}
