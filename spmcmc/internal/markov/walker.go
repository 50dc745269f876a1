package markov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// divergence is the energy error at which a trajectory is abandoned.
const divergence = 200

// Walker is one chain, and the move that it is part-way through.
type Walker struct {
	Random rng.Source
	State  eval.Point
	Mode   int
	// Weight and Jumped go into the archive with State when the chain leaves it.
	Weight float64
	Jumped bool

	Jumping      bool
	Length, Done int // evaluations of the move; Done is 0 between moves
	Step         float64
	Position     []float64 `shape:"d"`
	Momentum     []float64 `shape:"d"` // whitened
	Threshold    float64   // the log acceptance ratio must exceed it
	Baseline     float64   // the terms of that ratio which belong to State
	Acceptance   float64   // summed over the move's evaluations
}

// NewWalker returns a chain at a copy of start.
func NewWalker(start eval.Point, mode int, random rng.Source) Walker {
	d := len(start.X)
	return Walker{Random: random, State: start.Clone(), Mode: mode, Position: make([]float64, d), Momentum: make([]float64, d)}
}

// Outcome is what one evaluation did to a chain.
type Outcome struct {
	Finished   bool    // the move is over
	Moved      bool    // and was accepted
	Acceptance float64 // its mean acceptance probability
}

// Propose adds chain i's next evaluation to b. A new move takes at most limit evaluations.
func (e *Ensemble) Propose(i, limit int, b *eval.Batch) {
	w := &e.Walkers[i]
	if w.Done > 0 {
		e.drift(w)
		b.Add(w.Position, eval.WithGradient)
		return
	}
	w.Threshold, w.Length, w.Acceptance = math.Log(w.Random.Uniform()), 1, 0
	if w.Jumping = e.JumpChance > 0 && w.Random.Uniform() < e.JumpChance; w.Jumping {
		e.beginJump(w)
	} else {
		e.beginLocal(w, limit)
	}
	gradientAbove := eval.WithGradient
	if e.Transition == RWM && !w.Jumping { // it needs a gradient only if it will accept
		gradientAbove = w.Threshold + w.Baseline - e.correction(w, w.Position)
	}
	b.Add(w.Position, gradientAbove)
}

func (e *Ensemble) beginJump(w *Walker) {
	if len(e.Drawn) == 0 {
		e.Drawn = make([]int, len(e.Jumps.Components))
	}
	component := w.Random.Pick(e.Jumps.LogShares)
	e.Drawn[component]++
	e.Jumps.Components[component].Draw(w.Position, &w.Random)
	w.Baseline = w.State.LogP + e.correction(w, w.State.X)
}

// beginLocal starts a move. MALA and ULA are one leapfrog step: the proposal
// x + (h/2) Σ s + N(0, hΣ), with h = Step².
func (e *Ensemble) beginLocal(w *Walker, limit int) {
	if len(e.Tunings) > 1 && !e.Confined {
		e.Modes.LogMemberships(e.memberships, w.State.X, e.scratch)
		w.Mode = w.Random.Pick(e.memberships)
	}
	tuning := e.tuning(w)
	w.Step = tuning.Step
	if e.Transition == HMC {
		// Short steps now and then get into, and out of, regions of high curvature.
		u := w.Random.Uniform()
		w.Step *= 1.15 - 0.9*u*u*u
		steps := math.Ceil(tuning.Time * (0.5 + w.Random.Uniform()) / w.Step)
		w.Length = int(linalg.Clamp(steps, 1, float64(min(limit, maxLeapfrogs))))
	}
	w.Random.Normals(w.Momentum)
	w.Baseline = w.State.LogP + e.correction(w, w.State.X)
	if e.Transition != RWM {
		w.Baseline -= floats.Dot(w.Momentum, w.Momentum) / 2
		e.kick(w, w.State.Grad)
	}
	copy(w.Position, w.State.X)
	e.drift(w)
}

func (e *Ensemble) tuning(w *Walker) *Tuning { return &e.Tunings[min(w.Mode, len(e.Tunings)-1)] }

func (e *Ensemble) drift(w *Walker) {
	e.tuning(w).Metric.Mul(e.scratch, w.Momentum)
	floats.AddScaled(w.Position, w.Step, e.scratch)
}

