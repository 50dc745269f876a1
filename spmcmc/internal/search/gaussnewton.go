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
	// Each round tries steps of these multiples of the radius.
	longStep, shortStepShare = 3, 1.0 / 3
	// firstRadius is in widths, for each coordinate's share of the step.
	firstRadius = 0.3
	// mostBoundedStep limits a step in a log or logit coordinate.
	mostBoundedStep = 2.5
	// A climb is at its peak once less than smallGain is left. An emulator takes over from there.
	smallGain = 0.3
	// The Jacobian is measured again once it misses this share of the change in r.
	staleMiss = 0.1
	// A climb that is behind gets usualRounds, and one that leads gets mostRounds.
	usualRounds, mostRounds = 11, 80
	// Of the climbs that are behind, this share goes on at each round.
	survival = 0.65
)

// gaussNewton is the climber for a model that gives residuals: that of Levenberg and Marquardt, arranged for few
// batches. Each batch holds the Jacobian at the best point so far, and steps of several lengths by the Jacobian before.
type gaussNewton struct {
	*trail
	terrain
	// finalists is how many climbs may run their course. The rest drop out by the heights that they predict.
	finalists int
	jitter    float64 // the length of the noise in r, before a climb has measured its own

	field  []*descent // of this wave
	leader *descent   // of all the waves
}

// descent is one climb, which is a descent of the sum of squares.
type descent struct {
	*gaussNewton
	model       *engine.Model
	best        output
	linear      linearisation
	differences differences
	complete    bool       // every column was measured
	local       *quadratic // at the best point; nil before the first Jacobian
	radius      float64
	narrowing   []float64 // of each width, as the attempt asked
	bold        output    // a longer step than the best, which a correction may yet save

	heights []float64 // after each round
	hope    float64   // the height that it predicts
	stalls  int
	over    bool
}

func (g *gaussNewton) begin(m *engine.Model, a attempt) climb {
	c := &descent{gaussNewton: g, model: m, best: outputAt(m, a.Point), radius: firstRadius * math.Sqrt(float64(len(a.X))), hope: a.LogP}
	c.narrowing = linalg.Filled(len(a.X), 1)
	if a.reach != nil {
		floats.DivTo(c.narrowing, a.reach, g.widths(a.X))
	}
	c.linear = newLinearisation(m.Box, c.best)
	c.linear.jitter = g.jitter
	c.differences = newDifferences(c.widthsAt(a.X), g.jitter/floats.Norm(c.best.r, 2), g.cVaries(m))
	g.field = append(g.field, c)
	g.note(c)
	return c
}

func (g *gaussNewton) note(c *descent) {
	if g.leader == nil || c.best.LogP > g.leader.best.LogP {
		g.leader = c
	}
}

// fits reports whether the highest point's misfit is no more than its noise explains, so that no peak can be much higher.
// That cannot be told if the noise is a parameter.
func (g *gaussNewton) fits() bool {
	const deviations = 3
	if g.leader == nil || g.leader.noisy() {
		return false
	}
	r := g.leader.best.r
	return floats.Dot(r, r) < float64(len(r))+deviations*math.Sqrt(2*float64(len(r)))
}

// patterned reports whether the highest point's residuals follow their neighbours, as those of a curve that
// misses the data do. Several series may take turns in them.
func (g *gaussNewton) patterned() bool {
	const mostSeries, strong = 4, 0.55
	r := g.leader.best.r
	for lag := 1; lag <= mostSeries && lag < len(r); lag++ {
		if floats.Dot(r[lag:], r[:len(r)-lag]) > strong*floats.Dot(r, r) {
			return true
		}
	}
	return false
}

// cVaries reports whether c has differed between the runs so far.
func (g *gaussNewton) cVaries(m *engine.Model) bool {
	const enough = 32
	first := outputAt(m, g.seen[0])
	return slices.ContainsFunc(g.seen[:min(enough, len(g.seen))], func(p facts.Point) bool { return p.Valid() && differs(first.c, outputAt(m, p).c) })
}

func (c *descent) run(known *peakSet) ending {
	defer func() { c.over = true }()
	ceiling := endlessRise * (1 + math.Abs(c.best.LogP))
	for {
		c.round()
		switch {
		case c.best.LogP > ceiling:
			return rising
		case c.onPlateau():
			return unfinished
		case c.arrived():
			return atPeak
		case known.known(c.peakTop()) || c.outrun():
			return unfinished
		}
	}
}

func (c *descent) widthsAt(x []float64) []float64 {
	widths := c.widths(x)
	return floats.MulTo(widths, widths, c.narrowing)
}

// noisy reports whether some parameter is a noise level.
func (c *descent) noisy() bool {
	return slices.ContainsFunc(c.linear.levels, func(l *level) bool { return l != nil })
}

// round is one batch.
func (c *descent) round() {
	from, fresh := c.best, c.local != nil && !c.stale()
	var stencil [][]float64
	if !fresh {
		stencil = c.differences.points(from.X)
	}
	radii, steps := c.steps()
	var runs []output
	for _, p := range c.at(c.model, slices.Concat(stencil, steps)...) {
		runs = append(runs, outputAt(c.model, p))
	}
	if !fresh {
		c.complete = c.differences.measure(&c.linear, from, runs[:len(stencil)], c.widthsAt(from.X))
	}
	c.choose(radii, runs[len(stencil):], fresh)
	c.local = c.linear.around(c.best, c.widthsAt(c.best.X))
	c.hope = c.best.LogP + c.local.gain(longStep*c.radius)
	c.heights = append(c.heights, c.best.LogP)
	c.note(c)
}

