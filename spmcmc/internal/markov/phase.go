package markov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/transform"
)

// divergence is the error in energy at which a trajectory is abandoned.
const divergence = 200

// phase is a point with its whitened position, gradient and momentum.
type phase struct {
	engine.Request
	z, force, momentum, scratch []float64
	logDet                      float64
}

// newPhases returns phases whose storage is all in one piece.
func newPhases(count, d int) []phase {
	phases, all := make([]phase, count), make([]float64, 6*d*count)
	part := func() (v []float64) {
		v, all = all[:d:d], all[d:]
		return v
	}
	for i := range phases {
		phases[i] = phase{Request: engine.Request{Point: facts.Point{X: part(), Grad: part()}}, z: part(), force: part(), momentum: part(), scratch: part()}
	}
	return phases
}

func (p *phase) set(q *phase) {
	p.Point.Set(q.Point)
	copy(p.z, q.z)
	copy(p.force, q.force)
	copy(p.momentum, q.momentum)
	p.logDet = q.logDet
}

// place puts the phase at a point that has its gradient.
func (p *phase) place(at facts.Point, metric transform.Map) {
	p.Point.Set(at)
	copy(p.z, at.X)
	copy(p.force, at.Grad)
	p.logDet = metric.Whiten(p.z, p.force)
}

// drift moves the position from that of another phase, along a velocity.
func (p *phase) drift(from *phase, step float64, velocity []float64, metric transform.Map) {
	copy(p.X, floats.AddScaledTo(p.z, from.z, step, velocity))
	p.logDet = metric.Colour(p.X)
}

// energy is +Inf outside the support.
func (p *phase) energy() float64 {
	if energy := floats.Dot(p.momentum, p.momentum)/2 - p.LogP - p.logDet; energy > math.Inf(-1) {
		return energy
	}
	return math.Inf(1)
}

// leapfrog sets p, which may be from, one step on.
func (r *Runner) leapfrog(p, from *phase, step float64, metric transform.Map) {
	floats.AddScaledTo(p.momentum, from.momentum, step/2, from.force)
	p.drift(from, step, p.momentum, metric)
	if r.evaluate(p, engine.WithGradient); p.Valid() {
		copy(p.scratch, p.X)
		copy(p.force, p.Grad)
		metric.PullBack(p.scratch, p.force)
		floats.AddScaled(p.momentum, step/2, p.force)
	}
}

// wild reports whether half a step's kick is far beyond any that a stable trajectory has.
// The step after it would ask for a point so far out that it might stall or overflow the model.
func (p *phase) wild(step float64) bool {
	const mostInFew, mostForEach = 50, 4 // against about step²/4 for each coordinate of a Gaussian
	return !(step*step/4*floats.Dot(p.force, p.force) < mostInFew+mostForEach*float64(len(p.force)))
}
