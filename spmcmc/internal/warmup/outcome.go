package warmup

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/transform"
)

// result returns the frozen transition, and one or more chains in each mode.
func (w *warmup) result(modes []mode) Result {
	r := Result{Kernel: kernelOf(modes, w.Transition), Shares: shares(modes)}
	jumpRate := 0.0
	for i, share := range r.Shares {
		jumpRate, r.MoveLength = jumpRate+share*modes[i].Tally.JumpRate(), r.MoveLength+share*modes[i].Tally.MoveLength()
	}
	if w.Jumps {
		r.Kernel.FollowJumpRate(jumpRate, r.MoveLength)
	}
	random := w.stream(chainStream)
	for i := range max(w.Chains, len(modes)) {
		m := i
		if i >= len(modes) {
			m = random.Pick(r.Kernel.LogShares)
		}
		from := modes[m].Chains
		r.Chains = append(r.Chains, markov.Chain{Random: random.Split(), State: from[i%len(from)].State.Clone(), Mode: m})
	}
	return r
}

// unadapted returns the transition that the options give, with chains at the starts.
func (w *warmup) unadapted() (Result, facts.Warmup) {
	starts, d := *w.Starts, w.model.Dim()
	factor, origin := linalg.Unit(d), starts[0].X
	if w.Metric != nil {
		factor = w.Metric(origin)
	}
	metric, step := transform.NewDense(origin, factor), w.Step
	if step == 0 {
		step = 1
	}
	only := markov.Mode{Map: metric, Proposal: mixture.Standard(d), Step: step, Time: max(math.Pi/2, 4*step)}
	r := Result{Kernel: markov.Kernel{Transition: w.Transition, Modes: []markov.Mode{only}, LogShares: []float64{0}}, MoveLength: 1}
	random := w.stream(chainStream)
	for i := range max(w.Chains, len(starts)) {
		r.Chains = append(r.Chains, markov.Chain{Random: random.Split(), State: starts[i%len(starts)].Clone()})
	}
	report := facts.Warmup{Mean: origin, Spread: linalg.Unit(d), Step: step, Metric: factor, Scales: w.model.Scales, Settled: true}
	w.checkGradient(&report, starts[0], factor)
	return r, report
}

func (w *warmup) report(a adaptation, modes []mode) facts.Warmup {
	r := facts.Warmup{
		Mean: modes[0].Mean, Spread: modes[0].Spread, Scales: w.model.Scales, Step: modes[0].Step,
		Settled: !a.any(change.drastic), LostShare: w.Found.LostShare, Rugged: w.Found.Rugged,
	}
	d := w.model.Dim()
	_, r.Metric = transform.Carry(make([]float64, d), linalg.Unit(d), modes[0].Metric(), nil)
	for i, share := range shares(modes) {
		r.Modes = append(r.Modes, facts.Mode{Mean: modes[i].Mean, Spread: modes[i].Spread, Share: share})
		if c := modes[i].Change; c.Flat {
			r.Flat, r.Flattest = true, c.Flattest
		}
	}
	if len(modes) > 1 {
		if mean, spread, ok := pooled(r.Modes); ok {
			r.Mean, r.Spread = mean, spread
		}
	}
	return r
}

// pooled uses that a mode's mean and covariance are those of 2d points on its axes, and its variances those of two corners.
func pooled(modes []facts.Mode) (mean []float64, spread linalg.Factor, ok bool) {
	var points, weights []float64
	d := len(modes[0].Mean)
	if linalg.Wide(d) {
		for _, m := range modes {
			points, weights = append(points, slices.Concat(linalg.EitherSide([][]float64{m.Mean}, m.Spread)...)...), append(weights, m.Share, m.Share)
		}
		mean, spread = new(linalg.Pass).Scales(points, weights, d)
		return mean, spread, spread.Usable(d)
	}
	x, z := make([]float64, d), make([]float64, d)
	for _, m := range modes {
		for j := range 2 * d {
			z[j/2] = float64(1-2*(j%2)) * math.Sqrt(float64(d))
			linalg.Factor(m.Spread).Colour(x, z, m.Mean)
			points, weights, z[j/2] = append(points, x...), append(weights, m.Share), 0
		}
	}
	mean, covariance := linalg.Moments(points, weights, d)
	spread, ok = linalg.Cholesky(covariance)
	return mean, spread, ok
}

// setScales gives differences the narrowest mode's scales.
func (w *warmup) setScales(modes []mode) {
	if w.model.Mode != engine.Differences {
		return
	}
	scales := linalg.Filled(w.model.Dim(), math.Inf(1))
	for _, m := range modes {
		for i, scale := range m.Spread.ConditionalScales(len(scales)) {
			scales[i] = min(scales[i], scale)
		}
	}
	if linalg.Finite(scales) {
		w.model.Scales = scales
	}
}
