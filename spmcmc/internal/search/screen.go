package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/rng"
)

// hypercube returns a Latin hypercube over the closed coordinates, and around centre in the others.
// With many coordinates nearly all of a box is far from any mass, so it draws in towards the centre.
func (t terrain) hypercube(centre []float64, count int, random *rng.Source) [][]float64 {
	const margin, openReach, fewCoordinates = 0.03, 1.2, 12
	xs, shrink := make([][]float64, count), min(1, math.Sqrt(fewCoordinates/float64(len(centre)))/2+0.5*float64(min(1, fewCoordinates/len(centre))))
	for i, u := range centre {
		for k, cell := range rand.New(&random.PCG).Perm(count) {
			share := margin + (1-2*margin)*(float64(cell)+random.Uniform())/float64(count)
			value := t.away(i, u, openReach*(2*share-1))
			if t.closed(i) {
				value = t.across(i, share)
			}
			xs[k] = append(xs[k], u+shrink*(value-u))
		}
	}
	return xs
}

// prospect is the source of starts for a model that gives residuals. One batch screens a hypercube, and lays a
// line along each coordinate. Lines that ripple are then refined, and give the starts that promise most.
type prospect struct {
	*gaussNewton
	starts []facts.Point // the user's, which join the first wave
	random *rng.Source

	rippled, unresolved bool // some line of the last wave was
}

const (
	// linedDim is the most coordinates that are worth a line each before a fit has failed.
	linedDim = 12
	// rippleRuns may go on refining the lines of a wave, whose rippleStarts best crests are then climbed from.
	rippleRuns, rippleStarts = 1500, 12
)

func (p *prospect) wave(m *engine.Model, peaks *peakSet) ([]attempt, bool) {
	d, centre, room := m.Dim(), p.seen[0], p.room()
	if peaks.rank(); len(peaks.Peaks) > 0 {
		centre = p.leader.best.Point
	}
	s := survey{random: p.random, coarse: coarseResiduals, evaluate: func(xs ...[]float64) (marks []mark) {
		for _, point := range p.at(m, xs...) {
			marks = append(marks, mark{point, outputAt(m, point).r})
		}
		return marks
	}}
	var positions [][]float64
	if (d <= linedDim || p.starts == nil) && len(acrossShares)*d <= room/4 {
		for i := range d {
			s.lines = append(s.lines, &line{coordinate: i, centre: centre, marks: []mark{{centre, outputAt(m, centre).r}}})
			positions = append(positions, p.firstPositions(i, centre.X[i]))
		}
	}
	screened := s.sample(positions, p.hypercube(centre.X, min(16+4*min(d, linedDim), room/8), p.random)...)
	rippled, resolved := s.refine(min(rippleRuns, room/2))
	p.rippled, p.unresolved = len(rippled) > 0, !resolved && len(rippled) > 0

	p.field = nil
	attempts := givenStarts(p.starts, p.widths(centre.X), true)
	p.starts = nil
	var candidates []scored
	for _, point := range screened {
		candidates = append(candidates, scored{point.Point, point.LogP})
	}
	slices.SortStableFunc(candidates, bestFirst)
	p.finalists = affordableClimbs(d)
	entrants := min(p.finalists*3/2, p.room()/(usualRounds*(d+5)/2))
	for _, c := range candidates[:min(len(candidates), max(0, entrants-1))] {
		attempts = append(attempts, attempt{Point: c.Point, evaluated: true})
	}
	return append(attempts, p.rippleAttempts(m, s.lines, rippled)...), true
}

// affordableClimbs is how many fit in about 400 runs, or in 25 Jacobians.
func affordableClimbs(d int) int { return max(2, 400/((d+5)*8)) }

func (p *prospect) firstPositions(i int, u float64) (positions []float64) {
	if p.closed(i) {
		return p.crossing(i, p.random)
	}
	for _, widths := range []float64{0.25, 0.7, 1.3, 2} {
		positions = append(positions, p.away(i, u, -widths), p.away(i, u, widths))
	}
	return positions
}

