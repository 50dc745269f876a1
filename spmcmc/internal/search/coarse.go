package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	// coarseSpan, in standard deviations, is long enough for differences to see through a simulator's kinks.
	coarseSpan = 0.8
	// Up to this dimension the whole Hessian costs little more than its diagonal, so every step is Newton's.
	newtonDim = 5
	// A surrogate takes over once the whitened slope is below nearPeak, so the climb need not go on to the very top.
	nearPeak = 1
	// A step that gains over this share of what its slope predicts, where a parabola gives half, is too short.
	shortStep = 0.56
)

// coarse is the climber for a model that gives only its log density.
type coarse struct {
	*trail
	turned func(x []float64) []float64 // names each point of a circle in one way
	scales []float64
	noise  float64
	fill   bool // spend evaluations to save batches
}

// coarseClimb takes wide differences along the axes of its basis, in place of gradients.
type coarseClimb struct {
	*optimiser
	climber coarse
	heights []float64 // before each step
	stalls  int
	ready   *axisStencil // around the present point, if it came with the step
	// heaviest is the steady site with the greatest mass so far, by Laplace's approximation.
	heaviest *site
}

func (c coarse) begin(m *engine.Model, a attempt) climb {
	o := newOptimiser(func(xs ...[]float64) []facts.Point { return c.at(m, xs...) }, m.Box, a, c.scales)
	o.leastGain = peakSlope
	return &coarseClimb{optimiser: o, climber: c}
}

func (o *coarseClimb) run(known *peakSet) ending {
	d, ceiling := len(o.at.X), endlessRise*(1+math.Abs(o.at.LogP))
	var before facts.Point
	for {
		st := o.measure()
		if o.arrived(known) { // before the whole Hessian is paid for
			return unfinished
		}
		whole := st.corners || !o.climber.fill && floats.Norm(o.slope(), 2) < inBulk(d)
		steady := o.rescale(o.coarseHessian(st, whole))
		if !whole && before.X != nil {
			step := make([]float64, d)
			linalg.Factor(o.basis.matrix).Whiten(step, o.at.X, before.X)
			o.update(step, o.basis.applyT(floats.SubTo(make([]float64, d), before.Grad, o.at.Grad)))
		}
		if steady && o.downNeck() {
			o.site = *o.heaviest
			return inNeck
		}
		if o.futile(known) {
			return unfinished
		}
		near := whole && steady && floats.Norm(o.slope(), 2) < nearPeak
		before = o.at
		o.heights = append(o.heights, o.at.LogP)
		o.stalls++
		if o.advance(near) > peakSlope+o.climber.noise {
			o.stalls = 0
		}
		switch {
		case o.at.LogP > ceiling:
			return rising
		case near:
			return atPeak
		case o.stalls > maxMeasures:
			return atEdge
		}
	}
}

func (o *coarseClimb) peak() Peak {
	p := o.optimiser.peak()
	p.Top.X = o.climber.turned(p.Top.X)
	return p
}

// arrived reports whether the climb is at a known peak, or in its bulk with no dip between them. Polishing would take most of its cost.
func (o *coarseClimb) arrived(known *peakSet) bool {
	d, at := len(o.at.X), facts.Point{X: o.climber.turned(o.at.X), LogP: o.at.LogP, Grad: o.at.Grad}
	if known.known(at) {
		return true
	}
	if o.from.given || floats.Norm(o.slope(), 2) > inBulk(d) {
		return false
	}
	for _, p := range known.Peaks {
		fall := p.Top.LogP - at.LogP
		if p.Converged && !p.Saddle && fall > 0 && fall < float64(d)/2 && p.beside(o.peak()) && joined(o.ask, at.X, p.Top.X) {
			o.at = p.Top
			return true
		}
	}
	return false
}

// downNeck takes a steady site, and reports whether the climb has come a long way up from one that was no lighter.
// Out of heavy tails it loses volume too, but less than it gains in density.
func (o *coarseClimb) downNeck() bool {
	const longWay = 8 // and half for each coordinate, as the bulk itself lies that far below a peak
	if o.heaviest == nil || o.logMass() > o.heaviest.logMass() {
		o.heaviest = &site{o.at, basis{matrix: slices.Clone(o.basis.matrix)}, o.logVolume}
	}
	return o.at.LogP-o.heaviest.at.LogP > longWay+float64(len(o.at.X))/2
}

