package baseline

import (
	"math"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/stein"
)

// minimumEnergy prefers the candidate x with the greatest
//
//	min_i log p̃(x_i)/2d + log p̃(x)/2d + log ‖x_i − x‖
//
// (Joseph et al., minimum energy designs, 2015). Distances are whitened, so
// that the design does not depend on the parameters' units.
type minimumEnergy struct {
	*method
	charges *stein.Repulsion
	z       []float64
}

func newMinimumEnergy(b *method) objective {
	return &minimumEnergy{b, stein.NewRepulsion(len(b.Mean)), make([]float64, len(b.Mean))}
}

func (o *minimumEnergy) request(x []float64) *engine.Request {
	r := &engine.Request{Point: facts.Point{X: x}, GradientAbove: engine.WithoutGradient}
	if o.model.Mode == engine.Joint { // it comes at no cost
		r.GradientAbove = engine.WithGradient
	}
	return r
}

func (o *minimumEnergy) complete(winner *engine.Request) {
	if len(winner.Grad) == 0 {
		winner.GradientAbove, winner.DensityKnown = engine.WithGradient, true
		o.model.Answer(winner)
	}
}

func (o *minimumEnergy) add(p facts.Point) { o.charges.Add(o.whitened(p), charge(p)) }

func (o *minimumEnergy) best(candidates []*engine.Request) (index int, ok bool) {
	greatest := math.Inf(-1)
	for i, r := range candidates {
		score := charge(r.Point)
		if o.run.Chosen.Len() > 0 {
			score += o.charges.Least(o.whitened(r.Point))
		}
		if score > greatest {
			index, greatest, ok = i, score, true
		}
	}
	return index, ok
}

func (o *minimumEnergy) whitened(p facts.Point) []float64 {
	o.Spread.Whiten(o.z, p.X, o.Mean)
	return o.z
}

func charge(p facts.Point) float64 { return p.LogP / float64(2*len(p.X)) }
