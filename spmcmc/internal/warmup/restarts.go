package warmup

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	// A lone start gets two pairs of restarts for each peak found, up to maxRestartPairs.
	maxRestartPairs = 6
	// They begin this many of the start's scales away.
	nearRestart, farRestart = 1.5, 2.5
	// boundedRestart is their scale in a log or logit coordinate, where the start's own may be far too fine.
	boundedRestart = 0.7

	// The heaviest scoutedPeaks get scoutPairs each, from nearestScout standard deviations outwards.
	scoutedPeaks, scoutPairs = 4, 6
	nearestScout, scoutGap   = 3, 0.6

	// The box is searched until this many requests in a row, for each finite side up to boxSides of them,
	// have found nothing new. A box with two modes is likely to have more, so the patience then grows.
	boxPatience, boxSides, boxPatienceOfModes = 150, 6, 8
	// boxPairs of points are tried at a time, or one point for each chain.
	boxPairs = 4
	// boxReach is the first trust region there, in logit coordinates.
	boxReach = 1.5
)

// restart climbs from around a lone start, which may lie on a saddle or below a poor local peak.
func (s *search) restart(anywhereInBox bool) {
	scales := slices.Clone(s.scales)
	for i := range s.scales {
		if box := s.model.Box; box.Bounded(i) && (anywhereInBox || !box.Finite(i)) {
			scales[i] = boundedRestart
		}
	}
	spread := linalg.Independent(scales)
	for pairs := 0; pairs < min(2*max(s.count, 1), maxRestartPairs); pairs += 2 {
		s.climbAtOnce(cmp.Or(s.restartsAtOnce, s.chains), s.from(slices.Concat(s.scatter(s.origin.X, spread, nearRestart), s.scatter(s.origin.X, spread, farRestart)), false))
	}
}

// scout climbs from far around the heaviest peaks, to find their neighbours.
func (s *search) scout() {
	for range scoutedPeaks {
		s.rank()
		i := slices.IndexFunc(s.Peaks, func(p peak) bool { return !p.scouted })
		if i < 0 || s.blur != nil { // the curvature of a blurred density is a poor guide to how far it is safe to go
			return
		}
		p := &s.Peaks[i]
		p.scouted = true
		var attempts []attempt
		for pair := range scoutPairs {
			for _, start := range s.scatter(p.Top.X, p.Spread, nearestScout+scoutGap*float64(pair)) {
				attempts = append(attempts, attempt{Point: start, basis: p.Spread, reach: p.reach(), scout: true})
			}
		}
		s.sparingly(func() { s.climbAll(attempts) })
	}
}

// scatter returns two opposite points, about this many standard deviations from centre in each coordinate.
func (s *search) scatter(centre []float64, spread linalg.Factor, deviations float64) []facts.Point {
	move := make([]float64, len(centre))
	s.random.Normals(move)
	floats.Scale(deviations*math.Sqrt(float64(len(move)))/floats.Norm(move, 2), move)
	spread.Mul(move, move)
	floats.Scale(boundedShare(move, s.model.Box, 2*maxBoundedMove), move)
	sides := eitherSide([][]float64{centre}, move)
	return []facts.Point{{X: sides[0]}, {X: sides[1]}}
}

// searchBox climbs from points all over the finite sides of the box, with the other coordinates at the best peak's.
func (s *search) searchBox() {
	box, d := s.model.Box, s.model.Dim()
	var sides []int
	for i := range d {
		if box.Finite(i) {
			sides = append(sides, i)
		}
	}
	if s.rank(); len(sides) == 0 || len(s.Peaks) == 0 {
		return
	}
	s.boxOpen = true
	best, reach := s.Peaks[0], s.Peaks[0].reach()
	for _, i := range sides {
		reach[i] = boxReach
	}
	for lastFind := s.model.Requests(); len(s.Peaks) < maxPeaks; {
		patience := boxPatience * min(len(sides), boxSides)
		if len(s.Peaks) > 1 {
			patience *= boxPatienceOfModes
		}
		if s.model.Requests()-lastFind > patience {
			return
		}
		var attempts []attempt
		for _, p := range s.objective(s.model)(s.mirroredPoints(best.Top.X, sides)...) {
			if p.Valid() && !slices.ContainsFunc(s.Peaks, func(known peak) bool { return known.explains(p, box) }) {
				attempts = append(attempts, attempt{Point: p, evaluated: true, basis: best.Spread, reach: reach})
			}
		}
		before := len(s.Peaks)
		s.climbAll(attempts)
		if s.rank(); len(s.Peaks) > before {
			lastFind = s.model.Requests()
		}
	}
}

// mirroredPoints returns copies of x that are uniform over the sides. They come in
// mirrored pairs, so that both ends of each side are tried, as an angle's two ends must be.
func (s *search) mirroredPoints(x []float64, sides []int) (points [][]float64) {
	for range max(boxPairs, s.chains/2) {
		one, other := slices.Clone(x), slices.Clone(x)
		for _, i := range sides {
			share := s.random.Uniform()
			one[i], other[i] = s.model.Box.Quantile(i, share), s.model.Box.Quantile(i, 1-share)
		}
		points = append(points, one, other)
	}
	return points
}
