package baseline

import (
	"cmp"
	"math"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/stein"
)

// steinPoints prefers the candidate that leaves the least KSD, or with herding
// the least Σ_i k0(x_i, x) (Chen et al., Stein Points, 2018).
type steinPoints struct {
	*method
	set    *stein.Set
	scored facts.Points // in the kernel's coordinates
}

func newSteinPoints(b *method) objective {
	return &steinPoints{method: b, set: stein.NewSet(cmp.Or(b.Whitened, b.Kernel))}
}

func (*steinPoints) request(x []float64) *engine.Request {
	return &engine.Request{Point: facts.Point{X: x}, GradientAbove: engine.WithGradient, GradientOnly: true}
}

func (o *steinPoints) complete(winner *engine.Request) {
	if o.model.Mode == engine.Separate {
		winner.LogP = o.model.At(engine.WithoutGradient, winner.X)[0].LogP
	}
}

func (o *steinPoints) add(p facts.Point) {
	o.scored.Clear()
	o.include(p)
	o.set.Add(o.scored.X, o.scored.Grad)
}

func (o *steinPoints) best(candidates []*engine.Request) (int, bool) {
	o.scored.Clear()
	for _, r := range candidates {
		o.include(r.Point)
	}
	index, sum := o.set.Best(o.scored.X, o.scored.Grad, o.Herding)
	return index, !math.IsInf(sum, 1)
}

func (o *steinPoints) include(p facts.Point) {
	if o.scored.Add(p); o.Whitened != nil {
		own := o.scored.At(o.scored.Len() - 1)
		o.Spread.Whiten(own.X, own.X, o.Mean)
		o.Spread.MulT(own.Grad, own.Grad)
	}
}
