package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/rng"
)

const (
	// mostLines are laid, along the coordinates that are narrowest for their widths, as ripples are.
	mostLines = 24
	// crestClimbs are made from the lines through a peak.
	crestClimbs = 6
	// leastRipple is the least dip that parts two crests.
	leastRipple = 0.3
	// Beyond its ripples, a line is followed until it is this far below their middle, as a prior takes it.
	priorFall = 15
	// Lines that ripple together are screened at this many points for each cell of the grid that their crests make.
	cellPoints = 10
)

// transects is the source that lays lines of densities through the highest peak, and climbs from their crests.
// It runs dry once that has been done for the peak that is highest.
type transects struct {
	terrain
	evaluate objective
	noise    float64
	most     int // points that refine the lines through one peak
	random   *rng.Source

	rippled    []*line // through the last peak
	screens    int     // of those lines together
	screened   bool    // some lines have been
	toBeat     float64 // the highest peak before the last screen
	ripples    bool    // some line has had many crests
	unresolved bool    // there were too few points to follow the ripples
	unscreened bool    // or to cover their grid
}

func (t *transects) wave(m *engine.Model, peaks *peakSet) ([]attempt, bool) {
	// A screen is a matter of chance, so it is repeated while the highest peak has a rival, as a false one usually does.
	const mostScreens = 3
	doubtful := peaks.contested(1)
	top := peaks.highest()
	switch {
	case top == nil:
		return nil, false
	// The first comes before any more lines, which are dear, and might only go through another false peak.
	case len(t.rippled) > 0 && (!t.screened || top.Lined && (t.screens == 0 || doubtful && t.screens < mostScreens)):
		settled := t.screened && !doubtful && top.Top.LogP < t.toBeat+peaks.Tolerance
		t.screened, t.toBeat = true, top.Top.LogP
		t.screens++
		return t.screenTwice(m, *top, settled), true
	case !top.Lined:
		crests := t.lay(m, *top)
		top.Lined, t.screens, t.unscreened = true, 0, false
		return append(t.attempts(*top, crests), t.attempts(*top, t.troughs(*top))...), true
	}
	return nil, false
}

// screenTwice takes the other coordinates from the start, as a false peak may have bent them to suit itself, and from the peak, where
// that would not be its line again. The two are ranked apart, since the peak's are always the higher.
// Once a peak has come through a screen unbeaten, only its own is repeated.
func (t *transects) screenTwice(m *engine.Model, top Peak, settled bool) (attempts []attempt) {
	own := len(t.rippled) > 1 || len(t.angles()) > 0
	if !settled || !own {
		attempts = t.attempts(top, t.screen(m, top, t.origin))
	}
	if own {
		attempts = append(attempts, t.attempts(top, t.screen(m, top, top.Top.X))...)
	}
	return attempts
}

func (t *transects) angles() (angles []int) {
	for i := range t.origin {
		if t.box.Periodic[t.box.Parameter(i)] && t.closed(i) {
			angles = append(angles, i)
		}
	}
	return angles
}

func (t *transects) attempts(from Peak, candidates []scored) (attempts []attempt) {
	slices.SortStableFunc(candidates, bestFirst)
	for _, c := range candidates[:min(len(candidates), crestClimbs)] {
		attempts = append(attempts, attempt{Point: facts.Point{X: c.X}, basis: from.Spread, reach: from.reach()})
	}
	return attempts
}

// lay returns the crests of the lines through a peak.
func (t *transects) lay(m *engine.Model, through Peak) (crests []scored) {
	marked := func(p facts.Point) mark {
		if !p.Valid() {
			return mark{Point: p}
		}
		return mark{p, []float64{userHeight(m, p)}}
	}
	s := survey{coarse: t.coarse, random: t.random, evaluate: func(xs ...[]float64) (marks []mark) {
		for _, p := range t.evaluate(xs...) {
			marks = append(marks, marked(p))
		}
		return marks
	}}
	scales := through.Spread.ConditionalScales(m.Dim())
	for _, i := range narrowest(scales, t.widths(through.Top.X), mostLines) {
		if !t.anywhere && m.Box.Finite(i) { // the model may not run all over it
			continue
		}
		s.lines = append(s.lines, &line{coordinate: i, centre: through.Top, marks: []mark{marked(through.Top)}, finest: scales[i], box: m.Box})
	}
	positions, sides := t.begin(s.lines)
	t.walk(m, &s, positions, sides)
	_, resolved := s.refine(t.most)
	if t.walk(m, &s, make([][]float64, len(s.lines)), sides) { // as refining has shown ripples
		_, resolved = s.refine(t.most / 2)
	}
	t.rippled = slices.DeleteFunc(slices.Clone(s.lines), func(l *line) bool { return len(t.crests(l)) < manyCrests })
	t.unresolved = !resolved && len(t.rippled) > 0
	for _, l := range s.lines {
		for _, k := range t.crests(l) {
			crests = append(crests, scored{l.marks[k].Point, l.marks[k].LogP})
		}
	}
	return crests
}

