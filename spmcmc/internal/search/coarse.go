package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// coarse is the climber for a model that gives only its log density.
type coarse struct {
	*trail
	scales []float64
}

// coarseClimb takes wide differences along the axes of its basis, in place of gradients.
type coarseClimb struct{ *optimiser }

func (c coarse) begin(m *engine.Model, a attempt) climb {
	o := newOptimiser(func(xs ...[]float64) []facts.Point { return c.at(m, xs...) }, m.Box, a, c.scales)
	o.leastGain = peakSlope
	return coarseClimb{o}
}

func (c coarseClimb) run(known *peakSet) ending {
	return c.climbCoarsely(func() bool { return c.futile(known) })
}

const (
	// coarseSpan, in standard deviations, is long enough for differences to see through a simulator's noise.
	coarseSpan = 0.8
	// Up to this dimension the whole Hessian costs little more than its diagonal, so every step is Newton's.
	newtonDim = 5
	// A surrogate takes over once the whitened slope is below nearPeak, so the climb need not go on to the very top.
	nearPeak = 1
	// A step that gains over this share of what its slope predicts, where a parabola gives half, is too short.
	shortStep = 0.56
)

// stencil is the rises from a site along each axis of its basis.
type stencil struct {
	axes          []float64 // one a row, each with the length that was measured
	lengths       []float64
	ahead, behind []float64
}

// climbCoarsely is climb with wide differences along the axes of the basis, in place of gradients.
func (o *optimiser) climbCoarsely(quit func() bool) ending {
	d, ceiling := len(o.at.X), endlessRise*(1+math.Abs(o.at.LogP))
	var before facts.Point
	for stalls := 0; ; {
		o.basis.matrix = linalg.Identity(d).Or(o.basis.matrix)
		st := o.measureAxes()
		whole := d <= newtonDim || stalls > 0 || floats.Norm(o.slope(), 2) < nearPeak+math.Sqrt(float64(d))/2
		steady := o.rescale(o.coarseHessian(st, whole))
		if !whole && before.X != nil {
			step := make([]float64, d)
			linalg.Factor(o.basis.matrix).Whiten(step, o.at.X, before.X)
			o.update(step, o.basis.applyT(floats.SubTo(make([]float64, d), before.Grad, o.at.Grad)))
		}
		if quit() {
			return unfinished
		}
		near := whole && steady && floats.Norm(o.slope(), 2) < nearPeak
		before = o.at
		if stalls++; o.searchLine() > peakSlope {
			stalls = 0
		}
		switch {
		case o.at.LogP > ceiling:
			return rising
		case near:
			return atPeak
		case stalls > maxMeasures:
			return atEdge
		}
	}
}

// measureAxes also sets the gradient. Beside an edge a difference is one-sided.
func (o *optimiser) measureAxes() (st stencil) {
	d := len(o.at.X)
	var xs [][]float64
	st.axes = linalg.Transpose(o.basis.matrix)
	for axis := range slices.Chunk(st.axes, d) {
		length := min(coarseSpan, o.withinReach(axis))
		floats.Scale(length, axis)
		st.lengths, xs = append(st.lengths, length), append(xs, linalg.EitherSide([][]float64{o.at.X}, axis)...)
	}
	sides, gradient := o.ask(xs...), make([]float64, d)
	for j, length := range st.lengths {
		ahead, behind := o.riseTo(sides[2*j]), o.riseTo(sides[2*j+1])
		st.ahead, st.behind = append(st.ahead, ahead), append(st.behind, behind)
		switch {
		case !math.IsNaN(ahead + behind):
			gradient[j] = (ahead - behind) / (2 * length)
		case ahead > 0:
			gradient[j] = ahead / length
		case behind > 0:
			gradient[j] = -behind / length
		}
	}
	linalg.Factor(o.basis.matrix).UnwhitenGradient(gradient)
	o.at.Grad = gradient
	return st
}

// riseTo is NaN outside the support, or off a cliff: a fall that is huge even beside the log density itself.
func (o *optimiser) riseTo(p facts.Point) float64 {
	if rise := p.LogP - o.at.LogP; p.Valid() && !(facts.Point{LogP: p.LogP}.OffCliff(facts.Point{LogP: o.at.LogP}) && -rise > 10*math.Abs(o.at.LogP)) {
		return rise
	}
	return math.NaN()
}

// coarseHessian returns minus the Hessian in the basis: its diagonal, or with d(d − 1)/2 more evaluations the whole.
func (o *optimiser) coarseHessian(st stencil, whole bool) []float64 {
	d := len(st.lengths)
	hessian := make([]float64, d*d)
	var corners [][]float64
	var pairs [][2]int
	for i, length := range st.lengths {
		if hessian[i*d+i] = -(st.ahead[i] + st.behind[i]) / (length * length); math.IsNaN(hessian[i*d+i]) {
			hessian[i*d+i] = 1 / (length * length) // an edge is this near
			continue
		}
		for j := 0; j < i && whole; j++ {
			corner := floats.AddTo(make([]float64, d), o.at.X, linalg.Row(st.axes, i, d))
			floats.Add(corner, linalg.Row(st.axes, j, d))
			corners, pairs = append(corners, corner), append(pairs, [2]int{i, j})
		}
	}
	for k, p := range o.ask(corners...) {
		i, j := pairs[k][0], pairs[k][1]
		if mixed := (st.ahead[i] + st.ahead[j] - o.riseTo(p)) / (st.lengths[i] * st.lengths[j]); !math.IsNaN(mixed) {
			hessian[i*d+j], hessian[j*d+i] = mixed, mixed
		}
	}
	return hessian
}

// searchLine steps towards the peak that the basis predicts, and on for as long as that pays. It returns the gain.
func (o *optimiser) searchLine() float64 {
	const onward = 1.5
	start, gradient := o.at, o.at.Grad
	move, predicted := o.backtrack()
	for going := predicted > 0 && o.gain > shortStep*predicted; going; {
		floats.Scale(onward, move)
		floats.Scale(min(1, o.withinReach(move)), move)
		p := o.ask(floats.AddTo(make([]float64, len(move)), o.at.X, move))[0]
		if going = p.LogP > o.at.LogP && p.LogP < endlessRise*(1+math.Abs(start.LogP)); p.LogP > o.at.LogP {
			o.at = p
			o.trust(move, 1, 1)
		}
	}
	o.at.Grad, o.gain = gradient, o.at.LogP-start.LogP // the last that was measured
	return o.gain
}
