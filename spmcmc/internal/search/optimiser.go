package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// objective returns values and gradients at some points, in one batch.
type objective func(xs ...[]float64) []facts.Point

// site is a point with a local estimate B Bᵀ of the covariance.
type site struct {
	at        facts.Point
	basis     basis
	logVolume float64 // that of the basis's matrix
}

// logMass is Laplace's estimate of the mass around the site, up to a constant.
func (s *site) logMass() float64 { return s.at.LogP + s.logVolume }

// slope returns Bᵀ g, the gradient in the basis.
func (s *site) slope() []float64 { return s.basis.applyT(s.at.Grad) }

// optimiser goes uphill by BFGS within a trust region. gonum's optimisers have no trust
// region, and keep the Hessian rather than its factor, which fails when scales differ greatly.
type optimiser struct {
	site
	evaluate objective
	box      *bounds.Box
	from     attempt
	scales   []float64
	// reach is the trust region: the most that each coordinate may move in a step. It
	// grows only with steps that went as predicted, so the model is never asked far from where it has worked.
	reach []float64

	leastGain float64 // that is worth a step

	spent   int
	gain    float64 // of the last step
	blocked bool    // the last step first left the support
	saddle  bool
}

const (
	// A climb that passes this log density, in sizes of the start's, would go on for ever.
	endlessRise = 1e30
	// A peak's whitened gradient is below peakSlope, or a whole round of steps gains less than peakGain.
	// A loose test would find a peak at every bend of a curved ridge.
	peakSlope, peakGain = 0.01, 0.002
	// In a neck, the log volume falls by at least this share of what the log density gains.
	neckShare = 0.7
	// Each update of a diagonal basis makes every later step dearer, so it is measured again after this many.
	mostUpdates = 60
)

// climb alternates steps with measurements of the curvature. It stops early once quit,
// which is asked after every step, says so. measured says whether the starting volume can be believed.
func (o *optimiser) climb(measured bool, quit func() bool) ending {
	ceiling := endlessRise * (1 + math.Abs(o.at.LogP))
	logP, logVolume := math.Inf(-1), o.logVolume // at the last measurement
	if measured {
		logP = o.at.LogP
	}
	for round := 0; ; round++ {
		if !o.ascend(func() bool { return o.at.LogP > ceiling || quit() }) {
			if o.at.LogP > ceiling {
				return rising
			}
			return unfinished
		}
		steady := o.measureCurvature()
		gain, loss := o.at.LogP-logP, logVolume-o.logVolume
		switch stalled, narrowed := round > 0 && gain < peakGain, loss > 4+float64(len(o.at.X))/4; {
		case o.blocked && narrowed && !steady: // so far down a neck that the model overflows
			return inNeck
		case o.blocked && (stalled || o.gain == 0): // against an edge, each climb stops somewhere else
			return atEdge
		case stalled || floats.Norm(o.slope(), 2) < peakSlope:
			return atPeak
		case steady && narrowed && loss > neckShare*gain:
			return inNeck
		case quit():
			return unfinished
		}
		logP, logVolume = o.at.LogP, o.logVolume
	}
}

// ascend takes steps until there is little left to gain, or the curvature is due to be measured again.
func (o *optimiser) ascend(quit func() bool) (going bool) {
	const leastSlope, calmGain, calmSteps, steepening = 1e-3, 1e-3, 3, 30
	d, measured := len(o.at.X), basis{matrix: slices.Clone(o.basis.matrix)}
	gentlest, most := math.Inf(1), 25+2*d
	if linalg.Wide(d) {
		most = mostUpdates
	}
	for steps, calm := 0, 0; steps < most && calm < calmSteps; steps++ {
		// The slope, in the basis last measured, falls on most climbs but grows down a neck.
		slope := floats.Norm(measured.applyT(o.at.Grad), 2)
		gentlest = min(gentlest, max(slope, math.Sqrt(float64(d))))
		if length := floats.Norm(o.slope(), 2); slope > steepening*gentlest || !(length > leastSlope) || math.IsInf(length, 0) || !o.step() {
			break
		}
		calm++
		if o.gain > calmGain {
			calm = 0
		}
		if quit() {
			return false
		}
	}
	return true
}