// kick adds half a step of the gradient to the momentum, and leaves the whitened gradient in scratch.
func (e *Ensemble) kick(w *Walker, gradient []float64) {
	e.tuning(w).Metric.MulT(e.scratch, gradient)
	floats.AddScaled(w.Momentum, w.Step/2, e.scratch)
}

// correction is what the move adds to log p(x) in its acceptance ratio.
func (e *Ensemble) correction(w *Walker, x []float64) float64 {
	sum := 0.0
	if len(e.Tunings) > 1 && (e.Confined || !w.Jumping) {
		e.Modes.LogMemberships(e.memberships, x, e.scratch)
		sum = e.memberships[w.Mode]
	}
	if w.Jumping {
		sum -= e.Jumps.LogDensity(x, e.scratch)
	}
	return sum
}

// Advance gives chain i the evaluation that it proposed.
func (e *Ensemble) Advance(i int, p eval.Point) Outcome {
	w := &e.Walkers[i]
	e.Tally.Steps++
	if p.OffCliff(w.State) {
		p.LogP = math.Inf(-1)
	}
	w.Done++
	logRatio := e.logRatio(w, p)
	chance := math.Exp(min(logRatio, 0))
	broken := logRatio < -divergence
	if w.Done < w.Length && !broken { // stop before a wild step, which might overflow the user's model
		broken = p.LogP-w.Baseline-floats.Dot(w.Momentum, w.Momentum)/2 < -divergence-float64(len(p.X))
	}
	outcome := Outcome{Finished: w.Done >= w.Length || broken}
	// A first step that leaves the support is too long, but a trajectory may
	// reach an edge whatever its step.
	if counted := p.Valid() || w.Done == 1; counted {
		w.Acceptance += chance
		outcome.Acceptance = w.Acceptance / float64(w.Done)
	} else {
		outcome.Acceptance = w.Acceptance / float64(w.Done-1)
	}
	if e.Transition == ULA && !w.Jumping && !broken {
		logRatio, chance = 0, 1
	}
	outcome.Moved = w.Done >= w.Length && logRatio > w.Threshold && len(p.Grad) > 0 &&
		!floats.Equal(p.X, w.State.X) // a step too short to change x

	if e.Transition == RWM { // so that all the weight is on points with a gradient
		if chance = 0; outcome.Moved {
			chance = 1
		}
	}

	// Every step of a local move is a proposal that could have been accepted,
	// so it shares the move's unit weight with the state by that chance.
	weight := 0.0
	if !w.Jumping {
		weight = chance / float64(w.Length)
		w.Weight += 1/float64(w.Length) - weight
		if broken {
			w.Weight += float64(w.Length-w.Done) / float64(w.Length)
		}
	}
	if outcome.Moved {
		e.Restart(i, p)
		w.Weight, w.Jumped = weight, w.Jumping
	} else if p.Valid() {
		e.Archive.add(p, Entry{Weight: weight, Jump: w.Jumping, Walker: i, Era: len(e.Eras)})
	}
	e.Tally.record(w, p, outcome, logRatio, broken && e.Transition == HMC)
	if outcome.Finished {
		w.Done = 0
	}
	return outcome
}

// logRatio returns the log acceptance ratio of p, and readies the momentum for a further step.
func (e *Ensemble) logRatio(w *Walker, p eval.Point) float64 {
	if !p.Valid() {
		return math.Inf(-1)
	}
	ratio := p.LogP + e.correction(w, p.X) - w.Baseline
	if !w.Jumping && e.Transition != RWM {
		e.kick(w, p.Grad)
		ratio -= floats.Dot(w.Momentum, w.Momentum) / 2
		floats.AddScaled(w.Momentum, w.Step/2, e.scratch)
	}
	if math.IsNaN(ratio) {
		return math.Inf(-1)
	}
	return ratio
}

// Restart archives chain i's state and puts the chain at p.
func (e *Ensemble) Restart(i int, p eval.Point) {
	w := &e.Walkers[i]
	e.Archive.add(w.State, Entry{Weight: w.Weight, Jump: w.Jumped, Walker: i, Era: len(e.Eras)})
	w.State.Set(p)
	w.Weight, w.Jumped = 0, false
}