// inBulk is the whitened slope below which a point is near enough to the peak to be worth the whole Hessian.
func inBulk(d int) float64 { return nearPeak + math.Sqrt(float64(d))/2 }

// futile judges a climb that is behind by its pace, as its steps are too few to count.
func (o *coarseClimb) futile(known *peakSet) bool {
	const pace, stretches = 3, 4
	d, steps := len(o.at.X), len(o.heights)
	if o.from.scout && !known.leads(o.at, 10+float64(d)) || steps < pace {
		return o.optimiser.futile(known)
	}
	lately, patience, deficit := o.at.LogP-o.heights[steps-pace], usualClimb(d), o.climber.top-o.at.LogP
	switch {
	case !o.from.given && deficit > NegligibleMode+stretches*lately && floats.Norm(o.slope(), 2) > inBulk(d):
		return true
	case (deficit <= lately || o.from.given && known.leads(o.at, 0)) && lately > 1:
		patience *= 4
	}
	return o.spent > patience
}

// span is that of the next differences. Noise of ε puts an error of about 4ε√d/span² in the Hessian's eigenvalues.
// Without it, a long climb follows a bent valley, whose walls would spoil wide differences.
func (o *coarseClimb) span() float64 {
	const longClimb, narrowSpan, widestSpan, tolerable = 8, 0.15, 2.5, 0.15
	least := coarseSpan
	if len(o.heights) >= longClimb && o.stalls == 0 {
		least = narrowSpan
	}
	return linalg.Clamp(math.Sqrt(4*o.climber.noise*math.Sqrt(float64(len(o.at.X)))/tolerable), least, widestSpan)
}

// advance steps towards the peak that the basis predicts, and returns the gain.
func (o *coarseClimb) advance(last bool) float64 {
	if o.climber.fill {
		return o.tryLengths(last)
	}
	return o.searchLine()
}

// tryLengths is searchLine in one batch, which unless it is the last also holds the stencil for the likeliest step.
func (o *coarseClimb) tryLengths(last bool) float64 {
	const likeliest, goodEnough = 3, 0.6
	start, slope := o.at, o.slope()
	o.gain = 0
	if !(floats.Dot(slope, slope) > o.leastGain) {
		return 0
	}
	move := o.basis.apply(slope)
	within := o.withinReach(move)
	var xs [][]float64
	for _, multiple := range []float64{0.03, 0.15, 0.45, 0.9999, 2, 4, 8} {
		share := multiple * min(1, within)
		if len(xs) <= likeliest || share <= min(4*within, boundedShare(move, o.box, maxBoundedMove)) {
			xs = append(xs, floats.AddScaledTo(make([]float64, len(move)), start.X, share, move))
		}
	}
	lengths := len(xs)
	var st *axisStencil
	if !last {
		var around [][]float64
		st, around = o.plan(xs[likeliest], floats.Norm(slope, 2) < 2*inBulk(len(move)))
		xs = append(xs, around...)
	}
	tried := o.ask(xs...)
	best := highestOf(tried[:lengths])
	if !(best.LogP > start.LogP) {
		return 0
	}
	o.trust(floats.SubTo(move, best.X, start.X), 1, 1)
	if st != nil && tried[likeliest].LogP-start.LogP >= goodEnough*(best.LogP-start.LogP) {
		best = tried[likeliest]
		st.points = tried[lengths:]
		o.ready = st
	}
	o.at = facts.Point{X: best.X, LogP: best.LogP, Grad: start.Grad}
	o.gain = best.LogP - start.LogP
	return o.gain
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
		going = p.LogP > o.at.LogP && p.LogP < endlessRise*(1+math.Abs(start.LogP))
		if p.LogP > o.at.LogP {
			o.at = p
			o.trust(move, 1, 1)
		}
	}
	o.at.Grad, o.gain = gradient, o.at.LogP-start.LogP // the last that was measured
	return o.gain
}