// troughs returns the deepest of each rippled line, with the other coordinates as at the peak and as at the start.
// A false peak may have an amplitude of the wrong sign, and then the true one lies there.
func (t *transects) troughs(through Peak) (troughs []scored) {
	for _, l := range t.rippled {
		crests := t.crests(l)
		crests = append(crests, l.centreIndex())
		slices.Sort(crests)
		deepest, depth := 0, math.Inf(-1)
		for j := 1; j < len(crests); j++ {
			rim := min(l.height(crests[j-1]), l.height(crests[j]))
			for k := crests[j-1]; k < crests[j]; k++ {
				if rim-l.height(k) > depth {
					deepest, depth = k, rim-l.height(k)
				}
			}
		}
		for _, others := range [][]float64{through.Top.X, t.origin} {
			x := slices.Clone(others)
			x[l.coordinate] = l.position(deepest)
			if len(x) > 1 {
				troughs = append(troughs, scored{facts.Point{X: x}, depth})
			}
		}
	}
	return troughs
}

func narrowest(scales, widths []float64, most int) []int {
	order := make([]int, len(scales))
	floats.ArgsortStable(floats.DivTo(make([]float64, len(scales)), scales, widths), order)
	return order[:min(most, len(order))]
}

// least is the smallest change at a mark that is not noise, which grows with the fall from the centre.
func (t *transects) least(l *line, p mark) float64 {
	const deviations, relative = 6, 1e-3
	return leastRipple + deviations*t.noise + relative*math.Abs(l.centre.LogP-p.LogP)
}

// crests returns the marks that are highest between two dips, or a dip and an end, but for the centre's own.
func (t *transects) crests(l *line) (crests []int) {
	centre := l.centreIndex()
	for _, direction := range []int{-1, 1} {
		extreme, climbing := centre, false
		for k := centre + direction; k >= 0 && k < len(l.marks); k += direction {
			rise := l.height(k) - l.height(extreme)
			switch {
			case climbing == (rise > 0):
				extreme = k
			case math.Abs(rise) > t.least(l, l.marks[k]):
				if climbing && t.dips(l, centre, extreme) {
					crests = append(crests, extreme)
				}
				extreme, climbing = k, !climbing
			}
		}
		if climbing && t.dips(l, centre, extreme) {
			crests = append(crests, extreme)
		}
	}
	slices.Sort(crests)
	return crests
}

// dips reports whether a line falls on its way from the centre to a mark. If it only rises, the bounds' Jacobian made the centre a peak.
func (t *transects) dips(l *line, centre, k int) bool {
	return slices.ContainsFunc(l.marks[min(centre, k):max(centre, k)], func(p mark) bool { return p.profile[0] < l.height(centre) })
}

func (l *line) height(k int) float64 { return l.marks[k].profile[0] }

// floor is the height below which a line with some crests has been left to the prior. It is set by the ripples, and not by the centre's own flanks.
func (l *line) floor(crests []int) float64 {
	centre := l.centreIndex()
	var heights []float64
	for _, end := range []int{min(centre, crests[0]), max(centre, crests[len(crests)-1])} {
		k, direction := centre, cmp.Compare(end, centre)
		for k != end && (k == centre || l.height(k+direction) <= l.height(k)) {
			k += direction
		}
		for ; direction != 0 && k != end+direction; k += direction {
			heights = append(heights, l.height(k))
		}
	}
	slices.Sort(heights)
	return heights[len(heights)/4] - priorFall
}