// step takes one of BFGS, and reports whether the density rose.
func (o *optimiser) step() bool {
	before := o.slope()
	_, predicted := o.backtrack()
	if predicted > 0 {
		step := floats.ScaleTo(make([]float64, len(before)), predicted/floats.Dot(before, before), before)
		o.update(step, floats.SubTo(before, before, o.slope()))
	}
	return predicted > 0
}

// backtrack shortens the step to the predicted peak until the density rises. It
// returns the move, and the rise that the slope predicted for it, or 0 if it stayed.
func (o *optimiser) backtrack() (move []float64, predicted float64) {
	const maxBacktracks, sufficient, edgeSlope = 8, 1e-4, 0.2
	gradient := o.slope()
	move = o.basis.apply(gradient)
	// Just short of the full step, or all climbs on a Gaussian would ask for the very same point.
	share, square := min(0.9999, o.withinReach(move)), floats.Dot(gradient, gradient)
	o.gain, o.blocked = 0, false
	for tries := 0; tries <= maxBacktracks && share*square > o.leastGain; tries++ {
		p := o.ask(floats.AddScaledTo(make([]float64, len(move)), o.at.X, share, move))[0]
		predicted, gain := share*square, p.LogP-o.at.LogP
		o.blocked = o.blocked || !p.Valid() || p.OffCliff(o.at)
		if o.blocked && predicted < edgeSlope {
			break // chains would be slow to leave a top on the very edge
		}
		if gain > sufficient*predicted {
			o.trust(move, share, gain/predicted)
			floats.Scale(share, move)
			o.at, o.gain = p, gain
			return move, predicted
		}
		share *= linalg.Clamp(predicted/(2*(predicted-gain)), 0.1, 0.5)
	}
	return nil, 0
}

func (o *optimiser) ask(xs ...[]float64) []facts.Point {
	o.spent += len(xs)
	return o.evaluate(xs...)
}

// withinReach returns how much of a move stays in the trust region.
func (o *optimiser) withinReach(move []float64) float64 {
	share := boundedShare(move, o.box, maxBoundedMove)
	for i, v := range move {
		share = min(share, o.reach[i]/math.Abs(v))
	}
	return share
}

// trust sets the region after a step that gained this share of what the slope predicted.
func (o *optimiser) trust(move []float64, share, achieved float64) {
	const wellPredicted, growth, decay = 0.3, 2.5, 0.7
	if achieved > wellPredicted {
		share *= growth
	}
	for i, v := range move {
		o.reach[i] = max(o.from.reach[i], decay*o.reach[i], share*math.Abs(v))
	}
}

// boundedShare returns how much of a move keeps it within limit in every bounded coordinate.
func boundedShare(move []float64, box *bounds.Box, limit float64) float64 {
	share := 1.0
	for i, v := range move {
		if box.Bounded(i) {
			share = min(share, limit/math.Abs(v))
		}
	}
	return share
}

// update applies BFGS to the basis, for a whitened step s and fall y in the gradient.
func (o *optimiser) update(s, y []float64) {
	const leastCurvature = 0.1 // Powell's damping, where the density is flat or convex
	d, square, curvature := len(s), floats.Dot(s, s), floats.Dot(s, y)
	if curvature < leastCurvature*square {
		blend := (1 - leastCurvature) * square / (square - curvature)
		floats.Scale(blend, y)
		floats.AddScaled(y, 1-blend, s)
		curvature = leastCurvature * square
	}
	// BFGS is slow to widen directions that it has not stepped along, so widen them all.
	widen := math.Sqrt(linalg.Clamp(curvature/floats.Dot(y, y), 1, 2))
	turn := floats.ScaleTo(make([]float64, d), 1/math.Sqrt(curvature*square), s)
	floats.AddScaled(turn, -widen/curvature, y)
	if changed := o.basis.update(update{widen, s, turn}); changed {
		o.logVolume += float64(d-1)*math.Log(widen) + math.Log(square/curvature)/2
	}
}
