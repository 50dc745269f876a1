package search

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// densitySearch is Locate for a model that gives only its log density.
type densitySearch struct {
	Config
	*driver
	*trail
	random *rng.Source
	noise  float64
	spare  int
	scales []float64
	lines  *transects
	cost   int // of the first climb, which is a guide to the others'
}

// run reports whether a box with several modes was left unsearched.
func (s *densitySearch) run(starts []facts.Point) (unsearched bool) {
	const coarseTolerance, deviations = 1, 4
	m := s.model
	evaluate := func(xs ...[]float64) []facts.Point { return s.at(m, xs...) }
	starts = offPlateau(m, evaluate, starts, Config{Seed: s.Seed, Budget: s.Budget / 2, SearchBox: s.SearchBox})
	s.origin, s.peaks.Tolerance = starts[0], coarseTolerance+deviations*s.noise
	s.scales = probeEach(m, evaluate, s.origin, s.noise, s.room()/2)
	s.lines = &transects{terrain: terrain{m.Box, s.SearchBox, s.origin.X}, evaluate: evaluate, noise: s.noise, random: s.random}
	// Further points in a batch are free only if one set of differences leaves chains idle.
	s.climber = coarse{trail: s.trail, turned: s.lines.turned, scales: s.scales, noise: s.noise, fill: s.Chains > 2*m.Dim()}
	s.cost = usualClimb(m.Dim())
	finished := false
	if s.Chains > 1 && s.room() > waveSize*s.cost {
		finished = s.climbTogether(starts)
	} else {
		finished = s.climbInTurn(starts)
	}
	// The search's own budget is ample, but the run's may allow too few restarts to rely on.
	if !finished && !s.peakless() && s.Pinched && s.peaks.unchallenged() {
		s.peaks.Rugged = true
	}
	if finished && !s.peakless() && !s.lines.ripples && s.searchesBox() {
		finished = s.screenBox()
	}
	if !s.peakless() && len(s.peaks.Peaks) > 0 {
		s.layLines()
		s.scoutHeavy()
		s.layLines()
	}
	s.peaks.finish(s.origin, s.scales)
	return !finished && s.searchesBox() && len(s.peaks.heavy()) > 1
}

// peakless means that peaks say nothing of this density's mass, so that the search is over.
func (s *densitySearch) peakless() bool { return s.peaks.Rising || s.peaks.Neck }

func (s *densitySearch) searchesBox() bool { return s.SearchBox && len(finiteSides(s.model.Box)) > 0 }

// climbInTurn climbs from the starts first. It then restarts within the spare requests, unless there is
// a second peak, or the budget is large enough to settle whether there is. It reports whether it finished.
func (s *densitySearch) climbInTurn(starts []facts.Point) (finished bool) {
	s.within(s.room(), func() {
		before := len(s.seen)
		s.climbAll(givenStarts(starts[:1], s.scales, true))
		s.cost = len(s.seen) - before
		s.climbAll(givenStarts(starts[1:], s.scales, true))
	})
	if s.peakless() || len(s.peaks.Peaks) == 0 {
		return true
	}
	s.layLines()
	if s.lines.ripples {
		return true
	}
	requests := s.spare - len(s.seen)
	if s.peaks.Count > 1 || s.room() > waveSize*s.cost {
		requests = s.room()
	}
	s.fitClimbs(requests)
	s.peaks.rank()
	finished = s.pursue(requests, s.fresh(s.peaks.Peaks[0]), s.untilScreening(s.enough()))
	s.finishHighest()
	return finished
}

// climbTogether saves batches: the starts and the usual restarts are all one wave.
func (s *densitySearch) climbTogether(starts []facts.Point) (finished bool) {
	fresh := s.fresh(Peak{Top: s.origin, Spread: linalg.Independent(s.scales)})
	double := together(fresh, fresh)
	s.fitClimbs(s.room() * 2 / 3)
	s.within(s.room()*2/3, func() {
		wave, _ := double(s.model, s.peaks)
		s.climbAll(append(givenStarts(starts, s.scales, true), wave...))
		finished = true
	})
	s.finishHighest()
	if s.peakless() || !finished {
		return finished
	}
	s.layLines()
	if s.lines.ripples {
		return true
	}
	s.fitClimbs(s.room())
	return s.pursue(s.room(), double, s.untilScreening(untilReturns(0, 0, mostWaves/2-1)))
}

