package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
)

const (
	maxExtraWindows = 8
	windowJumpShare = 0.25
)

// mode is what is known so far of the region around one peak.
type mode struct {
	Fit      markov.Component
	Tuning   markov.Tuning
	Walkers  []markov.Walker
	LogMass  float64 // by importance sampling, once there have been jumps
	RoughLog float64 // the log mass if the mode were Gaussian
	Tally    markov.Tally
	Edged    bool

	Change, Shift float64 // see fit
	// While windows find a flat direction, along Flattest, Swollen adds up the growth in log volume.
	Flattest int
	Swollen  float64
	Swelling bool // it grew in the last window
	Absorbed bool // it overlaps a heavier mode so much that one will do for both
}

// adaptation runs windows of HMC in each mode in turn, refitting the mode
// after each. A last window tunes the step of the run's own transition.
type adaptation struct {
	Modes   []mode
	Mixture markov.Mixture
	Windows []int // evaluations for each mode, in the windows still to end
	Extra   int
	Current int // mode
	Chains  *markov.Ensemble
	Tuner   tuner
}

func newAdaptation(peaks []peak, room int, c *Config, random *rng.Source) *adaptation {
	a := &adaptation{Windows: planWindows(room, len(peaks), c)}
	for _, p := range peaks {
		m := mode{
			Fit:     markov.NewComponent(p.Top.X, p.Spread),
			Tuning:  markov.Tuning{Metric: p.Spread, Step: 0.7 * markov.HMC.GaussianStep(c.Dim), Time: math.Pi / 2},
			LogMass: p.LogMass, RoughLog: p.LogMass, Change: 1,
		}
		if !p.Converged {
			m.Change = math.Inf(1)
		}
		for range c.Chains {
			m.Walkers = append(m.Walkers, markov.NewWalker(p.Top, 0, random.Split()))
		}
		a.Modes = append(a.Modes, m)
	}
	a.mix()
	a.open(c)
	return a
}

// mix rebuilds the mixture of the modes. Each keeps some share, as its mass may be underestimated.
func (a *adaptation) mix() {
	a.Mixture = markov.Mixture{}
	for i, share := range a.shares() {
		a.Mixture.Components = append(a.Mixture.Components, a.Modes[i].Fit)
		a.Mixture.LogShares = append(a.Mixture.LogShares, math.Log(0.8*share+0.2/float64(len(a.Modes))))
	}
}

