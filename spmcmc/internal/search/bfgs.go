package search

import (
	"slices"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// bfgs is the climber for a model with gradients.
type bfgs struct {
	blur   []float64 // nil for the density itself
	scales []float64 // stand in for a spread that rounding has spoilt
}

func (b bfgs) at(m *engine.Model, xs ...[]float64) []facts.Point { return blurred(m, b.blur)(xs...) }

func (b bfgs) begin(m *engine.Model, a attempt) climb {
	return newOptimiser(blurred(m, b.blur), m.Box, a, b.scales)
}

func newOptimiser(evaluate objective, box *bounds.Box, a attempt, scales []float64) *optimiser {
	o := &optimiser{evaluate: evaluate, box: box, from: a, scales: scales, reach: slices.Clone(a.reach)}
	o.site = site{a.Point, basis{matrix: slices.Clone(a.basis)}, a.basis.LogDet(len(a.X))}
	if !a.evaluated {
		o.spent = 1
	}
	return o
}

func (o *optimiser) run(known *peakSet) ending {
	return o.climb(o.from.measured, func() bool { return o.futile(known) })
}

func (o *optimiser) peak() Peak {
	spread := linalg.Factor(o.basis.matrix)
	if !linalg.Wide(len(o.scales)) {
		spread = linalg.Diagonal(o.scales).Or(spread)
	}
	return Peak{Top: o.at, Spread: spread, LogMass: o.logMass(), Saddle: o.saddle}
}

func usualClimb(d int) int { return 300 + 30*linalg.DenseDim(d) }

// futile reports whether the climb has reached a known peak, or has made all the requests that it is worth.
func (o *optimiser) futile(known *peakSet) bool {
	d := len(o.at.X)
	patience := usualClimb(d)
	switch {
	case o.from.scout && !known.leads(o.at, 10+float64(d)):
		patience = 20 + 3*linalg.DenseDim(d)
	case !known.leads(o.at, 0):
		patience /= 3
	case o.gain > 1: // out of an exponential tail, each step is short
		patience *= 4
	}
	return known.known(o.at) || o.spent > patience
}
