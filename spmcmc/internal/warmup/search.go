package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

const (
	// searchShare of the budget may go on the search.
	searchShare = 0.6
	// firstReach is the first trust region, in standard deviations.
	firstReach = 3
	// blurRounds is how often the blur is drawn. The scales at the start may be far from those in the bulk.
	blurRounds = 2
)

// found is the result of the search.
type found struct {
	Peaks     []peak
	Rising    bool
	LostShare float64
}

// search climbs from every start, and then from other points, to find the modes.
type search struct {
	found
	model  *engine.Model
	chains int
	random rng.Source
	origin facts.Point // the first start
	scales []float64
	blur   []float64 // nil while peaks stand for their mass
	count  int       // of true peaks, dropped ones too

	restartsAtOnce int // or 0 for as many as there are chains
	severalStarts  bool
	boxOpen        bool // its search has begun and not ended
	// seen, unless nil, makes the climbs coarse, and gathers what they evaluate.
	seen *[]facts.Point
}

// attempt is where a climb begins.
type attempt struct {
	facts.Point
	evaluated bool
	basis     linalg.Factor
	reach     []float64
	given     bool // it is one of the user's starts
	scout     bool // it is given up sooner
}

func (w *warmup) search() found {
	starts, d := *w.Starts, w.model.Dim()
	s := &search{model: w.model, chains: w.Chains, random: w.stream(searchStream), origin: starts[0], scales: *w.Scales, severalStarts: len(starts) > 1}
	limit := min(int(searchShare*float64(w.Budget))-w.Spent, keptRequests(d))
	w.model.Within(max(0, limit), func() {
		s.climbFirst()
		if s.Rising {
			return
		}
		s.climbAll(slices.Concat(s.from(starts[1:], true), s.from(w.Hints, false)))
		s.lookFurther(w.SearchBox)
	})
	if s.finish(); linalg.Wide(d) {
		w.model.Within(max(0, w.room()-max(0, limit))/probeShare, s.mergeJoined)
	}
	s.unblur(starts[0])
	return s.found
}

func (s *search) lookFurther(searchBox bool) {
	if !s.severalStarts {
		s.sparingly(func() { s.restart(searchBox) })
	}
	if searchBox {
		s.searchBox()
		s.boxOpen = false
	}
	s.scout()
}

func (s *search) finish() {
	if len(s.Peaks) == 0 { // the budget allowed no climb
		s.Peaks = []peak{{Top: s.origin, Spread: linalg.Independent(s.scales), Given: true}}
	}
	s.rank()
}

// objective is what the climbs go up.
func (s *search) objective(m *engine.Model) objective {
	if s.seen == nil {
		return blurred(m, s.blur)
	}
	return func(xs ...[]float64) []facts.Point {
		points := m.At(engine.WithoutGradient, xs...)
		*s.seen = append(*s.seen, points...)
		return points
	}
}

// sparingly bounds a search for further modes, which would be endless where climbs do not converge.
func (s *search) sparingly(further func()) {
	const requests, forEach = 2000, 20
	s.model.Within((requests+forEach*denseDim(len(s.scales)))*max(1, s.count), further)
}

func (s *search) from(starts []facts.Point, given bool) (attempts []attempt) {
	basis, reach := linalg.Independent(s.scales), floats.ScaleTo(make([]float64, len(s.scales)), firstReach, s.scales)
	for _, start := range starts {
		evaluated := s.blur == nil && (given || len(start.Grad) > 0)
		attempts = append(attempts, attempt{Point: start, evaluated: evaluated, basis: basis, reach: reach, given: given})
	}
	return attempts
}

// climbFirst climbs from the first start. If that leads down a neck, or to no peak, or to one
// that says nothing of the mass, the whole search turns to the blurred density.
func (s *search) climbFirst() {
	end := s.climb(s.model, s.from([]facts.Point{s.origin}, true)[0], true)
	if s.Rising || end == atEdge || end == atPeak && s.standsForMass(s.Peaks[0].Top, s.Peaks[0].Spread) {
		return
	}
	sharp, from := s.Peaks, s.origin
	s.Peaks, s.count = nil, 0
	for round := range blurRounds {
		if round > 0 {
			from = s.Peaks[0].Top
			s.scales = probe(s.model, s.model.At(engine.WithoutGradient, floats.AddTo(make([]float64, len(from.X)), from.X, s.blur))[0], 0, math.MaxInt)
			s.Peaks, s.count = nil, 0
		}
		s.blur = drawBlur(s.scales, &s.random)
		if s.climb(s.model, s.from([]facts.Point{from}, true)[0], false); len(s.Peaks) == 0 { // the blur leaves the support
			s.Peaks, s.blur = sharp, nil
			return
		}
	}
}

