package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
)

// site is a point with a local estimate B Bᵀ of the covariance.
type site struct {
	At        eval.Point
	Basis     []float64 `shape:"dd"`
	LogVolume float64   // log |det B|
}

// logMass is Laplace's estimate of the mass around the site, up to a constant.
func (s *site) logMass() float64 { return s.At.LogP + s.LogVolume }

func (s *site) clone() site { return site{s.At.Clone(), slices.Clone(s.Basis), s.LogVolume} }

// whitened returns Bᵀ g.
func (s *site) whitened(gradient []float64) []float64 {
	d, result := len(gradient), make([]float64, len(gradient))
	for i, value := range gradient {
		floats.AddScaled(result, value, linalg.Row(s.Basis, i, d))
	}
	return result
}

type climbStage int

const (
	arriving  climbStage = iota // the start is not evaluated yet
	stepping                    // along a BFGS direction
	measuring                   // the curvature
	finished
)

// climber goes uphill by BFGS, kept as a factor so that scales may differ by
// any amount. gonum's optimisers cannot be saved part-way, so they do not serve.
type climber struct {
	site
	Stage climbStage
	Scout bool // it is looking for further modes, and is given up sooner
	Given bool // it began at one of the user's starts
	Asked int  // rows of the present batch
	Spent int

	Step       []float64 `shape:"d?"` // whitened
	Radius     float64
	Backtracks int
	Blocked    bool    // this step first left the support
	Iterations int     // since the curvature was measured
	Gain       float64 // of the last iteration
	Calm       int     // iterations in a row that gained little

	Measures     int     // in a row at this site
	MeasuredLogP float64 // where the curvature was last measured
	Converged    bool
	Saddle       bool

	// In a funnel the density peaks far down the neck, where there is no mass at all.
	// Heaviest is the site of most mass on the way, of those whose volume was measured.
	Heaviest site
	// The slope, in the basis last measured, falls on most climbs but grows down a neck.
	Yardstick  site
	LeastSlope float64
}

func newClimber(start site, scout bool) *climber {
	c := &climber{site: start.clone(), Heaviest: start.clone(), Yardstick: start.clone(), LeastSlope: math.Inf(1), Scout: scout, Radius: 10, MeasuredLogP: math.Inf(-1)}
	c.Heaviest.At.LogP = math.Inf(-1)
	return c
}

func (c *climber) ask(b *eval.Batch, bounded []bool) {
	switch c.Stage {
	case arriving:
		b.Add(c.At.X, eval.WithGradient)
	case stepping:
		x := make([]float64, len(c.Step))
		linalg.Apply(x, c.Basis, c.Step)
		floats.Add(x, c.At.X)
		b.Add(x, eval.WithGradient)
	case measuring:
		c.askCurvature(b, bounded)
	}
}

func (c *climber) tell(answers []eval.Point, bounded []bool) {
	c.Spent += len(answers)
	switch c.Stage {
	case arriving:
		if c.At.Set(answers[0]); c.At.Valid() {
			c.aim(bounded)
		} else {
			c.Stage = finished
		}
	case stepping:
		c.tellStep(answers[0], bounded)
	case measuring:
		c.tellMeasure(answers, bounded)
	}
}

// aim chooses the next step, or turns to the curvature if there is little left to gain.
func (c *climber) aim(bounded []bool) {
	d := len(c.At.X)
	c.Step = c.whitened(c.At.Grad)
	length := floats.Norm(c.Step, 2)
	slope := floats.Norm(c.Yardstick.whitened(c.At.Grad), 2)
	c.LeastSlope = min(c.LeastSlope, max(slope, math.Sqrt(float64(d))))
	if slope > 30*c.LeastSlope || !(length > 1e-3 && length < math.Inf(1)) || c.Calm >= 3 || c.Iterations >= 25+2*d {
		c.Stage, c.Measures = measuring, 0
		return
	}
	move := make([]float64, d)
	linalg.Apply(move, c.Basis, c.Step)
	// Just short of the full step, or all climbers on a Gaussian would ask for the very same point.
	floats.Scale(min(0.9999, c.Radius/length, boundedShare(move, bounded, maxBoundedMove)), c.Step)
	c.Stage, c.Backtracks, c.Blocked = stepping, 0, false
}