func (a *adaptation) shares() []float64 {
	shares := make([]float64, len(a.Modes))
	for i, m := range a.Modes {
		shares[i] = linalg.Clamp(m.LogMass, -1e300, 1e300)
	}
	top := floats.Max(shares)
	for i := range shares {
		shares[i] = math.Exp(shares[i] - top)
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

func (a *adaptation) last() bool { return len(a.Windows) == 1 }

// open begins the current mode's window.
func (a *adaptation) open(c *Config) {
	m := &a.Modes[a.Current]
	transition, scale := markov.HMC, 1.0
	if a.last() {
		transition = c.Transition
		m.Tuning.Step *= transition.GaussianStep(c.Dim) / markov.HMC.GaussianStep(c.Dim)
		if c.Metric != nil {
			metric := c.Metric(m.Fit.Mean)
			scale = 1 / widest(metric, m.Tuning.Metric)
			m.Tuning = markov.Tuning{Metric: metric, Step: m.Tuning.Step * scale, Time: math.Pi / 2 * widest(m.Fit.Spread, metric)}
		}
	}
	a.Tuner = tuner{Turns: min(a.Tuner.Turns, 2), Ceiling: 20 * scale}
	if transition == markov.HMC {
		a.Tuner.Ceiling = m.Tuning.Time
	}
	for i := range m.Walkers {
		m.Walkers[i].Mode, m.Walkers[i].Weight, m.Walkers[i].Jumped = a.Current, 0, false
	}
	a.Chains = &markov.Ensemble{
		Geometry: markov.Geometry{
			Transition: transition, Modes: a.Mixture, Tunings: slices.Repeat([]markov.Tuning{m.Tuning}, len(a.Modes)),
			Jumps: markov.Mixture{Components: []markov.Component{m.Fit}, LogShares: []float64{0}},
		},
		Walkers: m.Walkers, Confined: true, Width: c.Chains, Archive: markov.Archive{Capacity: c.ArchiveSize},
	}
	m.Walkers = nil
	a.Chains.SetJumpShare(windowJumpShare)
	a.Chains.Attach()
}

// ask adds nothing once the last window is over. Room is the evaluations left.
func (a *adaptation) ask(b *eval.Batch, room int, c *Config) {
	for len(a.Windows) > 0 {
		if a.Chains.Explore(a.Windows[0], true, b); b.Len() > 0 {
			return
		}
		a.close(c)
		if a.Current++; a.Current == len(a.Modes) {
			a.nextWindow(room, c)
		}
		if len(a.Windows) > 0 {
			a.open(c)
		}
	}
}

func (a *adaptation) tell(b *eval.Batch) {
	e, tuning := a.Chains, &a.Chains.Tunings[a.Current]
	for row := range b.Len() {
		i := e.Turn()
		if outcome := e.Advance(i, b.At(row)); outcome.Finished && !e.Walkers[i].Jumping {
			late := 3*e.Tally.Steps > a.Windows[0]
			tuning.Step = a.Tuner.update(tuning.Step, outcome.Acceptance, e.Transition.TargetAcceptance(), e.Width, late)
		}
	}
}

// close ends the current mode's window.
func (a *adaptation) close(c *Config) {
	m, e := &a.Modes[a.Current], a.Chains
	m.Walkers, m.Tally = e.Walkers, e.Tally
	m.Tuning.Step = a.Tuner.settled(e.Tunings[a.Current].Step)
	if e.Tally.Jumps > 0 {
		m.LogMass = e.Tally.JumpWeights - math.Log(float64(e.Tally.Jumps))
	}
	if a.last() {
		return
	}
	m.Edged = e.Tally.InvalidShare() > edgeShare
	measure := e.ChainMeasure()
	m.Absorbed = a.claim(measure) > 0.2
	if e.Tally.Accepted+e.Tally.JumpsAccepted == 0 { // nothing was learnt, but that the step is too long
		m.Change = math.Inf(1)
		return
	}
	f, volume := fitWindow(measure, m.Fit, m.Tuning, m.Edged), m.Fit.Spread.LogDet()
	m.Fit, m.Tuning, m.RoughLog = f.component, f.tuning, f.logMass
	m.Change, m.Shift, m.Flattest = f.change, f.shift, f.flattest
	m.Swelling = f.flatness < 1e-2 && f.growth > 1.4
	if m.Swollen += f.component.Spread.LogDet() - volume; !(f.flatness < 1e-2) {
		m.Swollen = 0
	}
	if f.change > 3 {
		m.Tuning.Step = max(m.Tuning.Step, 0.4*markov.HMC.GaussianStep(c.Dim))
	}
}

// claim takes the weight from a window's points that belong to other modes,
// whose gradients would drag the fit there. It returns how much of the window
// belongs to modes with greater shares.
func (a *adaptation) claim(m *markov.Measure) (overlap float64) {
	if len(a.Modes) == 1 {
		return 0
	}
	memberships, z, shares := make([]float64, len(a.Modes)), make([]float64, m.Dim), a.Mixture.LogShares
	for i, weight := range m.Weights {
		a.Mixture.LogMemberships(memberships, m.At(i).X, z)
		for k, logMembership := range memberships {
			if shares[k] > shares[a.Current] {
				overlap += weight * math.Exp(logMembership)
			}
		}
		if floats.MaxIdx(memberships) != a.Current {
			m.Weights[i] *= 1e-6
		}
	}
	floats.Scale(1/floats.Sum(m.Weights), m.Weights)
	return overlap
}

func (a *adaptation) dropLightModes() {
	heaviest := math.Inf(-1)
	for _, m := range a.Modes {
		if !m.Absorbed {
			heaviest = max(heaviest, m.LogMass)
		}
	}
	a.Modes = slices.DeleteFunc(a.Modes, func(m mode) bool { return m.Absorbed || max(m.LogMass, m.RoughLog) < heaviest-10 })
}

func (a *adaptation) consistent(d int) bool {
	for i, m := range a.Modes {
		if (i != a.Current || len(a.Windows) == 0) && len(m.Walkers) == 0 || m.Flattest < 0 || m.Flattest >= d {
			return false
		}
	}
	return a.Current >= 0 && a.Current < len(a.Modes) && a.Chains != nil && a.Chains.Consistent(d) &&
		len(a.Chains.Tunings) == len(a.Modes) && len(a.Mixture.Components) == len(a.Modes) && len(a.Mixture.LogShares) == len(a.Modes)
}