// coarseResiduals ignores turns that are small beside the line as a whole, as those of jitter are.
func coarseResiduals(l *line) []int {
	const notable = 0.05
	var distances []float64
	for _, p := range l.marks {
		distances = append(distances, floats.Distance(p.profile, l.marks[len(l.marks)/2].profile, 2))
	}
	slices.Sort(distances)
	least := max(1, notable*distances[len(distances)/2])
	return l.coarseGaps(l.turns(func(_, _ mark) float64 { return least }))
}

// rippleAttempts are from the crests of promise along the rippled lines. The other coordinates are those of
// the centre, which may suit them ill, as a phase does. So the best crests get more attempts, with those drawn afresh.
func (p *prospect) rippleAttempts(m *engine.Model, lines, rippled []*line) (attempts []attempt) {
	type crest struct {
		scored
		coordinate int
	}
	var crests []crest
	for _, l := range rippled {
		for _, c := range l.crests(promises(l, chords(m, lines, l))) {
			crests = append(crests, crest{c, l.coordinate})
		}
	}
	slices.SortStableFunc(crests, func(a, b crest) int { return bestFirst(a.scored, b.scored) })
	affordable := p.room() / (usualRounds * (m.Dim() + 5))
	for rank, c := range crests[:min(len(crests), rippleStarts, affordable)] {
		attempts = append(attempts, attempt{Point: c.Point, evaluated: true})
		for _, x := range p.hypercube(c.X, max(1, 4-rank), p.random) {
			x[c.coordinate] = c.X[c.coordinate]
			attempts = append(attempts, attempt{Point: facts.Point{X: x}})
		}
	}
	if len(attempts) > 0 {
		p.finalists = max(p.finalists, rippleStarts*2/3)
	}
	return attempts
}

// chords returns orthonormal directions in which the coordinates other than a line's move the residuals, at the centre.
// A noise level is left out, as it would explain anything.
func chords(m *engine.Model, lines []*line, except *line) (directions [][]float64) {
	for _, l := range lines {
		k := slices.IndexFunc(l.marks, func(p mark) bool { return slices.Equal(p.X, l.centre.X) })
		if l == except || len(l.marks) < 2 {
			continue
		}
		centre, other := outputAt(m, l.centre), outputAt(m, l.marks[max(k-1, 1-k)].Point)
		chord := floats.SubTo(make([]float64, len(centre.r)), other.r, centre.r)
		const aligned = 0.9
		if !differs(centre.c, other.c) || math.Abs(floats.Dot(chord, centre.r)) < aligned*floats.Norm(chord, 2)*floats.Norm(centre.r, 2) {
			directions = extend(directions, chord)
		}
	}
	return directions
}

// promises returns for each mark minus the misfit that would be left if the residuals could move freely: in some directions, back to
// the centre's, and along the line. For a wave that frees the offset, the amplitude and the phase, so this is the periodogram.
func promises(l *line, directions [][]float64) []float64 {
	const ownShare = 1e-3 // decides where there are too few residuals to leave any misfit
	centre := l.marks[slices.IndexFunc(l.marks, func(p mark) bool { return slices.Equal(p.X, l.centre.X) })].profile
	scores := make([]float64, len(l.marks))
	for k, p := range l.marks {
		free := slices.Clip(directions)
		for _, other := range [][]float64{centre, l.marks[max(k-1, 0)].profile, l.marks[min(k+1, len(l.marks)-1)].profile} {
			free = extend(free, floats.SubTo(make([]float64, len(other)), other, p.profile))
		}
		left := remainder(slices.Clone(p.profile), free)
		scores[k] = -floats.Dot(left, left) - ownShare*floats.Dot(p.profile, p.profile)
	}
	return scores
}

// remainder removes from v its parts along some orthonormal directions.
func remainder(v []float64, directions [][]float64) []float64 {
	for _, direction := range directions {
		floats.AddScaled(v, -floats.Dot(v, direction), direction)
	}
	return v
}

// extend adds to some orthonormal directions what is new in v, which it takes over.
func extend(directions [][]float64, v []float64) [][]float64 {
	const novel = 1e-6
	whole := floats.Norm(v, 2)
	left := floats.Norm(remainder(v, directions), 2)
	if !(left > novel*whole) {
		return directions
	}
	floats.Scale(1/left, v)
	return append(directions, v)
}
