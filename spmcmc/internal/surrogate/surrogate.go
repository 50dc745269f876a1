// Package surrogate is the default method for a model with no gradient. It learns a cheap, smooth
// stand-in for the log density in rounds. Each round evaluates the model at draws from the
// stand-in, which first tests it and then improves it. The last round's points are those of the result.
package surrogate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/rng"
)

// Config is what the options choose.
type Config struct {
	Seed         int64
	Size, Chains int
	Capacity     int // of the archive
	Beta         float64
	// Patience is the evaluations after which a surrogate that still misses is given up, or used as it is.
	Patience int
	// MayAbandon means that differences could take over.
	MayAbandon bool
}

// learner is one call of Run.
type learner struct {
	Config
	*facts.Surrogate
	model  *engine.Model
	tested *model // as the facts describe it, once it has been fitted
	random rng.Source
}

var errNoFit = fault.Value(`the log density is too large to learn a surrogate of; check its sign, or use derivatives "differences"`)

const (
	// A round is this share of the evaluations before it, and at least shortestRound and termsFactor for each term of a quadratic.
	roundShare, shortestRound, termsFactor = 0.35, 30, 1.2
	// Fewer than fewestFresh evaluations are no test.
	fewestFresh = 10
	// Rounds draw from the surrogate to the power 1 − flattening/√d, or a half, to learn its tails too.
	flattening = 1.1
	// The chains on the surrogate make at most this many requests for a round, and for the result.
	roundRequests, finalRequests = 3000, 12_000
)

// Run learns until the surrogate passes its test on the chosen points, or the evaluations are spent.
// It returns the surrogate's posterior, unless it sets known.Abandoned.
func Run(m *engine.Model, c Config, known *facts.Surrogate) Posterior {
	l := &learner{Config: c, Surrogate: known, model: m}
	for {
		l.random = rng.New(c.Seed ^ int64(rng.Hash(uint64(len(l.LogP)))))
		s := l.fit(len(l.LogP), l.Patches)
		reserved, room := 0, min(m.DensityRoom(), c.Patience-len(l.LogP))
		if l.Chosen < c.Size {
			reserved = c.Size
		}
		switch length := l.roundLength(room - reserved); {
		case !l.passes() && length > 0 && !(c.MayAbandon && l.Misfit < roughMisfit && l.Stiffness > trustedStiffness):
			l.learn(s, length)
		case c.MayAbandon && !Trusted(known, c.Size):
			l.Abandoned = true
			m.Commit()
			return Posterior{}
		case reserved > 0 && m.DensityRoom() > 0:
			l.choose(s)
		default:
			return l.finish(s)
		}
	}
}

// roundLength returns a whole number of batches, or 0 if there is too little room for a round.
func (l *learner) roundLength(room int) int {
	usual := max(shortestRound, int(termsFactor*float64(mixture.Parameters(l.model.Dim()))), int(roundShare*l.Informed))
	usual += (l.Chains - usual%l.Chains) % l.Chains
	switch {
	case room < fewestFresh:
		return 0
	case room < usual+usual/2:
		return room
	}
	return usual
}

// learn evaluates draws from a flattened surrogate.
func (l *learner) learn(s *model, length int) {
	d := l.model.Dim()
	power := max(0.5, 1-flattening/math.Sqrt(float64(d)))
	draws := archive.Pool(l.sample(s, power, explore.Goal{Points: 1, Dim: d, Limit: max(roundRequests, 5*length)}).Stretches, true, nil)
	rows, _ := linalg.Resample(draws.Weights, length)
	rows = rows[:min(len(rows), length)]
	rand.New(&l.random.PCG).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] }) // so that a pilot is a fair sample
	l.test(s, draws, rows, power)
	l.model.Commit()
}

// choose evaluates the points that stand best for the surrogate.
func (l *learner) choose(s *model) {
	p := l.sample(s.below(l.lastTested()), 1, l.finalGoal())
	draws := archive.Pool(p.Stretches, true, nil)
	rows, err := refine.Select(&refine.Draws{
		Dim: draws.Dim, X: draws.X, Grad: draws.Grad, User: l.model.Box.Natural(draws.X), Weights: slices.Clone(draws.Weights), Groups: draws.Groups(p.Warmup.Modes),
		Eligible: slices.Repeat([]bool{true}, len(draws.Weights)), EffectiveSize: draws.Typical, Beta: l.Beta, TrustGradients: draws.Tally.Invalid == 0,
	}, min(l.Size, l.model.DensityRoom()), l.model.Env)
	l.model.Check(err)
	rows = slices.Compact(slices.Sorted(slices.Values(rows)))
	l.test(s, draws, rows, 1)
	l.Chosen = l.Size
	l.model.Commit()
}

// lastTested returns nil if no surrogate has been.
func (l *learner) lastTested() *model {
	if l.tested == nil && l.Tested > 0 {
		l.tested = l.fit(l.Tested, l.TestedPatches)
	}
	return l.tested
}

func (l *learner) finalGoal() explore.Goal {
	g := explore.Goal{Points: l.Size, Dim: l.model.Dim(), Adaptive: true}
	g.Limit = max(finalRequests, 2*g.Usual())
	g.Cheap = g.Limit
	return g
}

// finish samples the last surrogate that was tested, and corrects the draws' weights by s, which has also
// seen that test. If the surrogate still missed, the rounds' own importance weights take its place.
func (l *learner) finish(s *model) Posterior {
	p := l.sample(cmp.Or(l.lastTested(), s).below(s), 1, l.finalGoal())
	if l.Weighted = l.needsWeights(); l.Weighted {
		p.Stretches = l.Rounds
	} else {
		for i := range p.Stretches {
			correct(&p.Stretches[i], s, l.model)
		}
	}
	l.Candidates = l.candidates(s)
	return p
}

// correct reweights a stretch for a later surrogate, but by a bounded factor, as nothing has tested that one.
func correct(stretch *facts.Stretch, later *model, m *engine.Model) {
	const mostCorrection = 1
	const outside = 1e-9 // not zero, as a whole stretch may lie there
	pass := linalg.NewPass(m.Env)
	for i := 0; i < len(stretch.Weights) && pass.Going(i); i++ {
		p := stretch.Points.At(i)
		stretch.Weights[i] *= math.Exp(linalg.Clamp(later.at(p.X, p.Grad)-p.LogP, -mostCorrection, mostCorrection))
		if !later.inside(p.X) {
			stretch.Weights[i] *= outside
		}
	}
	m.Check(pass.Err())
	floats.Scale(1/floats.Sum(stretch.Weights), stretch.Weights)
}

// candidates returns the evaluated points that are not far below their patch's top.
func (l *learner) candidates(s *model) (candidates facts.Points) {
	d := l.model.Dim()
	depths, order := make([]float64, len(l.LogP)), make([]int, len(l.LogP))
	for i, logP := range l.LogP {
		depths[i] = s.patches[floats.MaxIdx(s.locate(linalg.Row(l.X, i, d)))].top - logP
	}
	floats.Argsort(depths, order)
	gradient := make([]float64, d)
	for k, i := range order {
		if depths[k] > 2*bulkDepth(d) && candidates.Len() >= l.Size || depths[k] > impossibleDepth && k > 0 {
			break
		}
		if s.at(linalg.Row(l.X, i, d), gradient); linalg.Finite(gradient) {
			candidates.Add(facts.Point{X: linalg.Row(l.X, i, d), LogP: l.LogP[i], Grad: gradient})
		}
	}
	return candidates
}