// stale reports whether the Jacobian has ceased to describe the best point.
func (c *descent) stale() bool {
	miss, predicted := c.linear.miss(c.best)
	moved := !slices.Equal(c.best.X, c.linear.base.X)
	return !c.complete || c.stalls > 0 && (moved || c.stalls%2 == 0) || floats.Norm(miss, 2) > staleMiss*predicted+3*c.linear.jitter || moved && c.local.gain(math.Inf(1)) < c.tolerance()
}

// steps returns the points to try, and the radius that each stands for.
func (c *descent) steps() (radii []float64, xs [][]float64) {
	if c.local == nil {
		return nil, nil
	}
	add := func(q *quadratic, radius, standsFor float64) {
		move := q.step(radius)
		floats.Scale(boundedShare(move, c.box, mostBoundedStep), move)
		radii, xs = append(radii, standsFor), append(xs, floats.AddTo(move, move, q.X))
	}
	full, _ := c.local.damped(0)
	longest := min(full, longStep*c.radius)
	for _, share := range []float64{1, shortStepShare, shortStepShare * shortStepShare} {
		add(c.local, share*longest, share*longest)
	}
	if c.bold.r != nil {
		distance := scaledDistance(c.bold.X, c.best.X, c.local.widths)
		add(c.linear.around(c.bold, c.local.widths), distance/2, max(distance, c.radius))
	}
	return radii, xs
}

func scaledDistance(a, b, widths []float64) (distance float64) {
	for i, width := range widths {
		distance = math.Hypot(distance, (a[i]-b[i])/width)
	}
	return distance
}

// choose moves to the best of the steps, and sets the radius by it.
func (c *descent) choose(radii []float64, steps []output, fresh bool) {
	if len(steps) == 0 {
		return
	}
	before, winner := c.best.LogP, -1
	for k, p := range steps {
		if p.r != nil && p.LogP > c.best.LogP {
			c.best, winner = p, k
		}
	}
	c.bold = output{}
	switch {
	case winner < 0:
		c.bold = steps[1]
		c.radius *= shortStepShare
		if fresh {
			c.radius = radii[2] * shortStepShare
		}
	case winner == 1 || winner == 2: // along a bent valley, the longer step was right but for leaving the floor
		c.bold = steps[winner-1]
		c.radius = max(radii[winner], shortStepShare*shortStepShare*c.radius)
	default:
		c.radius = max(radii[winner], shortStepShare*c.radius)
	}
	c.stalls++
	if c.best.LogP > before+c.tolerance()/3 {
		c.stalls = 0
	}
}

// tolerance is the least gain that is worth a round, and that jitter does not hide.
func (c *descent) tolerance() float64 {
	typical := floats.Norm(c.best.r, 2) / math.Sqrt(float64(len(c.best.r)))
	return smallGain + 2*c.linear.jitter*typical
}

func (c *descent) onPlateau() bool {
	const tries = 2
	flat := func(values []float64) bool { return floats.Norm(values, 1) == 0 }
	return len(c.heights) >= tries && flat(c.linear.jacobian) && flat(c.linear.slope)
}

// arrived reports whether a Jacobian from near the best point predicts little more, or steps have stopped gaining.
func (c *descent) arrived() bool {
	const mostStalls, creep = 3, 2
	miss, predicted := c.linear.miss(c.best)
	near := predicted < 1+math.Sqrt(float64(len(c.best.X))) && floats.Norm(miss, 2) < 0.5+3*c.linear.jitter
	creeping := len(c.heights) >= usualRounds && c.lately() < creep
	return creeping || c.stalls >= mostStalls || c.complete && near && c.local.gain(math.Inf(1)) < c.tolerance()
}

// lately is the gain of the last three rounds.
func (c *descent) lately() float64 { return c.best.LogP - c.heights[max(0, len(c.heights)-4)] }

// outrun reports whether the other climbs have made this one not worth its runs.
func (c *descent) outrun() bool {
	rounds, ahead := len(c.heights), 0
	for _, other := range c.field {
		if other.hope > c.hope && !other.over {
			ahead++
		}
	}
	deficit := c.leader.best.LogP - c.best.LogP
	switch {
	case deficit <= 0:
		return rounds >= mostRounds
	case c.leader.over && c.fits() && c.hope < c.leader.best.LogP-negligiblePeak:
		return true
	case rounds >= usualRounds:
		return rounds >= 2*usualRounds || c.fits() || c.hope < c.leader.best.LogP+negligiblePeak
	case deficit < negligiblePeak || rounds < 2:
		return false
	}
	hopeless := rounds > 3 && deficit > 2*c.local.gain(math.Inf(1))+3*c.lately()
	return hopeless || ahead >= max(c.finalists, int(float64(len(c.field))*math.Pow(survival, float64(rounds-1))))
}

// peakTop is the best point, with its angles near those of the start.
func (c *descent) peakTop() facts.Point {
	return facts.Point{X: c.turned(c.best.X), LogP: c.best.LogP, Grad: c.local.Grad}
}

func (c *descent) peak() Peak {
	if c.local == nil {
		c.local = c.linear.around(c.best, c.widthsAt(c.best.X))
		spread := linalg.Diagonal(floats.ScaleTo(make([]float64, len(c.best.X)), firstProbe, c.local.widths))
		return Peak{Top: c.peakTop(), Spread: spread, LogMass: c.best.LogP + spread.LogDet(len(c.best.X))}
	}
	spread := c.local.spread()
	return Peak{Top: c.peakTop(), Spread: spread, LogMass: c.best.LogP + spread.LogDet(len(c.best.X))}
}
