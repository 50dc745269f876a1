package warmup

import (
	"math"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
)

// Geometry returns the frozen transition, with whatever the options fixed.
func (w *Warmup) Geometry() markov.Geometry {
	c, a := w.config, w.Adaptation
	g := markov.Geometry{Transition: c.Transition}
	if a == nil {
		tuning := markov.Tuning{Metric: linalg.Identity(c.Dim), Step: c.Step}
		if c.Metric != nil {
			tuning.Metric = c.Metric(w.Starts[0].X)
		}
		if c.Step == 0 {
			tuning.Step = 1
		}
		tuning.Time = max(math.Pi/2, 4*tuning.Step)
		g.Modes = markov.Mixture{Components: []markov.Component{markov.NewComponent(w.Starts[0].X, tuning.Metric)}, LogShares: []float64{0}}
		g.Tunings = []markov.Tuning{tuning}
		return g
	}
	g.Modes = a.Mixture
	jumpRate := 0.0
	for i, share := range a.shares() {
		tuning := a.Modes[i].Tuning
		if c.Step > 0 {
			tuning.Step = c.Step
		}
		g.Tunings = append(g.Tunings, tuning)
		jumpRate += share * a.Modes[i].Tally.JumpRate()
	}
	if c.Jumps {
		g.Jumps = a.Mixture
		g.FollowJumpRate(jumpRate)
	}
	return g
}

// Walkers returns the chains to go on with: one or more in each mode, or at each start.
func (w *Warmup) Walkers() []markov.Walker {
	var walkers []markov.Walker
	a := w.Adaptation
	if a == nil {
		for i := range max(w.config.Chains, len(w.Starts)) {
			walkers = append(walkers, markov.NewWalker(w.Starts[i%len(w.Starts)], 0, w.Random.Split()))
		}
		return walkers
	}
	for i := range max(w.config.Chains, len(a.Modes)) {
		m := i
		if i >= len(a.Modes) {
			m = w.Random.Pick(a.Mixture.LogShares)
		}
		from := a.Modes[m].Walkers
		walkers = append(walkers, markov.NewWalker(from[i%len(from)].State, m, w.Random.Split()))
	}
	return walkers
}

// States returns a state from each mode, or the starts if there was no warm-up.
func (w *Warmup) States() []eval.Point {
	if w.Adaptation == nil {
		return w.Starts
	}
	var states []eval.Point
	for _, m := range w.Adaptation.Modes {
		states = append(states, m.Walkers[0].State.Clone())
	}
	return states
}

// Report is what the warm-up found, for the choice of a kernel and for diagnostics.
type Report struct {
	Adapted bool
	Mean    []float64     `shape:"d"` // of all the modes together
	Spread  linalg.Factor `shape:"dd"`
	Modes   markov.Mixture
	Shares  []float64 // the modes' masses

	Settled  bool
	Flat     bool
	Flattest int

	WrongGradient bool
	Suspects      []int // coordinates of a wrong gradient
}

// Report sums up a finished warm-up.
func (w *Warmup) Report() Report {
	d, a := w.config.Dim, w.Adaptation
	r := Report{Mean: w.Starts[0].X, Spread: linalg.Identity(d), Settled: true}
	if w.Check != nil {
		r.WrongGradient, r.Suspects = w.Check.Wrong, w.Check.Suspects
	}
	if a == nil {
		return r
	}
	r.Adapted, r.Modes, r.Shares, r.Settled = true, a.Mixture, a.shares(), a.within(4, 2.5, w.config)
	for _, m := range a.Modes {
		if m.flat() {
			r.Flat, r.Flattest = true, m.Flattest
		}
	}
	r.Mean, r.Spread = a.Modes[0].Fit.Mean, a.Modes[0].Fit.Spread
	if len(a.Modes) > 1 {
		mean, covariance := pooledMoments(a.Modes, r.Shares, d)
		if spread, ok := linalg.Cholesky(covariance); ok {
			r.Mean, r.Spread = mean, spread
		}
	}
	return r
}

// pooledMoments uses that a mode's mean and covariance are those of 2d points on its axes.
func pooledMoments(modes []mode, shares []float64, d int) (mean, covariance []float64) {
	var points, weights []float64
	x, z := make([]float64, d), make([]float64, d)
	for i, m := range modes {
		for j := range 2 * d {
			z[j/2] = float64(1-2*(j%2)) * math.Sqrt(float64(d))
			m.Fit.Spread.Colour(x, z, m.Fit.Mean)
			points, weights, z[j/2] = append(points, x...), append(weights, shares[i]), 0
		}
	}
	return linalg.Moments(points, weights, d)
}

// Consistent reports whether a decoded report can be used.
func (r *Report) Consistent() bool {
	return len(r.Shares) == len(r.Modes.Components) && len(r.Shares) == len(r.Modes.LogShares)
}
