package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

const (
	// firstReach is the first trust region, in standard deviations.
	firstReach = 3

	// A lone start gets a wave of two pairs of restarts for each peak found, up to restartWaves, and more until quietWaves find nothing notable.
	restartWaves, quietWaves = 3, 2
	// Along an open coordinate each wave is wider than the last.
	restartWidening, mostWidening = 1.6, 30
	// They begin this many of the start's scales away.
	nearRestart, farRestart = 1.5, 2.5
	// boundedRestart is their scale in a log or logit coordinate, where the start's own may be far too fine.
	boundedRestart = 0.7

	// The heaviest scoutedPeaks get scoutPairs each, from nearestScout standard deviations to scoutRange more.
	scoutedPeaks, scoutPairs = 4, 6
	nearestScout, scoutRange = 3, 3

	// The box is searched until this many requests in a row, for each finite side up to boxSides of them, have found nothing new.
	boxPatience, boxSides = 150, 6
	// boxPairs of points are tried at a time, or one point for each chain.
	boxPairs = 4
	// boxReach is the first trust region there, in logit coordinates.
	boxReach = 1.5
)

// attemptsAt returns attempts that take their bases from the coordinates' scales.
func attemptsAt(points []facts.Point, scales []float64) (attempts []attempt) {
	basis, reach := linalg.Independent(scales), floats.ScaleTo(make([]float64, len(scales)), firstReach, scales)
	for _, p := range points {
		attempts = append(attempts, attempt{Point: p, basis: basis, reach: reach})
	}
	return attempts
}

// givenStarts returns the attempts from the user's starts.
func givenStarts(starts []facts.Point, scales []float64, evaluated bool) []attempt {
	attempts := attemptsAt(starts, scales)
	for i := range attempts {
		attempts[i].given = true
		attempts[i].evaluated = evaluated
	}
	return attempts
}

// restarts are around a lone start, which may lie on a saddle or below a poor local peak.
func restarts(origin, scales []float64, anywhereInBox bool, random *rng.Source) source {
	widening := 1.0
	return func(m *engine.Model, _ *peakSet) ([]attempt, bool) {
		widths := floats.ScaleTo(make([]float64, len(scales)), widening, scales)
		widening = min(restartWidening*widening, mostWidening)
		for i := range widths {
			if m.Box.Bounded(i) && (anywhereInBox || !m.Box.Finite(i)) {
				widths[i] = boundedRestart
			}
		}
		spread := linalg.Independent(widths)
		return attemptsAt(slices.Concat(scatter(origin, spread, nearRestart, m.Box, random), scatter(origin, spread, farRestart, m.Box, random)), scales), true
	}
}

// scouts are far around the heaviest peak that has had none, to find its neighbours.
func scouts(pairs int, random *rng.Source) source {
	return func(m *engine.Model, peaks *peakSet) (attempts []attempt, more bool) {
		peaks.rank()
		i := slices.IndexFunc(peaks.Peaks, func(p Peak) bool { return !p.Scouted })
		if i < 0 {
			return nil, false
		}
		p := &peaks.Peaks[i]
		p.Scouted = true
		for pair := range pairs {
			for _, start := range scatter(p.Top.X, p.Spread, nearestScout+scoutRange*float64(pair)/float64(pairs-1), m.Box, random) {
				attempts = append(attempts, attempt{Point: start, basis: p.Spread, reach: p.reach(), scout: true})
			}
		}
		return attempts, true
	}
}

// scatter returns two opposite points, about this many standard deviations from centre in each coordinate.
func scatter(centre []float64, spread linalg.Factor, deviations float64, box *bounds.Box, random *rng.Source) []facts.Point {
	move := make([]float64, len(centre))
	random.Normals(move)
	floats.Scale(deviations*math.Sqrt(float64(len(move)))/floats.Norm(move, 2), move)
	spread.Mul(move, move)
	floats.Scale(boundedShare(move, box, 2*maxBoundedMove), move)
	sides := linalg.EitherSide([][]float64{centre}, move)
	return []facts.Point{{X: sides[0]}, {X: sides[1]}}
}

// finiteSides returns the coordinates that have two bounds, or go round a circle.
func finiteSides(box *bounds.Box) (sides []int) {
	for i := range box.Dim() {
		if (terrain{box: box, anywhere: true}).closed(i) {
			sides = append(sides, i)
		}
	}
	return sides
}

// boxPoints are all over the finite sides of the box, with the other coordinates at those of a peak. They are drawn in mirrored
// pairs, so that both ends of each side are tried, as an angle's two ends must be. The later ones go where a peak could still hide.
func boxPoints(c climber, best Peak, sides []int, pairs int, random *rng.Source) source {
	const pairsAtOnce = 64
	reach := best.reach()
	for _, i := range sides {
		reach[i] = boxReach
	}
	var seen cover
	return func(m *engine.Model, peaks *peakSet) (attempts []attempt, more bool) {
		for left := pairs; left > 0; left -= pairsAtOnce {
			count := min(left, pairsAtOnce)
			places := seen.roomiest(mirrored(count*seen.choices(len(sides)), len(sides), random), 2*count, userHeight(m, best.Top))
			var xs [][]float64
			for _, place := range places {
				x := slices.Clone(best.Top.X)
				for k, i := range sides {
					x[i] = terrain{box: m.Box}.across(i, place[k])
				}
				xs = append(xs, x)
			}
			for k, p := range c.at(m, xs...) {
				seen.add(places[k], userHeight(m, p))
				if p.Valid() && !slices.ContainsFunc(peaks.Peaks, func(known Peak) bool { return known.explains(p, m.Box) }) {
					attempts = append(attempts, attempt{Point: p, evaluated: true, basis: best.Spread, reach: reach})
				}
			}
		}
		return attempts, true
	}
}

// mirrored returns pairs of opposite places in the unit cube.
func mirrored(pairs, d int, random *rng.Source) (places [][]float64) {
	for range pairs {
		one, other := make([]float64, d), make([]float64, d)
		for i := range one {
			one[i] = random.Uniform()
			other[i] = 1 - one[i]
		}
		places = append(places, one, other)
	}
	return places
}
