package baseline

import (
	"cmp"
	"math"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/stein"
)

// steinPoints prefers the candidate that leaves the least KSD, or with herding
// the least Σ_i k0(x_i, x) (Chen et al., Stein Points, 2018).
type steinPoints struct {
	machine *Machine
	set     *stein.Set
	xs, ss  []float64
}

func newSteinPoints(m *Machine) *steinPoints {
	return &steinPoints{machine: m, set: stein.NewSet(cmp.Or(m.config.Whitened, m.kernel))}
}

func (*steinPoints) ask(b *eval.Batch, x []float64) { b.AddGradient(x) }

func (*steinPoints) askRest(b *eval.Batch, p eval.Point) { b.Add(p.X, eval.WithoutGradient) }

func (o *steinPoints) add(p eval.Point) { o.set.Add(o.inKernelCoordinates(p)) }

func (o *steinPoints) best(candidates []eval.Point) (int, bool) {
	if !haveGradients(candidates) {
		return 0, false
	}
	xs, ss := o.inKernelCoordinates(candidates...)
	index, sum := o.set.Best(xs, ss, o.machine.config.Herding)
	return index, !math.IsInf(sum, 1)
}

func (o *steinPoints) inKernelCoordinates(points ...eval.Point) (xs, ss []float64) {
	o.xs, o.ss = flatten(o.xs, o.ss, points)
	if m := o.machine; m.config.Whitened != nil {
		for i, p := range points {
			m.Spread.Whiten(linalg.Row(o.xs, i, len(p.X)), p.X, m.Mean)
			m.Spread.MulT(linalg.Row(o.ss, i, len(p.X)), p.Grad)
		}
	}
	return o.xs, o.ss
}