// live returns the first and last marks above the floor, with a margin, as a deep trough may stand before the highest peak.
func (l *line) live(crests []int) (first, last int) {
	const margin = 0.15
	floor := l.floor(crests)
	first, last = 0, len(l.marks)-1
	for first < last && l.height(first) < floor {
		first++
	}
	for last > first && l.height(last) < floor {
		last--
	}
	length := 0.0
	for k := first; k < last; k++ {
		length += l.gapWidth(k)
	}
	for past := 0.0; first > 0 && past <= margin*length; first-- {
		past += l.gapWidth(first - 1)
	}
	for past := 0.0; last+1 < len(l.marks) && past <= margin*length; last++ {
		past += l.gapWidth(last)
	}
	return first, last
}

// manyCrests make a line rippled.
const manyCrests = 3

// coarse returns the live gaps near zigzags. The first marks are too few to zigzag, so for them any crest is enough, or levelling off.
func (t *transects) coarse(l *line, round int) (gaps []int) {
	const refinedMarks = 300
	crests := t.crests(l)
	if len(crests) == 0 {
		return t.shallowGaps(l, round)
	}
	t.ripples = t.ripples || len(crests) >= manyCrests
	first, last := l.live(crests)
	zigzags := l.coarseGaps(l.turns(func(a, _ mark) float64 { return t.least(l, a) }))
	early, wide := round == 0 || round == 1 && len(crests) > 1 || round == 2 && len(crests) > len(l.marks)/10, 1.0
	if len(l.marks) > refinedMarks { // only new rungs are still too few
		early, wide = round <= 2, max(1, splitInto*l.medianGap())
	}
	for k := first; k < last; k++ {
		_, zigzag := slices.BinarySearch(zigzags, k)
		if zigzag || early && l.gapWidth(k) > wide {
			gaps = append(gaps, k)
		}
	}
	return gaps
}

func (l *line) medianGap() float64 {
	widths := make([]float64, len(l.marks)-1)
	for k := range widths {
		widths[k] = l.gapWidth(k)
	}
	slices.Sort(widths)
	return widths[len(widths)/2]
}

// shallowGaps returns those of a line with no crest in which one might hide: where it has levelled off, or where
// it is near the centre for its width, and has fallen little for its distance.
func (t *transects) shallowGaps(l *line, round int) (gaps []int) {
	const wellBelow, little, shallow, nearWidths, wide = 2, 1.2, 0.1, 2, 4
	top, centre := l.height(l.centreIndex()), l.centre.X[l.coordinate]
	for k := 0; k+1 < len(l.marks) && round < 2; k++ {
		less, more := top-max(l.height(k), l.height(k+1)), top-min(l.height(k), l.height(k+1))
		near, far := math.Abs(l.position(k)-centre), math.Abs(l.position(k+1)-centre)
		near, far = min(near, far), max(near, far)
		level := round == 0 && less > wellBelow && more < little*less
		gentle := less < 2*priorFall && more < shallow*math.Pow(far/l.finest, 2) && near < nearWidths*t.width(l.coordinate, centre)
		if (level || gentle) && l.gapWidth(k) > wide {
			gaps = append(gaps, k)
		}
	}
	return gaps
}

// screen returns the highest of some points that are spread over all the rippled lines at once. A peak may lie on none of them.
// Any angles are at random, as the true peak may need any phase, and the other coordinates are those of rest.
func (t *transects) screen(m *engine.Model, around Peak, rest []float64) (candidates []scored) {
	lines, cells := t.rippled, 1.0
	var live [][]mark
	for _, l := range lines {
		crests := t.crests(l)
		first, last := l.live(crests)
		live = append(live, l.marks[first:last+1])
		cells *= float64(len(crests) + 1)
	}
	t.unscreened = cellPoints*cells > float64(2*t.most)
	angles := t.angles()
	xs := make([][]float64, int(min(cellPoints*cells, float64(t.most/2))))
	for k := range xs {
		xs[k] = slices.Clone(rest)
		for _, i := range angles {
			xs[k][i] = t.across(i, t.random.Uniform())
		}
		for j, l := range lines {
			gap, i := t.random.IntN(len(live[j])-1), l.coordinate
			xs[k][i] = live[j][gap].X[i] + t.random.Uniform()*(live[j][gap+1].X[i]-live[j][gap].X[i])
		}
	}
	for _, p := range t.evaluate(xs...) {
		if around.Spread.Distance(p.X, around.Top.X) > scoutDistance(m.Dim()) {
			candidates = append(candidates, scored{p, p.LogP})
		}
	}
	return candidates
}

func scoutDistance(d int) float64 { return nearestScout * math.Sqrt(float64(d)) }
