package search

import (
	"math"
	"slices"

	"spmcmc/spmcmc/internal/engine"
)

const (
	// A line goes out along an open side in rungs: from firstRung standard deviations, each rungGrowth times as far.
	firstRung, rungGrowth = 3, 2.5
	// It has at most openRungs, or in a log coordinate mostRungs.
	openRungs, mostRungs = 11, 16
	// In a log coordinate it goes at most boundedRung at a time, and boundedWalk past the centre and the start.
	boundedRung, boundedWalk = 1.0, 5.0
	// A tail is a fall of over tailFall that grows by a steady power of the distance, of at least tailPower.
	tailFall, tailPower, slowing = 30, 0.8, 0.25
	// A flank is parabolic, so such a tail takes a rung more.
	parabolic = 1.7
	// Nothing short of hopelessFall ends a side before it has come as far as the start.
	hopelessFall = 1e5
	// Troughs are deepest beside the highest peak. So ripples end only after two rungs with pastRipples times their floor's fall, or one with more.
	pastRipples, farPastRipples = 2, 20
	// A wall grows by over wallPower, and is believed from wallFall.
	wallPower, wallFall = 2.3, 1000
	// Where no bound says so, a model may still end, and raise an error beyond. A logarithm that ends before the next rung makes the fall
	// grow by over edgePower. So may a ripple's flank, but not for long, so the next rung is short. Past endPower even that would be too far.
	edgePower, endPower, shortGrowth = 2.15, 2.6, 1.3
	// A fall as great as a wall's that has no crests within farWidths has only levelled off, as where a rate saturates and its solver crawls.
	farWidths = 5
	// A tail is believed from tailRungs and tailWidths out, as the flank of a high ripple looks the same.
	tailRungs, tailWidths = 4, 2
)

// side is how far a line has gone in one direction.
type side struct {
	*line
	direction float64
	rungs     []rung
}

// rung is a distance from the centre, and the fall there, which is +Inf outside the support.
type rung struct{ distance, fall float64 }

// begin returns the first positions along the closed lines, which are crossed at once, and the sides of the others.
func (t *transects) begin(lines []*line) (positions [][]float64, sides [][]*side) {
	sides, positions = make([][]*side, len(lines)), make([][]float64, len(lines))
	for k, l := range lines {
		if t.closed(l.coordinate) {
			positions[k] = t.crossingFrom(l)
		} else {
			sides[k] = []*side{{line: l, direction: -1}, {line: l, direction: 1}}
		}
	}
	return positions, sides
}

// walk samples some positions, and goes out along the open sides. There the model may break, so it goes a
// rung at a time, for as long as what it finds could be ripples and not a tail. It reports whether it took one.
func (t *transects) walk(m *engine.Model, s *survey, positions [][]float64, sides [][]*side) (went bool) {
	for {
		var going []*side
		for k := range s.lines {
			for _, one := range sides[k] {
				if distance, on := t.nextRung(one); on {
					one.rungs = append(one.rungs, rung{distance, math.Inf(1)})
					positions[k], going = append(positions[k], one.last()), append(going, one)
				}
			}
		}
		m.Remotely(slices.ContainsFunc(going, (*side).remote), func() { s.sample(positions) })
		if len(going) == 0 {
			return went
		}
		went = true
		for _, one := range going {
			one.noteFall()
		}
		clear(positions)
	}
}

// crossingFrom is a crossing that has the centre in its middle, if it goes round a circle.
func (t *transects) crossingFrom(l *line) []float64 {
	i := l.coordinate
	positions := t.crossing(i, t.random)
	for k := 0; k < len(positions) && t.period(i) > 0; k++ {
		positions[k] += l.centre.X[i] - t.across(i, 0.5)
	}
	return positions
}

func (s *side) last() float64 {
	return s.centre.X[s.coordinate] + s.direction*s.rungs[len(s.rungs)-1].distance
}

// remote reports whether the last rung is further out than any scout goes.
func (s *side) remote() bool {
	return s.rungs[len(s.rungs)-1].distance > (nearestScout+scoutRange)*s.finest
}

func (s *side) noteFall() {
	for k := range s.marks {
		if s.position(k) == s.last() {
			s.rungs[len(s.rungs)-1].fall = s.height(s.centreIndex()) - s.height(k)
		}
	}
}

// nextRung returns its distance, and whether to go there.
func (t *transects) nextRung(s *side) (distance float64, on bool) {
	i, u, count := s.coordinate, s.centre.X[s.coordinate], len(s.rungs)
	last := rung{distance: firstRung * s.finest / rungGrowth}
	if count > 0 {
		last = s.rungs[count-1]
	}
	distance = rungGrowth * last.distance
	toStart := max(0, s.direction*(t.origin[i]-u))
	if period := t.period(i); period > 0 {
		distance = min(distance, period/2)
	}
	if t.box.Bounded(i) {
		distance = min(distance, last.distance+boundedRung, toStart+boundedWalk)
	}
	if math.IsInf(last.fall, 1) || count == mostRungs || !t.box.Bounded(i) && count >= openRungs || count > 0 && !(distance > last.distance) {
		return 0, false
	}
	if count < 2 || last.fall < tailFall || last.distance < toStart && last.fall < hopelessFall {
		return distance, true
	}
	if crests := t.crests(s.line); len(crests) > 0 {
		floor := s.height(s.centreIndex()) - s.floor(crests)
		return distance, min(last.fall, s.rungs[count-2].fall) < pastRipples*floor && last.fall < farPastRipples*floor
	}
	power := s.power(count - 1)
	steady := count > 2 && power > tailPower && power > s.power(count-2)-slowing
	tail := steady && (count > tailRungs || count == tailRungs && power < parabolic) && distance > tailWidths*t.width(i, u)
	if t.box.Bounded(i) { // where a rung is long already
		tail = power > tailPower && last.fall > wallFall && last.distance > boundedRung/2
	}
	levelledOff := last.fall > wallFall && distance > farWidths*t.width(i, u)
	if open := !t.box.Bounded(i) && t.period(i) == 0; open && (power > edgePower || levelledOff) {
		return shortGrowth * last.distance, power < endPower && last.fall < wallFall
	}
	// A parameter that is far from 0 may need its sign.
	crosses := !t.box.Bounded(i) && s.direction*u < 0 && last.distance < math.Abs(u) && distance >= math.Abs(u)
	return distance, !(tail || power > wallPower && last.fall > wallFall || crosses && (steady || power > wallPower))
}

// power is that of the distance by which the fall grew, up to a rung.
func (s *side) power(k int) float64 {
	from, to := s.rungs[k-1], s.rungs[k]
	return math.Log(to.fall/max(from.fall, 1)) / math.Log(to.distance/from.distance)
}
