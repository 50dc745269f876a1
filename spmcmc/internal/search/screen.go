package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// hypercube returns a Latin hypercube over the closed coordinates, and around centre in the others.
// With many coordinates nearly all of a box is far from any mass, so it draws in towards the centre.
func (t terrain) hypercube(centre []float64, count int, random *rng.Source) [][]float64 {
	const margin, openReach, fewCoordinates = 0.03, 1.2, 12
	xs, shrink := make([][]float64, count), 1.0
	if len(centre) > fewCoordinates {
		shrink = math.Sqrt(fewCoordinates/float64(len(centre))) / 2
	}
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

func (p *prospect) wave(m *engine.Model, _ *peakSet) ([]attempt, bool) {
	d, centre, room := m.Dim(), p.seen[0], p.room()
	if p.leader != nil {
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
	hairs := linalg.EitherSide([][]float64{centre.X}, floats.ScaleTo(make([]float64, d), hair*firstDifference, p.widths(centre.X)))
	screened := s.sample(positions, append(hairs, p.hypercube(centre.X, min(16+4*min(d, linedDim), room/8), p.random)...)...)
	p.jitter, screened = jitterOf(outputAt(m, centre).r, screened[0].profile, screened[1].profile), screened[len(hairs):]
	rippled, resolved := s.refine(min(rippleRuns, room/2))
	p.rippled, p.unresolved = len(rippled) > 0, !resolved && len(rippled) > 0

	p.field = nil
	var attempts []attempt
	for _, start := range p.starts {
		attempts = append(attempts, attempt{Point: start, evaluated: true, given: true})
	}
	p.starts = nil
	var candidates []scored
	for _, point := range screened {
		candidates = append(candidates, scored{point.Point, point.LogP})
	}
	slices.SortStableFunc(candidates, bestFirst)
	p.finalists = affordableClimbs(d)
	if len(attempts) == 0 { // the first wave was not enough
		p.finalists *= 2
	}
	entrants := min(p.finalists*3/2, p.room()/(usualRounds*(d+5)/2))
	for _, c := range candidates[:min(len(candidates), max(0, entrants-1))] {
		attempts = append(attempts, attempt{Point: c.Point, evaluated: true})
	}
	return append(attempts, p.rippleAttempts(m, s.lines, rippled)...), true
}

// jitterOf returns the length of the noise in r, from runs a hair to either side. If one failed, the other must do.
func jitterOf(r, ahead, behind []float64) float64 {
	switch {
	case ahead == nil && behind == nil:
		return 0
	case ahead == nil:
		return floats.Distance(behind, r, 2) / math.Sqrt2
	case behind == nil:
		return floats.Distance(ahead, r, 2) / math.Sqrt2
	}
	bend := floats.AddTo(make([]float64, len(r)), ahead, behind)
	floats.AddScaled(bend, -2, r)
	return floats.Norm(bend, 2) / math.Sqrt(6)
}

// affordableClimbs is how many fit in about 400 runs, at eight rounds each, and at least two.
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
func coarseResiduals(l *line, _ int) []int {
	const notable = 0.05
	var distances []float64
	for _, p := range l.marks {
		distances = append(distances, floats.Distance(p.profile, l.marks[len(l.marks)/2].profile, 2))
	}
	slices.Sort(distances)
	least := max(1, notable*distances[len(distances)/2])
	return l.coarseGaps(l.turns(func(_, _ mark) float64 { return least }))
}
