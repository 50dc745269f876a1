package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	// A difference is first this share of its coordinate's width, and never more than the longest.
	firstDifference, longestDifference = 1e-3, 0.25
	// It aims to move the residuals by leastChange, or by this share of their length if that is more.
	leastChange, relativeChange = 0.1, 1e-3
	// hair is the share of a difference at which one more run shows the jitter.
	hair = 0.01
	// The curvature of c is measured with each Jacobian if it depends on at most fewBends coordinates.
	fewBends = 10
)

// differences measures a linearisation, with steps that it adapts to the model's scales and jitter.
type differences struct {
	steps  []float64 // signed
	bends  []int     // the coordinates that get a run on each side
	failed []bool    // the columns that the last measurement missed
	haired int       // the coordinate that shows the jitter
	count  int       // of measurements
}

// newDifferences takes the jitter as a share of the residuals' length.
func newDifferences(widths []float64, jitter float64, cVaries bool) differences {
	share := linalg.Clamp(math.Sqrt(jitter), firstDifference, longestDifference)
	s := differences{steps: floats.ScaleTo(make([]float64, len(widths)), share, widths), failed: make([]bool, len(widths))}
	for i := 0; cVaries && i < len(widths); i++ {
		s.bends = append(s.bends, i)
	}
	return s
}

// points returns one for each coordinate, then the hair, then one for each bend.
func (s *differences) points(x []float64) (xs [][]float64) {
	add := func(i int, share float64) {
		shifted := slices.Clone(x)
		shifted[i] += share * s.steps[i]
		xs = append(xs, shifted)
	}
	for i := range x {
		add(i, 1)
	}
	add(s.haired, hair)
	for _, i := range s.bends {
		add(i, -1)
	}
	return xs
}

// measure moves a linearisation to a base, from the runs at its points. A column whose runs
// failed stays as it was, and complete reports whether every column is recent.
func (s *differences) measure(l *linearisation, base output, runs []output, widths []float64) (complete bool) {
	d, before := len(base.X), *l
	expected := l.slopeAt(base.X)
	l.base, l.slope = base, slices.Clone(expected)
	complete = true
	for i := range d {
		ahead, behind := runs[i], output{}
		if k := slices.Index(s.bends, i); k >= 0 {
			behind = runs[d+1+k]
		}
		// A column from an earlier base will do, but only once.
		measured := l.measureColumn(i, ahead, behind)
		complete = complete && (measured || s.count > 0 && !s.failed[i])
		s.failed[i] = !measured
	}
	if s.count > 0 && len(s.bends) == 0 {
		l.updateBend(before.base.X, before.slope)
	}
	if haired := runs[d]; haired.r != nil && runs[s.haired].r != nil {
		change := floats.SubTo(make([]float64, len(base.r)), haired.r, base.r)
		floats.AddScaled(change, -hair*s.steps[s.haired], l.column(s.haired))
		l.jitter = floats.Norm(change, 2) / math.Sqrt2
	}
	for i, step := range s.steps {
		err := l.jitter * math.Sqrt(2/float64(len(base.r))) / math.Abs(step)
		l.levels[i] = levelOf(l.column(i), base.r, l.slope[i]*l.box.Slope(i, base.X[i]), err)
	}
	s.adapt(l, widths)
	return complete
}

// measureColumn takes a central difference if both runs are valid, and otherwise a one-sided one.
func (l *linearisation) measureColumn(i int, ahead, behind output) (measured bool) {
	if ahead.r == nil {
		ahead, behind = behind, ahead
	}
	if ahead.r == nil {
		return false
	}
	centre, bend := l.box.Natural(l.base.X)[i], &l.bend[i*len(l.slope)+i]
	chord := func(to output) (slope, span float64) {
		span = l.box.Natural(to.X)[i] - centre
		if !differs(to.c, l.base.c) || span == 0 {
			return 0, span
		}
		return (to.c - l.base.c) / span, span
	}
	slope, span := chord(ahead)
	curvature := *bend
	if behind.r == nil {
		behind = l.base
	} else if otherSlope, otherSpan := chord(behind); span != otherSpan {
		curvature = 2 * (otherSlope - slope) / (span - otherSpan)
		*bend = max(0, curvature)
	}
	l.slope[i] = slope + curvature*span/2
	if run := ahead.X[i] - behind.X[i]; run != 0 {
		floats.Scale(1/run, floats.SubTo(l.column(i), ahead.r, behind.r))
	}
	return true
}

// updateBend applies BFGS to the curvature of c, given its slope at an earlier base.
func (l *linearisation) updateBend(x, slope []float64) {
	d := len(x)
	move := floats.SubTo(make([]float64, d), l.box.Natural(l.base.X), l.box.Natural(x))
	fall, expected := floats.SubTo(make([]float64, d), slope, l.slope), make([]float64, d)
	linalg.Apply(expected, l.bend, move)
	const least = 0.05 // of the curvature along the move, so that it stays positive
	found, thought := floats.Dot(move, fall), floats.Dot(move, expected)
	if thought > 0 && found > least*thought {
		linalg.AddOuter(l.bend, 1/found, fall)
		linalg.AddOuter(l.bend, -1/thought, expected)
		linalg.Mirror(l.bend)
	}
}

// adapt sets the next steps. With jitter ε, the error of a column J is least at a step of about √(ε width / ‖J‖).
// They change sides each time, so that neither a kink nor a region that fails misleads for long.
func (s *differences) adapt(l *linearisation, widths []float64) {
	const aboveJitter, leastRelative = 10, 1e-12
	change := max(leastChange, relativeChange*floats.Norm(l.base.r, 2), aboveJitter*l.jitter)
	s.bends = nil
	for i, width := range widths {
		length := floats.Norm(l.column(i), 2)
		step := firstDifference * width
		if length > 0 {
			step = max(change/length, math.Sqrt(l.jitter*width/length))
		} else if s.count > 0 { // the model may round this parameter
			step = probeGrowth * math.Abs(s.steps[i])
		}
		s.steps[i] = math.Copysign(linalg.Clamp(step, leastRelative*width, longestDifference*width), -s.steps[i])
		if l.slope[i] != 0 {
			s.bends = append(s.bends, i)
		}
	}
	s.count++
	s.haired = s.count % len(widths)
	// Where c's curvature changes, it changes slowly.
	if len(s.bends) > fewBends || s.count%3 != 0 {
		s.bends = nil
	}
}
