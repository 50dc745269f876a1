package transform

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	// linkRidge pulls a mean's coefficients towards 0 where the draws cannot tell them apart.
	linkRidge = 1e-5
	// Levenberg–Marquardt stops after this many steps, or at one that gains less than this share.
	maxLinkSteps, leastLinkGain = 15, 0.01
	// maxFloor bounds the floor's logarithm, which a pure funnel would send to −∞.
	maxFloor = 40
)

// linkFit is a link with its Fisher divergence: the mean square of z + s in its child.
type linkFit struct {
	Link
	divergence float64
}

// newLinkFit returns the link with no parents that makes the best shift and scale.
func newLinkFit(child int, axis axisFit) linkFit {
	half := math.Log(0.5) // of the unit precision, for t and for the floor
	return linkFit{Link{
		Child:        Term{Coordinate: child, Centre: axis.mean, Width: axis.scale},
		Coefficients: []float64{half, half, axis.slope * axis.scale, 0, 0},
	}, axis.divergence}
}

// with returns a copy that has one more term, whose coefficients are 0.
func (f linkFit) with(term Term, scales bool) linkFit {
	if scales {
		f.Coefficients = slices.Insert(slices.Clone(f.Coefficients), f.shiftsAt(), 0)
		f.Scales = append(slices.Clip(f.Scales), term)
	} else {
		f.Coefficients = append(slices.Clone(f.Coefficients), make([]float64, perShift)...)
		f.Shifts = append(slices.Clip(f.Shifts), term)
	}
	return f
}

// residual returns z + s in the child at row i, and its derivative in the log of the deviation.
func (l *Link) residual(draws Draws, i int) (c conditional, residual, widening float64) {
	x := linalg.Row(draws.X, i, draws.Dim)
	c = l.at(x)
	y, _ := l.Child.at(x)
	z, s := (y-c.mean)/c.deviation, draws.Grad[i*draws.Dim+l.Child.Coordinate]*l.Child.Width*c.deviation
	return c, z + s, s - z
}

// linearise returns the penalised divergence, and the normal equations of a Gauss–Newton step.
func (l *Link) linearise(draws Draws) (divergence float64, normal, descent []float64) {
	count := len(l.Coefficients)
	normal, descent = make([]float64, count*count), make([]float64, count)
	slopes := make([]float64, count)
	for i, weight := range draws.Weights {
		x := linalg.Row(draws.X, i, draws.Dim)
		c, residual, widening := l.residual(draws, i)
		slopes[levelAt] = -widening*(1-c.shares[1])/2 - c.drift/c.deviation
		slopes[floorAt] = -widening*c.shares[1]/2 + c.drift/c.deviation
		for k := range l.Scales {
			value, _ := l.Scales[k].at(x)
			slopes[slopesAt+k] = slopes[levelAt] * value
		}
		for k := range len(l.Shifts) + 1 {
			value := 1.0
			if k > 0 {
				value, _ = l.Shifts[k-1].at(x)
			}
			for j, share := range c.shares {
				slopes[l.shiftsAt()+perShift*k+j] = -value * share / c.deviation
			}
		}
		divergence += weight * residual * residual
		linalg.AddOuter(normal, weight, slopes)
		floats.AddScaled(descent, -weight*residual, slopes)
	}
	linalg.Mirror(normal)
	for k := l.shiftsAt(); k < count; k++ {
		if (k-l.shiftsAt())%perShift > 0 {
			divergence += linkRidge * l.Coefficients[k] * l.Coefficients[k]
			normal[k*count+k] += linkRidge
			descent[k] -= linkRidge * l.Coefficients[k]
		}
	}
	return divergence, normal, descent
}

// optimised returns the link with its coefficients fitted by Levenberg–Marquardt.
func (f linkFit) optimised(draws Draws) linkFit {
	var normal, descent []float64
	f.divergence, normal, descent = f.linearise(draws)
	count, damping := len(descent), 1e-3
	for range maxLinkSteps {
		damped := linalg.Widened(normal, 1e-9)
		for k := range count {
			damped[k*count+k] *= 1 + damping
		}
		factor, ok := linalg.Cholesky(damped)
		if !ok {
			break
		}
		trial := f
		trial.Coefficients = slices.Clone(descent)
		factor.Solve(trial.Coefficients)
		floats.Add(trial.Coefficients, f.Coefficients)
		trial.Coefficients[floorAt] = linalg.Clamp(trial.Coefficients[floorAt], -maxFloor, maxFloor)
		divergence, nextNormal, nextDescent := trial.linearise(draws)
		if !(divergence < f.divergence) {
			damping *= 10
			continue
		}
		gain := 1 - divergence/f.divergence
		f.Coefficients, f.divergence, normal, descent, damping = trial.Coefficients, divergence, nextNormal, nextDescent, damping/10
		if gain < leastLinkGain {
			break
		}
	}
	return f
}
