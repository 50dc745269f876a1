package markov

import (
	"math"

	"spmcmc/spmcmc/internal/engine"
)

// chance turns a log acceptance ratio into a probability.
func chance(logRatio float64) float64 {
	if math.IsNaN(logRatio) {
		return 0
	}
	return math.Exp(min(logRatio, 0))
}

// randomWalk proposes z + N(0, Step²). It draws its threshold first, so it needs a gradient only if it will accept.
func (r *Runner) randomWalk(mode *Mode) Outcome {
	from, to := r.whitened, r.ahead
	to.drift(from, mode.Step, from.momentum, mode.Metric())
	level := from.LogP + from.logDet + r.logMembership(from.X) - to.logDet - r.logMembership(to.X)
	r.evaluate(to, level+math.Log(r.Random.Uniform()))
	o := Outcome{Acceptance: chance(to.LogP - level)}
	if to.Valid() && len(to.Grad) > 0 {
		o.Moved = r.moveTo(to, -1)
	}
	r.stay(1)
	return o
}

// langevin proposes x + (h/2) Σ s + N(0, hΣ) with h = Step², which is one leapfrog step. ULA rejects only a divergence.
func (r *Runner) langevin(mode *Mode) Outcome {
	from, to := r.whitened, r.ahead
	r.leapfrog(to, from, mode.Step, mode.Metric())
	logRatio := r.logWeight(to) - r.logWeight(from)
	o := Outcome{Acceptance: chance(logRatio)}
	share := o.Acceptance
	if r.kernel.Transition == ULA && logRatio > -divergence {
		share = 1
	}
	if r.stay(1 - share); to.Valid() {
		if row := r.Trace.add(to.Point, share, false); r.Random.Uniform() < share {
			o.Moved = r.moveTo(to, row)
		}
	}
	return o
}

// logWeight is the log of the chain's target in phase space.
func (r *Runner) logWeight(p *phase) float64 {
	if !p.Valid() {
		return math.Inf(-1)
	}
	return r.logMembership(p.X) - p.energy()
}

// jump proposes an independent draw from the modes' densities.
func (r *Runner) jump() Outcome {
	k, to, source := r.kernel, r.ahead, Source{Mode: r.Mode}
	if !k.Confined {
		source.Mode = r.Random.Pick(k.LogShares)
	}
	mode := &k.Modes[source.Mode]
	source.Component = r.Random.Pick(mode.Proposal.LogShares)
	mode.Proposal.Components[source.Component].Draw(to.X, &r.Random)
	mode.Map.Colour(to.X)
	r.evaluate(to, engine.WithGradient)

	t := &r.Trace
	t.Tally.Jumps++
	t.Drawn = append(t.Drawn, source)
	if !to.Valid() {
		return Outcome{Jumped: true}
	}
	if math.IsNaN(r.logQ) {
		r.logQ = r.logProposal(r.State.X)
	}
	logQ, row := r.logProposal(to.X), t.add(to.Point, 0, true)
	t.LogImportance = append(t.LogImportance, to.LogP-logQ)
	if !(r.Random.Uniform() < chance(to.LogP-logQ-r.State.LogP+r.logQ)) {
		return Outcome{Jumped: true}
	}
	t.Tally.JumpsAccepted++
	r.State.Set(to.Point)
	r.row, r.whitenedBy, r.logQ = row, nil, logQ
	return Outcome{Jumped: true, Moved: true}
}

// logProposal is what a jump's acceptance ratio divides p by. For a confined
// chain that is q(x|mode) / r(mode|x), which is the whole density over the mode's share.
func (r *Runner) logProposal(x []float64) float64 {
	if r.kernel.Confined {
		return r.kernel.LogDensity(x) - r.kernel.LogShares[r.Mode]
	}
	return r.kernel.LogDensity(x)
}