// boundedShare returns how much of a move keeps it within limit in every bounded coordinate.
func boundedShare(move []float64, bounded []bool, limit float64) float64 {
	share := 1.0
	for i, v := range move {
		if bounded[i] {
			share = min(share, limit/math.Abs(v))
		}
	}
	return share
}

func (c *climber) tellStep(p eval.Point, bounded []bool) {
	gradient := c.whitened(c.At.Grad)
	slope, gain := floats.Dot(gradient, c.Step), p.LogP-c.At.LogP
	c.Blocked = c.Blocked || !p.Valid() || p.OffCliff(c.At)
	if c.Blocked && slope < 0.2 { // chains would be slow to leave a top on the very edge
		c.Stage, c.Measures, c.MeasuredLogP = measuring, 0, c.At.LogP
		return
	}
	if !(gain > 1e-4*slope) {
		floats.Scale(linalg.Clamp(slope/(2*(slope-gain)), 0.1, 0.5), c.Step)
		if c.Backtracks++; c.Backtracks > 8 {
			c.Stage, c.Measures = measuring, 0
		}
		return
	}
	if c.Radius = max(c.Radius, 4*floats.Norm(c.Step, 2)); c.Backtracks > 0 {
		c.Radius = max(1, 2*floats.Norm(c.Step, 2))
	}
	floats.Sub(gradient, c.whitened(p.Grad))
	c.update(c.Step, gradient)
	c.At.Set(p)
	c.Iterations++
	c.Gain = gain
	if c.Calm++; gain > 0.001 {
		c.Calm = 0
	}
	c.aim(bounded)
}

// update applies BFGS to the basis, for a whitened step s and fall y in the gradient.
func (c *climber) update(s, y []float64) {
	d, square, curvature := len(s), floats.Dot(s, s), floats.Dot(s, y)
	if curvature < 0.1*square { // Powell's damping, where the density is flat or convex
		blend := 0.9 * square / (square - curvature)
		floats.Scale(blend, y)
		floats.AddScaled(y, 1-blend, s)
		curvature = 0.1 * square
	}
	// BFGS is slow to widen directions that it has not stepped along, so widen them all.
	widen := math.Sqrt(linalg.Clamp(curvature/floats.Dot(y, y), 1, 2))
	v, move := make([]float64, d), make([]float64, d)
	floats.ScaleTo(v, 1/math.Sqrt(curvature*square), s)
	floats.AddScaled(v, -widen/curvature, y)
	linalg.Apply(move, c.Basis, s)
	if !linalg.Finite(v) || !linalg.Finite(move) {
		return
	}
	floats.Scale(widen, c.Basis)
	for i, value := range move {
		floats.AddScaled(linalg.Row(c.Basis, i, d), value, v)
	}
	c.LogVolume += float64(d-1)*math.Log(widen) + math.Log(square/curvature)/2
}

func (c *climber) tellMeasure(answers []eval.Point, bounded []bool) {
	steady, saddle := c.tellCurvature(answers, bounded)
	if c.Measures++; !steady && c.Measures < maxMeasures {
		return
	}
	// A loose test would find a peak at every bend of a curved ridge.
	stalled := c.At.LogP < c.MeasuredLogP+0.002
	c.MeasuredLogP, c.Iterations, c.Calm, c.Saddle = c.At.LogP, 0, 0, saddle
	c.Yardstick, c.LeastSlope = c.clone(), math.Inf(1)
	if steady && c.logMass() > c.Heaviest.logMass() {
		c.Heaviest = c.Yardstick
	}
	atTop := stalled || floats.Norm(c.whitened(c.At.Grad), 2) < 0.01
	if atTop || c.inNeck() {
		c.Stage, c.Converged = finished, atTop && !c.Blocked // against an edge, each climb stops somewhere else
		return
	}
	c.Radius = max(c.Radius, 3)
	c.aim(bounded)
}

// inNeck reports whether climbing has lost much more volume than it gained in density.
func (c *climber) inNeck() bool { return c.Heaviest.logMass() > c.logMass()+neckMargin(len(c.At.X)) }

func neckMargin(d int) float64 { return 4 + float64(d)/2 }