// screenBox looks for modes that draw few climbs: briefly if there is one, and at length if there are two, since
// there are then likely to be more. It reports whether it finished.
func (s *densitySearch) screenBox() (finished bool) {
	const briefPairsForEach, briefClimbs = 8, 2
	const pairsForEachSquared, mostPairs, quietWaves = 14, 512, 3
	sides := finiteSides(s.model.Box)
	if len(s.peaks.heavy()) == 1 && s.room() > 2*briefClimbs*s.cost {
		points := boxPoints(s.climber, s.peaks.Peaks[0], sides, briefPairsForEach*len(sides), s.random)
		s.pursue(s.room(), unexplained(points, briefClimbs), untilQuiet(1))
	}
	if len(s.peaks.heavy()) <= 1 {
		return true
	}
	points := boxPoints(s.climber, s.peaks.Peaks[0], sides, min(pairsForEachSquared*len(sides)*len(sides), mostPairs), s.random)
	requests := s.ampleRoom(3)
	s.fitClimbs(requests)
	return s.pursue(requests, unexplained(points, waveSize), untilQuiet(quietWaves))
}

// ampleRoom is what is left of some times the search's budget, where the run's own allows that.
func (s *densitySearch) ampleRoom(times int) int {
	return max(s.room(), min(times*s.Budget-len(s.seen), s.model.DensityRoom()/3))
}

// finishHighest goes on with the highest climb, if that was cut short.
func (s *densitySearch) finishHighest() {
	top := s.peaks.highest()
	if top == nil || top.Converged || top.AtEdge || s.peakless() {
		return
	}
	again := attempt{Point: top.Top, evaluated: true, given: top.Given, basis: top.Spread, reach: top.reach()}
	s.peaks.Peaks = slices.DeleteFunc(s.peaks.Peaks, func(p Peak) bool { return slices.Equal(p.Top.X, again.X) })
	requests := s.room()
	if !again.given { // a restart that leads is on its way to a higher peak, which is worth more than the budget
		requests = max(requests, min(2*s.cost, s.model.DensityRoom()/3))
	}
	s.within(requests, func() { s.climb(s.model, again) })
}

// A wave of fresh attempts has waveSize of them. There are usualWaves, or up to mostWaves while they find heavy peaks.
const waveSize, usualWaves, mostWaves = 4, 2, 10

func (s *densitySearch) enough() rule {
	// In a box a second mode may be as heavy, and anywhere. And where climbs are cheap, so is being surer.
	if s.searchesBox() || usualWaves*waveSize*s.cost < s.spare*3/4 {
		return untilReturns(usualWaves*waveSize, usualWaves, mostWaves)
	}
	return untilReturns(waveSize, usualWaves, mostWaves)
}

// untilScreening is also met once a box that has no open side shows a second mode, as screenBox finds the rest for less.
// Negligible peaks mean a rough surface, on which the known tails explain nothing, and blind restarts do better.
func (s *densitySearch) untilScreening(enough rule) rule {
	closed := s.SearchBox && len(finiteSides(s.model.Box)) == s.model.Dim()
	return func(peaks *peakSet, requests int) bool {
		heavy := len(peaks.heavy())
		return closed && heavy > 1 && peaks.Count <= heavy || enough(peaks, requests)
	}
}

