// Package surrogate is the default method for a model with no gradient. It learns a cheap, smooth
// stand-in for the log density in rounds. Each round evaluates the model at draws from the
// stand-in, which first tests it and then improves it. The last round's points are those of the result.
package surrogate

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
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
	// Patience is the evaluations, after the search, at which a surrogate that still misses is given up, or used as it is.
	Patience int
	// MayAbandon means that differences could take over.
	MayAbandon bool
	// EvidenceError, unless 0, is the error in the log evidence that the rounds must reach too.
	EvidenceError float64
	// Focus, unless nil, gives draws the focus that their points are to match.
	Focus func(*refine.Draws) error
}

// State is what the rounds keep beyond the facts. Without it the networks are trained afresh.
type State struct {
	Rivals []rival // for each patch
	// TestedNetworks has, for each patch of the last surrogate to be tested, its network or nil.
	TestedNetworks []*emulator.Network
	// Thin means that the posterior is stiff, whichever emulator showed it.
	Thin bool
	// Straight is fitted to the last flattened draws, if they lay on one thin ridge.
	Straight straightening
	// Astray means that the last surrogate put its mass where the model has none.
	Astray bool
	// Chose is the posterior that the points were chosen from, for as long as they are the last test.
	Chose *Posterior
	// Learned counts the rounds of draws, and Rechecks those that only tried failed points again.
	Learned, Rechecks int
}

// learner is one call of Run.
type learner struct {
	Config
	*facts.Surrogate
	*State
	model  *engine.Model
	tested *patchwork // as the facts describe it, once it has been fitted
	random rng.Source
}

const (
	// A round is these shares of the evaluations in the bulk and of all since the search, and at least shortestRound.
	informedShare, spentShare, shortestRound = 0.35, 0.2, 30
	// A search's points lie in clumps, so they count as at most searchWorth of those.
	searchWorth  = 1000
	thinRound    = 80
	astrayFactor = 4
	// Fewer than fewestFresh evaluations are no test.
	fewestFresh = 10
	// Rounds draw from a power of the surrogate that lowers their mean log density by this many of its standard deviations, to learn the tails too.
	flattening, leastPower = 0.78, 0.5
)

// Run learns until the surrogate passes its test on the chosen points, or the evaluations are spent.
// It returns the surrogate's posterior, unless it sets known.Abandoned.
func Run(m *engine.Model, c Config, known *facts.Surrogate, state *State) Posterior {
	l := &learner{Config: c, Surrogate: known, State: state, model: m}
	for {
		l.random = rng.New(c.Seed ^ int64(rng.Hash(uint64(len(l.LogP)))))
		length := l.nextLength()
		switch {
		case length > 0 && !(l.passes() && l.precise()) && !l.hopeless():
			l.learn(length)
		case l.Rechecks < mostRechecks && len(l.retries(m.DensityRoom()/2)) > 0:
			l.recheck()
		case c.MayAbandon && (l.Unsearched || !l.verdict().Trusted):
			l.Abandoned = true
		case l.Chosen < c.Size && m.DensityRoom() > 0:
			l.choose()
		default:
			return l.finish()
		}
		m.Commit()
		if l.Abandoned {
			return Posterior{}
		}
	}
}

// spent counts the evaluations since the search.
func (l *learner) spent() int { return len(l.LogP) - l.Searched }

// terms counts those of the trend, which the first runs must tell.
func (l *learner) terms() int {
	d := l.model.Dim()
	if l.model.GivesResiduals() {
		return 4 * d
	}
	return mixture.Parameters(d)
}

// nextLength is that of a round that leaves room for the points.
func (l *learner) nextLength() int {
	room := min(l.model.DensityRoom(), l.Patience-l.spent())
	if l.Chosen < l.Size {
		room -= l.Size
	}
	return l.roundLength(room)
}

