package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/search"
	"spmcmc/spmcmc/internal/transform"
)

const (
	// Jumps weigh a mode, and cross a Gaussian in one move. Where they are seldom accepted they get less.
	windowJumpShare, poorJumpShare, poorJumpRate = 0.25, 0.05, 0.05
	// A poor map makes trajectories long, and it is better to mend the map than to follow them.
	firstDoublings = 6
	// edgeShare of invalid evaluations suggests an edge, where Stein's identity fails.
	edgeShare = 0.03
	// A mode with this share of its draws in heavier ones is absorbed by them.
	absorbingOverlap = 0.2
)

// mode is what is known so far of the region around one peak.
type mode struct {
	markov.Mode
	Chains []markov.Chain
	Tally  facts.Tally // of the last window

	// Mean and Spread sum up the proposal in the working coordinates.
	Mean   []float64
	Spread linalg.Factor

	LogMass  float64 // by importance sampling, once there have been jumps
	RoughLog float64 // the log mass if the mode were its proposal
	Absorbed bool

	Change change
}

// adaptation is the modes, and the windows still to run.
type adaptation struct {
	Modes   []mode
	Windows []int // evaluations for each mode; the last is for tuning
	Done    int   // windows
	Extra   int   // of those, the ones that were not planned
}

// adapt runs windows of NUTS in each mode, and refits the mode's map after each.
func (w *warmup) adapt(peaks []search.Peak) adaptation {
	if w.Adaptation == nil {
		w.Adaptation = &adaptation{Modes: w.firstModes(peaks), Windows: w.planWindows(len(peaks))}
	}
	for len(w.Adaptation.Windows) > 1 {
		w.setScales(w.Adaptation.Modes)
		a, before := *w.Adaptation, w.model.Requests()
		kernel := kernelOf(a.Modes, markov.NUTS)
		kernel.MaxDoublings = min(firstDoublings+a.Done, 10)
		a.Modes = slices.Clone(a.Modes)
		for i := range a.Modes {
			trace := w.runWindow(kernel, &a.Modes[i], i, w.windowLength(&a, i))
			w.refit(&a.Modes[i], i, &kernel, trace)
		}
		if linalg.Wide(w.model.Dim()) {
			w.model.Within(max(0, w.room()-(w.model.Requests()-before)), func() { w.absorbJoined(a.Modes) })
		}
		w.Spent += w.model.Requests() - before
		a.Modes = heavyModes(a.Modes)
		w.replan(&a)
		w.Adaptation = &a
		w.model.CommitKeeping()
	}
	w.setScales(w.Adaptation.Modes)
	return *w.Adaptation
}

// absorbJoined marks each mode whose mean is joined to that of an earlier one.
func (w *warmup) absorbJoined(modes []mode) {
	for i := range modes {
		modes[i].Absorbed = modes[i].Absorbed || slices.ContainsFunc(modes[:i], func(m mode) bool {
			return !m.Absorbed && search.Joined(w.model, m.Mean, modes[i].Mean)
		})
	}
}

func (w *warmup) firstModes(peaks []search.Peak) (modes []mode) {
	random, d := w.stream(adaptStream), w.model.Dim()
	for _, p := range peaks {
		m := mode{Mean: p.Top.X, Spread: p.Spread, LogMass: p.LogMass, RoughLog: p.LogMass, Change: change{Scale: math.Inf(1)}}
		if p.Centre != nil {
			m.Mean = p.Centre
		}
		if p.Converged {
			m.Change.Scale = 1
		}
		whitening := transform.NewDense(m.Mean, p.Spread)
		m.Mode = markov.Mode{Map: whitening, Proposal: mixture.Standard(d), Widths: p.Spread.MarginalScales(d), Step: 0.7 * markov.NUTS.GaussianStep(d)}
		for range w.Chains {
			m.Chains = append(m.Chains, markov.Chain{Random: random.Split(), State: p.Top})
		}
		modes = append(modes, m)
	}
	return modes
}

func shares(modes []mode) []float64 {
	masses := make([]float64, len(modes))
	for i, m := range modes {
		masses[i] = linalg.Clamp(m.LogMass, -1e300, 1e300)
	}
	total := floats.LogSumExp(masses)
	for i, logMass := range masses {
		masses[i] = math.Exp(logMass - total)
	}
	floats.Scale(1/floats.Sum(masses), masses)
	return masses
}

func kernelOf(modes []mode, transition markov.Transition) markov.Kernel {
	k := markov.Kernel{Transition: transition}
	for _, m := range modes {
		k.Modes = append(k.Modes, m.Mode)
	}
	k.SetShares(shares(modes))
	return k
}

