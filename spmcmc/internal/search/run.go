package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// Climbs by BFGS to one ridge end within sameHeight of each other.
const sameHeight = 0.1

// blurRounds is how often the blur is drawn. The scales at the start may be far from those in the bulk.
const blurRounds = 2

// Found is the result of a search with gradients.
type Found struct {
	Peaks     []Peak // the heaviest first
	Rising    bool   // a climb would go on for ever
	Rugged    bool   // the requests ran out while new peaks were still being found
	LostShare float64
}

// State is a search with gradients, as of the last source that it finished.
type State struct {
	Done   int // stages
	Spent  int // requests
	Random rng.Source
	Scales []float64
	Blur   []float64 // nil while peaks stand for their mass
	Peaks  peakSet
}

// Origins is what a search with gradients begins from.
type Origins struct {
	Starts []facts.Point // valid, and with their gradients
	Hints  []facts.Point // points that an earlier search had reached
	Scales []float64     // at the first start
}

// gradientSearch is one stage of Run, which works on a copy of the state.
type gradientSearch struct {
	Config
	Origins
	driver
	state *State
}

// Run goes on from a state, which it updates and commits after each source. The last step is the
// caller's to commit, and to count: it tidies the peaks, within tidying more requests.
func Run(m *engine.Model, c Config, from Origins, saved *State, tidying int) Found {
	stages := []func(*gradientSearch){
		(*gradientSearch).climbFirst,
		(*gradientSearch).climbOthers,
		func(s *gradientSearch) { s.restart(s.state.Scales, s.SearchBox, &s.state.Random) },
		(*gradientSearch).followLines,
		(*gradientSearch).searchBoxIfAllowed,
		(*gradientSearch).scoutIfSharp,
		(*gradientSearch).followLines,
	}
	for saved.Done < len(stages) && !saved.Peaks.Rising {
		s, before := resume(m, c, from, *saved), m.Requests()
		s.within(c.Budget-saved.Spent, func() { stages[saved.Done](s) })
		s.state.Done++
		s.state.Spent += m.Requests() - before
		*saved = *s.state
		m.CommitKeeping()
	}
	return resume(m, c, from, *saved).finish(tidying)
}

func resume(m *engine.Model, c Config, from Origins, state State) *gradientSearch {
	if state.Done == 0 {
		state = State{Random: rng.New(c.Seed), Scales: from.Scales, Peaks: peakSet{SeveralStarts: len(from.Starts) > 1, Tolerance: sameHeight}}
	}
	state.Peaks.Peaks = slices.Clone(state.Peaks.Peaks)
	s := &gradientSearch{Config: c, Origins: from, state: &state}
	s.driver = driver{model: m, peaks: &state.Peaks, origin: from.Starts[0], atOnce: c.Chains}
	s.setBlur(state.Blur)
	return s
}

func (s *gradientSearch) setBlur(blur []float64) {
	s.state.Blur = blur
	s.climber = bfgs{blur: blur, scales: s.state.Scales}
}

// climbFirst climbs from the first start. If that leads down a neck, or to no peak, or to one
// that says nothing of the mass, the whole search turns to the blurred density.
func (s *gradientSearch) climbFirst() {
	first := givenStarts(s.Starts[:1], s.state.Scales, true)[0]
	first.measured = true
	end := s.climb(s.model, first)
	if s.peaks.Rising || end == atEdge || end == atPeak && standsForMass(s.model, s.peaks.Peaks[0], &s.state.Random) {
		return
	}
	sharp, from := s.peaks.Peaks, s.origin
	for round := range blurRounds {
		if round > 0 {
			from = s.peaks.Peaks[0].Top
			beside := s.model.At(engine.WithoutGradient, floats.AddTo(make([]float64, len(from.X)), from.X, s.state.Blur))[0]
			s.state.Scales = Probe(s.model, beside, 0, math.MaxInt)
		}
		s.peaks.clear()
		s.setBlur(drawBlur(s.state.Scales, &s.state.Random))
		s.climb(s.model, givenStarts([]facts.Point{from}, s.state.Scales, false)[0])
		if len(s.peaks.Peaks) == 0 { // the blur leaves the support
			s.peaks.Peaks = sharp
			s.setBlur(nil)
			return
		}
	}
}

func (s *gradientSearch) climbOthers() {
	sharp := s.state.Blur == nil
	hints := attemptsAt(s.Hints, s.state.Scales)
	for i := range hints {
		hints[i].evaluated = sharp && len(hints[i].Grad) > 0
	}
	s.climbAll(slices.Concat(givenStarts(s.Starts[1:], s.state.Scales, sharp), hints))
}

// followLines draws from a stream of its own, so the other sources go the same way whatever it finds.
func (s *gradientSearch) followLines() {
	const mostPoints = 4000
	random, evaluate := rng.New(^s.Seed+int64(s.state.Done)), densities(s.model)
	if s.state.Blur != nil {
		evaluate = blurred(s.model, s.state.Blur)
	}
	most := min(mostPoints, (s.Budget-s.state.Spent)/3)
	s.driver.followLines(&transects{terrain: terrain{s.model.Box, s.SearchBox, s.origin.X}, evaluate: evaluate, most: most, random: &random})
}

func (s *gradientSearch) searchBoxIfAllowed() {
	if s.SearchBox {
		s.searchBox(&s.state.Random)
	}
}

// scoutIfSharp leaves a blurred density alone, whose curvature is a poor guide to how far it is safe to go.
func (s *gradientSearch) scoutIfSharp() {
	if s.state.Blur == nil {
		s.scout(&s.state.Random)
	}
}

func (s *gradientSearch) finish(tidying int) Found {
	s.peaks.finish(s.origin, s.state.Scales)
	if linalg.Wide(s.model.Dim()) {
		s.model.Within(tidying, func() { s.peaks.mergeJoined(blurred(s.model, s.state.Blur)) })
	}
	if s.state.Blur != nil {
		unblur(s.model, s.peaks.Peaks, s.state.Blur, s.origin)
	}
	return Found{Peaks: s.peaks.Peaks, Rising: s.peaks.Rising, Rugged: s.peaks.Rugged, LostShare: s.peaks.LostShare}
}
