package markov

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/transform"
)

const (
	maxDoublings = 10
	// stepJitter varies the step from move to move, so that no orbit closes on itself.
	stepJitter = 0.15
	// A step over which the energy varies by more than energyTolerance is taken in halves, up to maxHalvings times over.
	energyTolerance, maxHalvings = 1.5, 5
	// Neighbours on an orbit are alike, so a trace gets about this many of a long one's points.
	// With many coordinates it gets fewer, as they take more of the memory than they tell.
	recordedPoints, recordedIfWide = 8, 4
)

// orbit is the points of one trajectory, in the order in which they were made. Its storage is reused.
type orbit struct {
	points     []*phase
	logWeights []float64
	// The step is tuned by the mean acceptance probability. One that had to be halved counts as 0.
	acceptance, steps float64
}

func (o *orbit) next(d int) *phase {
	if len(o.logWeights) == len(o.points) {
		more := newPhases(max(recordedPoints, len(o.points)), d)
		o.points = slices.Grow(o.points, len(more))
		for i := range more {
			o.points = append(o.points, &more[i])
		}
	}
	return o.points[len(o.logWeights)]
}

// noUTurn doubles a trajectory until it turns back, and draws the next state from its points by weight:
// the No-U-Turn Sampler of Hoffman and Gelman (2014), in the multinomial form of Betancourt (2017).
func (r *Runner) noUTurn(mode *Mode) Outcome {
	o, began := &r.orbit, r.Trace.Tally.Steps
	o.logWeights, o.acceptance, o.steps = o.logWeights[:0], 0, 0
	o.next(len(r.State.X)).set(r.whitened)
	o.logWeights = append(o.logWeights, r.logWeight(r.whitened))

	step, ends, chosen, size := mode.Step*(1+stepJitter*(2*r.Random.Uniform()-1)), [2]int{}, 0, 1
	for range cmp.Or(r.kernel.MaxDoublings, maxDoublings) {
		side := r.Random.IntN(2)
		direction, near, far := float64(2*side-1), ends[side], ends[1-side]
		if !r.extend(near, size, direction*step, mode.Metric()) {
			break
		}
		// Favouring the new half takes the chain further, and still leaves the target invariant.
		old, added := floats.LogSumExp(o.logWeights[:size]), floats.LogSumExp(o.logWeights[size:])
		if r.Random.Uniform() < chance(added-old) {
			chosen = size + r.Random.PickFrom(o.logWeights[size:], added)
		}
		first := size
		size, ends[side] = 2*size, 2*size-1
		if o.turned(far, near, first, ends[side], direction) {
			break
		}
	}
	if r.Trace.Tally.Steps == began { // the gradient here is too steep for any step
		r.model.Idle()
		r.Trace.Tally.Steps++
	}
	outcome := Outcome{Acceptance: o.acceptance / max(o.steps, 1)}
	if row := r.record(size, chosen); chosen > 0 {
		outcome.Moved = r.moveTo(o.points[chosen], row)
	}
	return outcome
}

// extend adds count points beyond an end of the orbit. It reports false, and they are no
// part of the orbit, if a step failed or if any half, quarter, ... of them turned back.
func (r *Runner) extend(end, count int, step float64, metric transform.Map) bool {
	o := &r.orbit
	start, from := o.points[0].energy(), o.points[end]
	for made := 1; made <= count; made++ {
		to := o.next(len(from.X))
		halvings, result := r.adaptiveStep(to, from, step, metric)
		if result != outside || o.steps == 0 { // a trajectory may reach an edge whatever its step
			o.steps++
		}
		if result == inaccurate || result == accurate && to.energy()-start > divergence {
			r.Trace.Tally.Divergent++
			return false
		} else if result != accurate {
			return false
		}
		if halvings == 0 {
			o.acceptance += chance(start - to.energy())
		}
		o.logWeights, from = append(o.logWeights, r.logWeight(to)), to
		for span, last := 2, len(o.logWeights)-1; made%span == 0; span *= 2 {
			if o.turned(last-span+1, last-span/2, last-span/2+1, last, step) {
				return false
			}
		}
	}
	return true
}

// turned reports whether two adjoining pieces, a to b and c to d, turn back. Each is
// also tried with the nearest point of the other, which catches an orbit that has come full circle.
func (o *orbit) turned(a, b, c, d int, direction float64) bool {
	closing := func(i, j int) bool {
		p, q := o.points[i], o.points[j]
		apart := floats.SubTo(p.scratch, q.z, p.z)
		return !(direction*floats.Dot(apart, p.momentum) > 0 && direction*floats.Dot(apart, q.momentum) > 0)
	}
	return closing(a, d) || a != b && (closing(a, c) || closing(b, d))
}

// stepResult is how an attempt at a step ended.
type stepResult int

const (
	accurate stepResult = iota
	inaccurate
	outside
	irreversible
)

// adaptiveStep takes one step in as few halves as keep its energy steady, so that one step size serves both
// the mouth and the neck of a funnel. The step back must choose the same halves, or the chain would
// not be reversible. This is the deterministic form of WALNUTS (Bou-Rabee, Carpenter, Kleppe and Liu, 2025).
func (r *Runner) adaptiveStep(to, from *phase, step float64, metric transform.Map) (halvings int, result stepResult) {
	for result = r.integrate(to, from, step, 0, metric); result == inaccurate && halvings < maxHalvings; {
		halvings++
		result = r.integrate(to, from, step, halvings, metric)
	}
	for fewer := halvings - 1; fewer >= 0 && result == accurate; fewer-- {
		if r.integrate(r.behind, to, -step, fewer, metric) != inaccurate {
			result = irreversible
		}
	}
	return halvings, result
}

// integrate takes a step as 2^halvings leapfrogs. Its verdict is the same from either end.
func (r *Runner) integrate(to, from *phase, step float64, halvings int, metric transform.Map) stepResult {
	tolerance := energyTolerance
	if halvings == maxHalvings { // what is left is a jump in the density, or noise
		tolerance = divergence
	}
	if step = math.Ldexp(step, -halvings); from.wild(step) {
		return inaccurate
	}
	least := from.energy()
	most := least
	for range 1 << halvings {
		if r.leapfrog(to, from, step, metric); !to.Valid() {
			return outside
		}
		energy := to.energy()
		if least, most, from = min(least, energy), max(most, energy), to; most-least > tolerance || to.wild(step) {
			return inaccurate
		}
	}
	return accurate
}

// record shares the move's weight among the first size points of the orbit, and
// returns the chosen one's row in the trace, or -1. Light points are merged without bias.
func (r *Runner) record(size, chosen int) (row int) {
	o, row := &r.orbit, -1
	total, least := floats.LogSumExp(o.logWeights[:size]), 0.0
	most := recordedPoints
	if linalg.Wide(len(r.State.X)) {
		most = recordedIfWide
	}
	if size > most {
		least = 1 / float64(most)
	}
	carried := least * r.Random.Uniform()
	for i, logWeight := range o.logWeights {
		weight := 0.0 // for points that were given up, which can still be chosen from
		if i < size {
			weight = chance(logWeight - total)
		}
		if weight < least {
			if carried += weight; carried < least {
				continue
			}
			carried, weight = carried-least, least
		}
		if i == 0 {
			r.stay(weight)
		} else if added := r.Trace.add(o.points[i].Point, weight, false); i == chosen {
			row = added
		}
	}
	return row
}