// runWindow moves a mode's chains and tunes its step.
func (w *warmup) runWindow(k markov.Kernel, m *mode, index, length int) *markov.Trace {
	share := windowJumpShare
	if m.Tally.Jumps > 0 && m.Tally.JumpRate() < poorJumpRate && len(k.Modes) == 1 {
		share = poorJumpShare
	}
	moveLength := 1.0
	if k.Transition.Hamiltonian() {
		moveLength = max(3, m.Tally.MoveLength())
	}
	k.SetJumpShare(share, moveLength)
	limit := length // so that a given warm-up is not overspent
	if !w.SpendAll {
		limit = max(length, min(2*length, w.room()/(len(k.Modes)*len(w.Adaptation.Windows))))
	}
	var trace *markov.Trace
	m.Step, m.Chains, trace = markov.Tune(w.model, k, index, m.Chains, length, limit)
	if m.Tally = trace.Tally; m.Tally.Jumps > 0 {
		m.LogMass = trace.LogMass()
	}
	return trace
}

// refit learns a mode's map from its window.
func (w *warmup) refit(m *mode, index int, k *markov.Kernel, trace *markov.Trace) {
	d, t := w.model.Dim(), trace.Tally
	draws := transform.Draws{
		Dim: d, X: trace.Points.X, Grad: trace.Points.Grad, Weights: trace.LocalWeights(),
		Size: float64(2*t.Accepted + t.JumpsAccepted), Edged: t.InvalidShare() > edgeShare,
	}
	m.Absorbed = claim(draws, k, index) > absorbingOverlap
	m.Change = change{Scale: math.Inf(1)}
	if draws.Size == 0 { // nothing was learnt, but that the step is too long
		return
	}
	fit, ok, err := transform.Learn(draws, m.Map, w.Nonlinear, w.model.Env)
	if w.model.Check(err); !ok {
		return
	}
	old := *m
	m.Map, m.Proposal = fit.Map, mixture.Single(fit.Mean, fit.Spread)
	m.Mean, m.Spread = transform.Carry(fit.Mean, fit.Spread, fit.Map, nil)
	m.Widths = m.Spread.MarginalScales(d)
	m.Change = changeOf(&old, m, fit, *w.Scales)
	m.Step = markov.NUTS.StepAfter(m.Step, fit, d)
	m.RoughLog = floats.Dot(draws.Weights, trace.Points.LogP) + float64(d)/2 + m.Spread.LogDet(d)
	if linalg.Wide(d) { // the spread lacks its correlations, and the map some of them, so this errs on the high side
		m.RoughLog += fit.Map.Colour(slices.Clone(fit.Mean)) + fit.Spread.LogDet(d) - m.Spread.LogDet(d) + float64(d)*fit.Divergence/2
	}
}

// claim takes the weight from a window's points that belong to other modes, whose gradients
// would drag the fit there. It returns how much of the window belongs to modes with greater shares.
func claim(draws transform.Draws, k *markov.Kernel, index int) (overlap float64) {
	if len(k.Modes) == 1 {
		return 0
	}
	q := k.Approximation(draws.Dim)
	for i, weight := range draws.Weights {
		memberships := q.LogMemberships(linalg.Row(draws.X, i, draws.Dim))
		for other, logMembership := range memberships {
			if k.LogShares[other] > k.LogShares[index] {
				overlap += weight * math.Exp(logMembership)
			}
		}
		if floats.MaxIdx(memberships) != index {
			draws.Weights[i] *= 1e-6
		}
	}
	floats.Scale(1/floats.Sum(draws.Weights), draws.Weights)
	return overlap
}

func heavyModes(modes []mode) []mode {
	heaviest := math.Inf(-1)
	for _, m := range modes {
		if !m.Absorbed {
			heaviest = max(heaviest, m.LogMass)
		}
	}
	return slices.DeleteFunc(modes, func(m mode) bool { return m.Absorbed || max(m.LogMass, m.RoughLog) < heaviest-search.NegligibleMode })
}

// tune runs a last window, of the run's own transition with whatever metric the options fixed.
func (w *warmup) tune(a adaptation) []mode {
	d, modes := w.model.Dim(), slices.Clone(a.Modes)
	for i := range modes {
		m := &modes[i]
		m.Step *= w.Transition.GaussianStep(d) / markov.NUTS.GaussianStep(d)
		if w.Metric != nil {
			m.Given = transform.NewDense(m.Mean, w.Metric(m.Mean))
			m.Step /= transform.Widest(make([]float64, d), linalg.Unit(d), m.Given, m.Map)
		}
		if w.Transition == markov.HMC {
			m.SetTime()
		}
	}
	kernel := kernelOf(modes, w.Transition)
	for i := range modes {
		if w.runWindow(kernel, &modes[i], i, w.windowLength(&a, i)); w.Step > 0 {
			modes[i].Step = w.Step
		}
	}
	return modes
}
