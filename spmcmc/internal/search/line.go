package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/rng"
)

// A line is points that differ in one coordinate, in its order. It shows whether the model ripples along that
// coordinate, as it does along a frequency or a position, and it is sampled more finely for as long as it does.
type line struct {
	coordinate int
	centre     facts.Point
	marks      []mark
	// A gap is worth splitting if it is wider than finest, or than that is on the user's scale. With no box, any is.
	finest float64
	box    *bounds.Box
}

// mark is a valid point of a line, with its residuals, or else its log density alone.
type mark struct {
	facts.Point
	profile []float64
}

const (
	// splitInto is how many parts a gap that is too wide is split into.
	splitInto = 4
	// A zigzag calls for splitting the gaps this near it, as a line that is too coarse only zigzags here and there.
	zigzagReach = 4
)

func (l *line) position(k int) float64 { return l.marks[k].X[l.coordinate] }

// gapWidth is that of the gap after a mark, in units of the finest.
func (l *line) gapWidth(k int) float64 {
	if l.box == nil {
		return math.Inf(1)
	}
	from, to, i := l.position(k), l.position(k+1), l.coordinate
	return (to - from) / l.finest * max(1, l.box.Slope(i, (from+to)/2)/l.box.Slope(i, l.centre.X[i]))
}

func (l *line) centreIndex() int {
	return slices.IndexFunc(l.marks, func(p mark) bool { return p.X[l.coordinate] == l.centre.X[l.coordinate] })
}

// pointAt returns the centre, moved along the line.
func (l *line) pointAt(position float64) []float64 {
	x := slices.Clone(l.centre.X)
	x[l.coordinate] = position
	return x
}

func (l *line) insert(marks []mark) {
	l.marks = append(l.marks, marks...)
	slices.SortStableFunc(l.marks, func(a, b mark) int { return cmp.Compare(a.X[l.coordinate], b.X[l.coordinate]) })
}

// turns reports for each mark whether the profile turns there by more than a right angle, between chords longer than least.
// For a log density alone, that is at each maximum and minimum.
func (l *line) turns(least func(a, b mark) float64) []bool {
	turns := make([]bool, len(l.marks))
	for k := 1; k+1 < len(l.marks); k++ {
		a, b, c := l.marks[k-1], l.marks[k], l.marks[k+1]
		in, out := floats.Distance(a.profile, b.profile, 2), floats.Distance(b.profile, c.profile, 2)
		turns[k] = in > least(a, b) && out > least(b, c) && floats.Distance(a.profile, c.profile, 2) < math.Hypot(in, out)
	}
	return turns
}

// coarseGaps returns the gaps near two turns in a row, which show ripples that are too fine for the marks. Gap k follows mark k.
func (l *line) coarseGaps(turns []bool) (gaps []int) {
	zigzags := make([]bool, len(turns))
	for k := 0; k+1 < len(turns); k++ {
		zigzags[k] = turns[k] && turns[k+1] && l.gapWidth(k) > 1
	}
	for k := 0; k+1 < len(turns); k++ {
		if slices.Contains(zigzags[max(0, k-zigzagReach):min(len(turns), k+zigzagReach+1)], true) && l.gapWidth(k) > 1 {
			gaps = append(gaps, k)
		}
	}
	return gaps
}

// split returns positions inside some gaps. They are a little uneven, or regular ripples could pass for a smooth curve.
func (l *line) split(gaps []int, parts int, random *rng.Source) (positions []float64) {
	const unevenness = 0.4
	for _, k := range gaps {
		for part := 1; part < parts; part++ {
			share := (float64(part) + unevenness*(random.Uniform()-0.5)) / float64(parts)
			positions = append(positions, l.position(k)+share*(l.position(k+1)-l.position(k)))
		}
	}
	return positions
}

// survey samples some lines, with those of a round in one batch.
type survey struct {
	lines    []*line
	evaluate func(xs ...[]float64) []mark // a profile is nil outside the support
	// coarse returns the gaps of a line that are too wide.
	coarse func(l *line, round int) []int
	random *rng.Source
}

// sample evaluates some positions on each line, and returns the marks of other points that share the batch.
func (s *survey) sample(positions [][]float64, others ...[]float64) []mark {
	var xs [][]float64
	for i, l := range s.lines {
		for _, position := range positions[i] {
			xs = append(xs, l.pointAt(position))
		}
	}
	marks := s.evaluate(append(xs, others...)...)
	for i, l := range s.lines {
		l.insert(slices.DeleteFunc(slices.Clone(marks[:len(positions[i])]), func(p mark) bool { return p.profile == nil }))
		marks = marks[len(positions[i]):]
	}
	return marks
}

// refine splits gaps until none is too wide, or it would take more than a number of points. It reports whether few were left.
// It also returns the lines that had to be split more than once.
func (s *survey) refine(most int) (rippled []*line, resolved bool) {
	const mostRounds = 6
	const stray = 8 // even fine marks zigzag now and then, near one in this many
	for round := 0; ; round++ {
		gaps, count, marks := make([][]int, len(s.lines)), 0, 0
		for i, l := range s.lines {
			gaps[i] = s.coarse(l, round)
			if round > 2 && len(gaps[i]) < len(l.marks)/stray {
				gaps[i] = nil
			}
			count += len(gaps[i])
			marks += len(l.marks)
			if round > 0 && len(gaps[i]) > 0 && !slices.Contains(rippled, l) {
				rippled = append(rippled, l)
			}
		}
		if count == 0 || count > most || round == mostRounds {
			return rippled, count <= marks/4
		}
		parts := min(splitInto, 1+most/count)
		positions := make([][]float64, len(s.lines))
		for i, l := range s.lines {
			positions[i] = l.split(gaps[i], parts, s.random)
		}
		s.sample(positions)
		most -= count * (parts - 1)
	}
}

// acrossShares are where a line first crosses a closed coordinate: over all of it, and near its ends, where a wide box hides much.
var acrossShares = []float64{0.004, 0.04, 0.18, 0.39, 0.61, 0.82, 0.96, 0.996}

// crossing returns the first positions of a line across a closed coordinate.
func (t terrain) crossing(i int, random *rng.Source) (positions []float64) {
	const unevenness = 0.3
	for _, share := range acrossShares {
		positions = append(positions, t.across(i, share+unevenness*min(share, 1-share, 0.2)*(2*random.Uniform()-1)))
	}
	return positions
}

// scored is a point that a climb might begin from.
type scored struct {
	facts.Point
	score float64
}

func bestFirst(a, b scored) int { return cmp.Compare(b.score, a.score) }

// maxima returns the places whose scores are the highest within a number of places on either side.
func maxima(scores []float64, within int) (places []int) {
	for k := range scores {
		from := max(0, k-within)
		if from+floats.MaxIdx(scores[from:min(len(scores), k+within+1)]) == k {
			places = append(places, k)
		}
	}
	return places
}