// unblur gives each peak a true point, and one that is as far from the neck as the blur is.
func (s *search) unblur(fallback facts.Point) {
	if s.blur == nil {
		return
	}
	var xs [][]float64
	for i, p := range s.Peaks {
		xs, s.Peaks[i].Top = append(xs, floats.AddTo(make([]float64, len(s.blur)), p.Top.X, s.blur)), fallback
		s.Peaks[i].Centre, s.Peaks[i].Converged = p.Top.X, false
	}
	s.model.Within(len(xs), func() {
		for i, p := range s.model.At(engine.WithGradient, xs...) {
			if p.Valid() {
				s.Peaks[i].Top = p
			}
		}
	})
}

// climbAll makes the attempts, as many at once as there are chains.
func (s *search) climbAll(attempts []attempt) { s.climbAtOnce(s.chains, attempts) }

func (s *search) climbAtOnce(most int, attempts []attempt) {
	if len(attempts) == 0 {
		return
	}
	s.model.Each(min(most, s.chains, len(attempts)), s.chains, func(_ int, m *engine.Model) {
		for len(attempts) > 0 {
			next := attempts[0]
			attempts = attempts[1:]
			s.climb(m, next, false)
		}
	})
}

// climb makes an attempt, and records where it ends unless that is of no use.
func (s *search) climb(m *engine.Model, a attempt, measured bool) (end ending) {
	o := &optimiser{evaluate: s.objective(m), box: m.Box, reach: slices.Clone(a.reach), leastReach: a.reach}
	if !a.evaluated {
		a.Point = o.ask(a.X)[0]
	}
	if !a.Valid() || a.OffCliff(s.origin) || len(s.Peaks) > 0 && a.OffCliff(s.Peaks[0].Top) || s.known(a.Point) {
		return unfinished
	}
	o.site = site{a.Point, basis{matrix: slices.Clone(a.basis)}, a.basis.LogDet(len(a.X))}
	// Deferred, so that a climb which the budget cuts short counts as far as it came.
	defer func() {
		useful := end == atPeak || a.given || end != inNeck && s.leads(o.at, 0)
		if s.Rising = s.Rising || end == rising; useful && !s.known(o.at) {
			s.record(o, end, a.given)
		}
	}()
	quit := func() bool { return s.known(o.at) || o.spent > s.patience(o, a.scout) }
	if s.seen != nil {
		o.leastGain = peakSlope
		return o.climbCoarsely(quit)
	}
	return o.climb(measured, quit)
}

func usualClimb(d int) int { return 300 + 30*denseDim(d) }

// patience is the most requests that a climb is worth, by how it stands.
func (s *search) patience(o *optimiser, scout bool) int {
	d := len(o.at.X)
	switch usual := usualClimb(d); {
	case scout && !s.leads(o.at, 10+float64(d)):
		return 20 + 3*denseDim(d)
	case !s.leads(o.at, 0):
		return usual / 3
	case o.gain > 1: // out of an exponential tail, each step is short
		return 4 * usual
	default:
		return usual
	}
}

// leads reports whether a point is within slack of the highest peak.
func (s *search) leads(at facts.Point, slack float64) bool {
	return !slices.ContainsFunc(s.Peaks, func(p peak) bool { return p.Top.LogP > at.LogP+slack })
}

// known reports whether a climb from a point would end at a peak that has been found.
func (s *search) known(at facts.Point) bool {
	return slices.ContainsFunc(s.Peaks, func(p peak) bool { return p.holds(at) })
}

func (s *search) record(o *optimiser, end ending, given bool) {
	spread := linalg.Factor(o.basis.matrix)
	if !linalg.Wide(len(s.scales)) {
		spread = linalg.Diagonal(s.scales).Or(spread)
	}
	s.Peaks = append(s.Peaks, peak{Top: o.at, Spread: spread, LogMass: o.logMass(), Converged: end == atPeak, Saddle: o.saddle, Given: given})
	if end == atPeak && !o.saddle {
		s.count++
	}
}