// fresh is the source of points in the box, and of restarts if there is a lone start and the box leaves some side open.
func (s *densitySearch) fresh(best Peak) source {
	var sources []source
	sides := finiteSides(s.model.Box)
	if s.searchesBox() {
		// Much of a wide box may be a plateau, which leads nowhere. Where chains would be idle, there are points to spare.
		pairs := max(waveSize/2, min(3*waveSize/2, s.Chains/4))
		sources = append(sources, highestFew(boxPoints(s.climber, best, sides, pairs, s.random), waveSize))
	}
	if !s.peaks.SeveralStarts && !(s.SearchBox && len(sides) == s.model.Dim()) {
		sources = append(sources, s.retreating(restarts(s.origin.X, s.scales, s.SearchBox, s.random)))
	}
	return together(sources...)
}

// highestFew keeps that many of each wave of a source, whose points must be evaluated.
func highestFew(next source, count int) source {
	return func(m *engine.Model, peaks *peakSet) ([]attempt, bool) {
		wave, more := next(m, peaks)
		if len(wave) > count {
			slices.SortStableFunc(wave, func(a, b attempt) int { return cmp.Compare(b.LogP, a.LogP) })
		}
		return wave[:min(count, len(wave))], more
	}
}

// retreating evaluates a source's attempts, and brings those that could not be climbed from halfway back to the start, twice if need be.
func (s *densitySearch) retreating(next source) source {
	const retreats = 2
	return func(m *engine.Model, peaks *peakSet) ([]attempt, bool) {
		wave, more := next(m, peaks)
		for try := range 1 + retreats {
			var xs [][]float64
			var moved []*attempt
			for i := range wave {
				a := &wave[i]
				if a.evaluated && a.Valid() && !a.OffCliff(s.origin) {
					continue
				}
				x := slices.Clone(a.X)
				if try > 0 {
					floats.Add(x, s.origin.X)
					floats.Scale(0.5, x)
				}
				xs, moved = append(xs, x), append(moved, a)
			}
			for k, p := range s.at(m, xs...) {
				moved[k].Point, moved[k].evaluated = p, true
			}
		}
		return wave, more
	}
}

// scoutHeavy sends fewer scouts the dearer they are, and those of all the peaks in one wave.
func (s *densitySearch) scoutHeavy() {
	const fewestPairs, requestsForEach = 2, 400
	count := min(len(s.peaks.heavy()), scoutedPeaks)
	next := scouts(max(fewestPairs, min(scoutPairs, 2*scoutPairs/s.model.Dim())), s.random)
	s.atOnce = s.Chains
	s.within(min(count*requestsForEach, s.spare-len(s.seen)), func() {
		wave, _ := together(slices.Repeat([]source{next}, count)...)(s.model, s.peaks)
		s.climbAll(wave)
	})
}

// layLines begins only if there are requests to spare. Only ripples cost much, and as nothing else
// would find the highest of them, they may take more than the budget where the run's own is ample.
func (s *densitySearch) layLines() {
	const usualMarks = 10
	usual := usualMarks * s.model.Dim()
	if len(s.seen)+usual > s.spare && s.peaks.Count <= 1 && s.room() < waveSize*usual {
		return
	}
	requests := s.ampleRoom(8)
	s.lines.most = max(s.lines.most, s.ampleRoom(3)/4)
	s.fitClimbs(requests)
	s.within(requests, func() { s.followLines(s.lines) })
}

// fitClimbs keeps the climbs that go side by side to as many as can finish.
func (s *densitySearch) fitClimbs(requests int) {
	s.atOnce = max(1, min(s.Chains, requests/max(1, s.cost)))
}

// together joins the waves of some sources, taking their attempts in turns, so that each has some made if the budget ends.
func together(sources ...source) source {
	return func(m *engine.Model, peaks *peakSet) (attempts []attempt, more bool) {
		var waves [][]attempt
		longest := 0
		for _, next := range sources {
			wave, going := next(m, peaks)
			waves, more, longest = append(waves, wave), more || going, max(longest, len(wave))
		}
		for k := range longest {
			for _, wave := range waves {
				if k < len(wave) {
					attempts = append(attempts, wave[k])
				}
			}
		}
		return attempts, more
	}
}
