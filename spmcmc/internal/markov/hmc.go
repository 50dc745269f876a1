package markov

import (
	"math"

	"spmcmc/spmcmc/internal/linalg"
)

const maxLeapfrogs = 48

// hamiltonian follows a trajectory of random step and length, and accepts its end or not (Duane et al., 1987).
// Every point on the way could have been the end, so each shares in the move's weight by its own chance.
func (r *Runner) hamiltonian(mode *Mode, limit int) (o Outcome) {
	// Short steps now and then get into, and out of, regions of high curvature.
	const longest, shortest = 1.15, 0.25
	step := mode.Step * (longest - (longest-shortest)*math.Pow(r.Random.Uniform(), 3))
	steps := linalg.Clamp(math.Ceil(mode.Time*(0.5+r.Random.Uniform())/step), 1, float64(min(limit, maxLeapfrogs)))

	p, start := r.ahead, r.logWeight(r.whitened)
	p.set(r.whitened)
	taken, total, last, row := 0.0, 0.0, 0.0, -1
	for taken < steps {
		if r.leapfrog(p, p, step, mode.Metric()); !p.Valid() {
			break
		}
		logRatio := r.logWeight(p) - start
		last = chance(logRatio)
		taken, total, row = taken+1, total+last, r.Trace.add(p.Point, last/steps, false)
		if logRatio < -divergence || taken < steps && p.wild(step) {
			r.Trace.Tally.Divergent++
			break
		}
	}
	r.stay(max(0, 1-total/steps))
	// A first step that leaves the support is too long, but a trajectory may reach an edge whatever its step.
	if o.Acceptance = total / max(taken, 1); taken == steps && r.Random.Uniform() < last {
		o.Moved = r.moveTo(p, row)
	}
	return o
}
