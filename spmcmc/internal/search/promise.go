package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
)

// crest is a place on a rippled line that promises a good fit.
type crest struct {
	scored
	companions []mark
	coordinate int
	gap        float64 // between the marks there
}

// rippleAttempts are from the best crests of the rippled lines. The other coordinates are those of the centre,
// which may suit a crest ill, as a phase does. So its companions are climbed from too.
func (p *prospect) rippleAttempts(m *engine.Model, lines, rippled []*line) (attempts []attempt) {
	var crests []crest
	for _, l := range rippled {
		crests = append(crests, p.crests(m, lines, l)...)
	}
	slices.SortStableFunc(crests, func(a, b crest) int { return bestFirst(a.scored, b.scored) })
	affordable := p.room() / (usualRounds * (m.Dim() + 5))
	for _, c := range crests[:min(len(crests), rippleStarts, affordable)] {
		reach := p.widths(c.X)
		reach[c.coordinate] = min(reach[c.coordinate], c.gap)
		attempts = append(attempts, attempt{Point: c.Point, evaluated: true, reach: reach})
		for _, companion := range c.companions {
			attempts = append(attempts, attempt{Point: companion.Point, evaluated: true, reach: reach})
		}
	}
	if len(attempts) > 0 {
		p.finalists = max(p.finalists, rippleStarts*2/3)
	}
	return attempts
}

// crests scores each mark by the misfit that would be left if the residuals could move freely among those that are known near
// it: along the other lines, back to the centre, and to companions, which differ from it in the other coordinates.
// For a wave that frees the offset, the amplitude and the phase, so the score is the periodogram.
func (p *prospect) crests(m *engine.Model, lines []*line, l *line) (crests []crest) {
	const ownShare = 1e-3 // decides where there are too few residuals to leave any misfit
	directions, levels := chords(m, lines, l)
	companions, centre := p.companions(m, l, append(levels, l.coordinate)), l.marks[l.centreIndex()]
	near := func(marks []mark, k int) []mark {
		return slices.DeleteFunc(slices.Clone(marks[max(0, k-1):min(k+2, len(marks))]), func(p mark) bool { return p.profile == nil })
	}
	scores := make([]float64, len(l.marks))
	for k, own := range l.marks {
		free := slices.Clip(directions)
		for _, other := range slices.Concat(near(l.marks, k), near(companions, k), []mark{centre}) {
			free = extend(free, floats.SubTo(make([]float64, len(own.profile)), other.profile, own.profile))
		}
		left := remainder(slices.Clone(own.profile), free)
		scores[k] = -floats.Dot(left, left)/max(1, float64(len(left)-len(free))) - ownShare*floats.Dot(own.profile, own.profile)/float64(len(left))
	}
	for _, k := range maxima(scores, 2) {
		gap := (l.position(min(k+1, len(scores)-1)) - l.position(max(k-1, 0))) / 2
		crests = append(crests, crest{scored{l.marks[k].Point, scores[k]}, near(companions, k), l.coordinate, gap})
	}
	return crests
}

// companions returns for each mark, or as many as there is room for, a point that keeps only some of its coordinates.
func (p *prospect) companions(m *engine.Model, l *line, kept []int) []mark {
	every := 1 + len(l.marks)/(1+p.room()/4)
	xs := p.hypercube(l.centre.X, (len(l.marks)+every-1)/every, p.random)
	for k, x := range xs {
		for _, i := range kept {
			x[i] = l.marks[k*every].X[i]
		}
	}
	companions := make([]mark, len(l.marks))
	for k, point := range p.at(m, xs...) {
		companions[k*every] = mark{point, outputAt(m, point).r}
	}
	return companions
}

// chords returns orthonormal directions in which the coordinates other than a line's move the residuals, at the centre.
// Noise levels, which would explain anything, are listed instead.
func chords(m *engine.Model, lines []*line, except *line) (directions [][]float64, levels []int) {
	for _, l := range lines {
		if l == except || len(l.marks) < 2 {
			continue
		}
		k := l.centreIndex()
		centre, other := outputAt(m, l.centre), outputAt(m, l.marks[max(k-1, 1-k)].Point)
		chord := floats.SubTo(make([]float64, len(centre.r)), other.r, centre.r)
		if differs(centre.c, other.c) && math.Abs(floats.Dot(chord, centre.r)) > aligned*floats.Norm(chord, 2)*floats.Norm(centre.r, 2) {
			levels = append(levels, l.coordinate)
		} else {
			directions = extend(directions, chord)
		}
	}
	return directions, levels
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
