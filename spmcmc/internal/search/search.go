// Package search finds a density's modes. It has four kinds of part. A source proposes where climbs
// begin, a wave at a time. A climber takes each uphill: by BFGS, by coarse differences or by Gauss–Newton.
// A set of peaks keeps where they end, and a rule says when a source has given enough.
//
// Run puts them together for a model with gradients, and Locate for one without.
package search

import (
	"slices"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// Config is what the options choose.
type Config struct {
	Seed   int64
	Chains int
	// Budget is the most requests to make.
	Budget int
	// Pinched means that the run's own limit has made that less than usual.
	Pinched bool
	// SearchBox allows points anywhere between finite bounds.
	SearchBox bool
}

// attempt is where a climb begins.
type attempt struct {
	facts.Point
	evaluated bool
	basis     linalg.Factor // a guess at the spread there
	reach     []float64     // the first trust region
	given     bool          // it is one of the user's starts
	measured  bool          // the basis was measured there, so its volume can be believed
	scout     bool          // it is given up sooner
}

// A source returns its next wave of attempts, which may be empty, or false once it has run dry.
type source func(m *engine.Model, peaks *peakSet) (wave []attempt, more bool)

// A rule is asked before each wave whether a source has given enough, after this many requests in all.
type rule func(peaks *peakSet, requests int) bool

// A climber is a way to go uphill.
type climber interface {
	// at evaluates points in one batch, with all that a climb from them needs.
	at(m *engine.Model, xs ...[]float64) []facts.Point
	// begin evaluates nothing. The attempt's point must be valid.
	begin(m *engine.Model, a attempt) climb
}

// A climb is one attempt under way.
type climb interface {
	// run goes on until there is a peak, or the known ones show that it is not worth going on.
	run(known *peakSet) ending
	// peak describes where the climb stands, even if it was cut short.
	peak() Peak
}

// ending is why a climb ended.
type ending int

const (
	unfinished ending = iota
	atEdge
	atPeak
	// inNeck means that the climb gains density only by losing volume, as down a funnel, where there is no mass.
	inNeck
	rising
)

// driver takes attempts from sources to a climber, and their ends to the peaks.
type driver struct {
	model   *engine.Model
	climber climber
	peaks   *peakSet
	origin  facts.Point // the first start
	atOnce  int         // climbs that share their batches

	underWay []*ascent
	lastFind int // the requests by the last notable find
}

// ascent is a climb, and where it began.
type ascent struct {
	climb
	from attempt
}

// drain climbs from a source until it runs dry or the rule is met.
func (d *driver) drain(next source, enough rule) {
	for !enough(d.peaks, d.model.Requests()) {
		wave, more := next(d.model, d.peaks)
		if !more {
			return
		}
		d.climbAll(wave)
	}
}

// within is the model's Within, after which a climb that was cut short counts as far as it came.
func (d *driver) within(requests int, body func()) (finished bool) {
	finished = d.model.Within(max(0, requests), body)
	for len(d.underWay) > 0 {
		d.end(d.underWay[len(d.underWay)-1], unfinished)
	}
	return finished
}

func (d *driver) climbAll(attempts []attempt) {
	if len(attempts) == 0 {
		return
	}
	count := min(d.atOnce, len(attempts))
	d.model.Each(count, count, func(_ int, m *engine.Model) {
		for len(attempts) > 0 {
			next := attempts[0]
			attempts = attempts[1:]
			d.climb(m, next)
		}
	})
}

// climb makes an attempt, unless it begins outside the support or on a known peak.
func (d *driver) climb(m *engine.Model, a attempt) ending {
	if !a.evaluated {
		a.Point = d.climber.at(m, a.X)[0]
	}
	offCliff := a.OffCliff(d.origin) || len(d.peaks.Peaks) > 0 && a.OffCliff(d.peaks.Peaks[0].Top)
	if !a.Valid() || offCliff && !m.GivesResiduals() || d.peaks.known(a.Point) {
		return unfinished
	}
	c := &ascent{d.climber.begin(m, a), a}
	d.underWay = append(d.underWay, c)
	end := c.run(d.peaks)
	if returned := d.end(c, end); !returned && !a.given && !a.scout {
		d.peaks.Strayed = true
	}
	return end
}

// end reports whether the climb came back to a known peak.
func (d *driver) end(c *ascent, end ending) (returned bool) {
	d.underWay = slices.DeleteFunc(d.underWay, func(other *ascent) bool { return other == c })
	p := c.peak()
	p.Given = c.from.given
	returned = !c.from.scout && d.peaks.noteReturn(p)
	finds := d.peaks.Finds
	d.peaks.add(p, end)
	if d.peaks.Finds > finds {
		d.lastFind = d.model.Requests()
	}
	return returned
}
