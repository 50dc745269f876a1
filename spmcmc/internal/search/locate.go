package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/rng"
)

// Located is the result of a search with no gradient.
type Located struct {
	Modes []facts.Mode // the heaviest first, whose share is 1
	// Seen is every point that was evaluated, the starts first.
	Seen   []facts.Point
	Rising bool // a climb would go on for ever
	Neck   bool // a climb from a start went down a funnel, so no more modes were looked for
	Rugged bool // the requests ran out while restarts were still ending in new places
	// Unsearched means that a box has several modes, and the requests ran out before it could be searched for more.
	Unsearched bool
}

// trail evaluates densities, and keeps every point.
type trail struct {
	seen []facts.Point
	top  float64 // the highest log density among them
	most int     // points that may be evaluated in all
}

func (t *trail) at(m *engine.Model, xs ...[]float64) []facts.Point {
	points := m.At(engine.WithoutGradient, xs...)
	t.seen = append(t.seen, points...)
	t.top = max(t.top, highest(points))
	return points
}

func (t *trail) room() int { return max(0, t.most-len(t.seen)) }

// Locate is the search for a model with no gradient, when every evaluation counts. It is one step, which
// the caller commits. The starts must be valid, and noise is the standard deviation of the log density at one point.
//
// With residuals it makes at most c.Budget requests, and noise and spare are not used. Otherwise the
// climbs from the starts may make that many, and further modes are looked for only within spare of them.
// Ripples may take eight times c.Budget, but no more than a third of the model's own.
func Locate(m *engine.Model, c Config, starts []facts.Point, noise float64, spare int) (l Located) {
	t, random := &trail{seen: slices.Clone(starts), top: highest(starts), most: len(starts) + min(c.Budget, m.DensityRoom())}, rng.New(c.Seed)
	d := &driver{model: m, peaks: &peakSet{SeveralStarts: len(starts) > 1}, origin: starts[0], atOnce: c.Chains}
	if m.GivesResiduals() {
		l.Unsearched = d.fitResiduals(c, starts, t, &random)
	} else {
		l.Unsearched = (&densitySearch{Config: c, driver: d, trail: t, random: &random, noise: noise, spare: spare}).run(starts)
	}
	// A peak opposite the start may have been named from both sides.
	for i, p := range d.peaks.Peaks {
		d.peaks.Peaks[i].Top.X = terrain{box: m.Box}.wrapped(p.Top.X, d.peaks.Peaks[0].Top.X)
	}
	d.peaks.rank()
	l.Seen, l.Rising, l.Neck, l.Rugged = t.seen, d.peaks.Rising, d.peaks.Neck, d.peaks.Rugged
	for _, p := range d.peaks.Peaks {
		// A restart that the budget cut short is no mode.
		share := math.Exp(p.LogMass - d.peaks.Peaks[0].LogMass)
		if len(l.Modes) == 0 || (p.Converged || p.Given && len(starts) > 1) && share > math.Exp(-NegligibleMode) {
			l.Modes = append(l.Modes, facts.Mode{Mean: p.Top.X, Spread: p.Spread, Share: share})
		}
	}
	return l
}

// fitResiduals makes all the climbs of a wave side by side, whatever the chains, as they drop out by each other's heights.
func (d *driver) fitResiduals(c Config, starts []facts.Point, t *trail, random *rng.Source) (unsearched bool) {
	g := &gaussNewton{trail: t, terrain: terrain{d.model.Box, c.SearchBox, starts[0].X}}
	p := &prospect{gaussNewton: g, starts: starts, random: random}
	d.climber, d.atOnce = g, math.MaxInt
	finished := d.within(c.Budget, func() { d.drain(p.wave, p.confirmed()) })
	if finished && !d.peaks.Rising {
		unsearched = !d.within(t.room(), func() { d.drain(g.swaps, never) }) && len(d.peaks.Peaks) > 1
	}
	d.peaks.Rugged = !finished && d.peaks.Count > 1 && !g.fits() || p.unresolved && !g.fits()
	d.peaks.finish(d.origin, floats.ScaleTo(make([]float64, len(g.origin)), firstProbe, g.widths(g.origin)))
	return unsearched
}

// confirmed is met once the highest peak fits as well as the noise allows, or a wave has found none higher. Residuals with
// no pattern will also do, if a second climb has come as high, or if the noise is unknown and a lower peak has been beaten.
func (p *prospect) confirmed() rule {
	const sameHeight = 3 // as these climbs stop early
	before := math.Inf(-1)
	return func(peaks *peakSet, _ int) bool {
		if p.starts != nil {
			return false
		}
		top, arrivals := p.leader.best.LogP, 0
		for _, c := range p.field {
			if c.best.LogP > top-sameHeight {
				arrivals++
			}
		}
		raised := top > before+sameHeight
		before = top
		beatAnother := p.leader.noisy() && peaks.Count > 1 && !p.rippled
		return peaks.Rising || !raised || p.fits() || (arrivals > 1 || beatAnother) && !p.patterned() && !p.unresolved
	}
}