// roundLength returns a whole number of batches, or 0 if there is too little room for a round.
func (l *learner) roundLength(room int) int {
	const forEachTerm = 1.2
	least := max(shortestRound, int(forEachTerm*float64(l.terms())))
	if l.Thin { // its chains are slow
		least = max(least, thinRound)
	}
	usual := max(least, int(max(informedShare*min(l.Informed, float64(l.spent()+searchWorth)), spentShare*float64(l.spent()))))
	if l.Astray { // a trust region needs enough points to learn from, and then many steps
		usual = astrayFactor * least
	}
	usual += (l.Chains - usual%l.Chains) % l.Chains
	switch {
	case room < fewestFresh:
		return 0
	case room < usual+usual/2:
		return room
	}
	return usual
}

// learn evaluates draws from a flattened surrogate, after any failed points that are in doubt.
func (l *learner) learn(length int) {
	s := l.fit()
	s.tethered = l.Astray
	l.tryFlattened(s, length)
	// A pilot's few values are not worth a network's training. With more parameters they are many, and the fits quick.
	if length = l.nextLength(); l.Astray && !s.tethered && length > 0 && l.model.Dim() <= emulator.MostNetworkDim {
		tethered := *s
		tethered.tethered = true
		l.tryFlattened(&tethered, length)
	}
	l.Chose = nil
	// Draws that no test has seen may hold a false peak, so the points are chosen again if that is affordable.
	const affordable = 4
	if l.model.DensityRoom() > affordable*l.Size {
		l.Chosen = 0
	}
}

func (l *learner) tryFlattened(s *patchwork, length int) {
	retries := l.retries(length / 2)
	length -= len(retries)
	power := l.power()
	goal := l.roundGoal(s, length)
	if l.passes() { // only the evidence is wanting, which is measured best with no flattening
		power, goal.Limit = 1, max(goal.Limit, l.finalGoal(s).Limit)
	}
	draws := archive.Pool(l.sample(s, power, goal).Stretches, true, nil)
	rows, weights := l.design(s, draws, length)
	l.test(trial{s, draws, power, rows, weights}, retries)
	l.Learned++
}

// power is that of the rounds' draws. Tails that are heavy already are hardly flattened, or they would have almost no end.
func (l *learner) power() float64 {
	const heavy, slightly = 1.9, 0.97 // the first is times a normal's scatter
	normal := math.Sqrt(float64(l.model.Dim()) / 2)
	if l.Scatter > heavy*normal {
		return slightly
	}
	return max(leastPower, 1-flattening/max(l.Scatter, normal))
}

// choose evaluates the points that stand best for the surrogate.
func (l *learner) choose() {
	const smallMisfit = 0.1
	s := l.fit()
	sampled := s
	if l.Misfit > smallMisfit || !l.model.GivesResiduals() { // the second fit doubles the cost of each step
		sampled = s.below(l.lastTested())
	}
	p := l.sample(sampled, 1, l.finalGoal(s))
	draws := archive.Pool(p.Stretches, true, nil)
	pool := &refine.Draws{
		Dim: draws.Dim, X: draws.X, Grad: draws.Grad, User: l.model.Box.Natural(draws.X), Weights: slices.Clone(draws.Weights), Groups: draws.Groups(p.Warmup.Modes),
		Eligible: slices.Repeat([]bool{true}, len(draws.Weights)), EffectiveSize: draws.Typical, Beta: l.Beta, TrustGradients: draws.Tally.Invalid == 0,
	}
	if l.Focus != nil {
		l.model.Check(l.Focus(pool))
	}
	rows, err := refine.Select(pool, min(l.Size, l.model.DensityRoom()), l.model.Env)
	l.model.Check(err)
	rows = slices.Compact(slices.Sorted(slices.Values(rows)))
	l.test(trial{s, draws, 1, rows, linalg.Filled(len(rows), 1)}, nil)
	l.Chosen, l.Chose = l.Size, &p
}
