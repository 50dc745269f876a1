package baseline

import (
	"math"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/stein"
)

// minimumEnergy prefers the candidate x with the greatest
//
//	min_i log p̃(x_i)/2d + log p̃(x)/2d + log ‖x_i − x‖
//
// (Joseph et al., minimum energy designs, 2015). Distances are whitened, so
// that the design does not depend on the parameters' units.
type minimumEnergy struct {
	charges *stein.Repulsion
	empty   bool
	joint   bool
	centre  []float64
	spread  linalg.Factor
	z       []float64
}

func newMinimumEnergy(centre []float64, spread linalg.Factor, joint bool) *minimumEnergy {
	d := len(centre)
	return &minimumEnergy{charges: stein.NewRepulsion(d), empty: true, joint: joint, centre: centre, spread: spread, z: make([]float64, d)}
}

func (o *minimumEnergy) ask(b *eval.Batch, x []float64) {
	if o.joint {
		b.Add(x, eval.WithGradient)
	} else {
		b.Add(x, eval.WithoutGradient)
	}
}

func (*minimumEnergy) askRest(b *eval.Batch, p eval.Point) { b.AddKnown(p.X, p.LogP) }

func (o *minimumEnergy) add(p eval.Point) {
	o.charges.Add(o.whitened(p), charge(p))
	o.empty = false
}

func (o *minimumEnergy) best(candidates []eval.Point) (index int, ok bool) {
	greatest := math.Inf(-1)
	for i, p := range candidates {
		score := charge(p)
		if !o.empty {
			score += o.charges.Least(o.whitened(p))
		}
		if score > greatest {
			index, greatest, ok = i, score, true
		}
	}
	return index, ok
}

func (o *minimumEnergy) whitened(p eval.Point) []float64 {
	o.spread.Whiten(o.z, p.X, o.centre)
	return o.z
}

func charge(p eval.Point) float64 { return p.LogP / float64(2*len(p.X)) }
