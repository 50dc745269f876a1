package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// output is a point with what the model gave there: log p = c − ½‖r‖², and the bounds' log Jacobian.
type output struct {
	facts.Point
	r []float64 // nil if the run failed
	c float64
}

func outputAt(m *engine.Model, p facts.Point) output {
	if !p.Valid() {
		return output{Point: p}
	}
	r, c := m.Outputs(p.X)
	return output{p, r, c - m.Box.LogJacobian(p.X)}
}

// differs reports whether two values of c differ by more than rounding.
func differs(a, b float64) bool { return math.Abs(a-b) > 1e-11*(1+math.Abs(a)) }

// linearisation is a local model: r is linear in the working coordinates, and c quadratic in the user's, as a normal prior is.
type linearisation struct {
	box      *bounds.Box
	base     output    // where it was measured
	jacobian []float64 // ∂r/∂uᵢ is row i
	slope    []float64 // of c at the base
	bend     []float64 // minus the Hessian of c
	levels   []*level  // nil for a coordinate that is no noise level
	jitter   float64   // the length of the noise in r
}

func newLinearisation(box *bounds.Box, base output) linearisation {
	d := len(base.X)
	return linearisation{box: box, base: base, jacobian: make([]float64, d*len(base.r)), slope: make([]float64, d), bend: make([]float64, d*d), levels: make([]*level, d)}
}

func (l *linearisation) column(i int) []float64 { return linalg.Row(l.jacobian, i, len(l.base.r)) }

// slopeAt returns that of c, in the user's coordinates.
func (l *linearisation) slopeAt(x []float64) []float64 {
	fall := make([]float64, len(x))
	linalg.Apply(fall, l.bend, floats.SubTo(make([]float64, len(x)), l.box.Natural(x), l.box.Natural(l.base.X)))
	return floats.SubTo(fall, l.slope, fall)
}

// shrinkage returns the factor on each residual that the noise levels make between the base and x.
func (l *linearisation) shrinkage(x []float64) []float64 {
	factors := linalg.Filled(len(l.base.r), 1)
	for i, level := range l.levels {
		for j := 0; level != nil && j < len(factors); j++ {
			factors[j] *= math.Exp(level.rates[j] * (x[i] - l.base.X[i]))
		}
	}
	return factors
}

// miss returns the change in r from the base to p that was not predicted, and the length of the change that was.
// Both leave out what the noise levels do.
func (l *linearisation) miss(p output) (miss []float64, predicted float64) {
	miss = make([]float64, len(p.r))
	for i, level := range l.levels {
		if level == nil {
			floats.AddScaled(miss, l.base.X[i]-p.X[i], l.column(i))
		}
	}
	predicted = floats.Norm(miss, 2)
	for j, factor := range l.shrinkage(p.X) {
		miss[j] += p.r[j]/factor - l.base.r[j]
	}
	return miss, predicted
}

// jacobianAt carries the Jacobian to p by Broyden's update, which is least on the scale of the widths. A noise level's row is 0.
func (l *linearisation) jacobianAt(p output, widths []float64) []float64 {
	const aboveJitter = 5
	miss, _ := l.miss(p)
	move := floats.SubTo(make([]float64, len(p.X)), p.X, l.base.X)
	floats.Div(move, widths)
	for i, level := range l.levels {
		if level != nil {
			move[i] = 0
		}
	}
	jacobian, square, factors := slices.Clone(l.jacobian), floats.Dot(move, move), l.shrinkage(p.X)
	update := square > 0 && floats.Norm(miss, 2) > aboveJitter*l.jitter
	for i, level := range l.levels {
		column := linalg.Row(jacobian, i, len(miss))
		if level != nil {
			clear(column)
		} else if update {
			floats.AddScaled(column, move[i]/widths[i]/square, miss)
		}
		floats.Mul(column, factors)
	}
	return jacobian
}

// quadratic is Gauss and Newton's model of the log density around a point, in units of the widths.
type quadratic struct {
	output
	widths   []float64
	spectrum linalg.Spectrum // of minus the Hessian
	along    []float64       // the gradient, along each eigenvector
}

const (
	// leastBoundedCurvature keeps a standard deviation in a log or logit coordinate to what a flat density has there.
	leastBoundedCurvature = 0.2
	// flattest is the same for any coordinate, in units of its width.
	flattest = 1e-14
)

// around returns the model at p.
func (l *linearisation) around(p output, widths []float64) *quadratic {
	d, m := len(p.X), len(p.r)
	jacobian := simd.ViewOf(l.jacobianAt(p, widths), m)
	hessian := new(linalg.Pass).Product(jacobian, jacobian.T())
	slope, stretch := l.slopeAt(p.X), make([]float64, d)
	gradient, curvature := boundsTerms(l.box, p.X)
	q := &quadratic{output: p, widths: widths}
	for i := range d {
		stretch[i] = l.box.Slope(i, p.X[i])
		own := slope[i]*stretch[i] - floats.Dot(linalg.Row(jacobian.Data, i, m), p.r)
		if level := l.levels[i]; level != nil {
			own, hessian[i*d+i] = level.terms(p.r, l.slope[i]*l.box.Slope(i, l.base.X[i]))
		}
		gradient[i] += own
	}
	for i := range d {
		hessian[i*d+i] += curvature[i]
		for j := range d {
			hessian[i*d+j] = (hessian[i*d+j] + stretch[i]*l.bend[i*d+j]*stretch[j]) * widths[i] * widths[j]
		}
	}
	q.Grad = gradient
	q.spectrum = linalg.Decompose(hessian)
	for k, value := range q.spectrum.Values {
		q.spectrum.Values[k] = max(value, flattest*max(1, q.spectrum.Values[d-1]))
	}
	q.along = linalg.ApplyT(q.spectrum.Vectors, floats.MulTo(make([]float64, d), gradient, widths))
	return q
}

// boundsTerms returns the gradient of the bounds' log Jacobian, and minus its second derivatives.
func boundsTerms(box *bounds.Box, u []float64) (gradient, curvature []float64) {
	gradient, curvature = make([]float64, len(u)), make([]float64, len(u))
	box.UnconstrainGradient(gradient, make([]float64, len(box.Lower)), u)
	for i, slope := range gradient {
		if box.Bounded(i) { // a logit's slope is 1 − 2p, and its curvature 2p(1 − p)
			curvature[i] = max(leastBoundedCurvature, (1-slope*slope)/2)
		}
	}
	return gradient, curvature
}

// damped returns the length of Levenberg and Marquardt's step with this damping, and the gain that it predicts.
func (q *quadratic) damped(damping float64) (length, gain float64) {
	for k, slope := range q.along {
		move := slope / (q.spectrum.Values[k] + damping)
		length = math.Hypot(length, move)
		gain += move * (slope - q.spectrum.Values[k]*move/2)
	}
	return length, gain
}

// damping returns the least that keeps the step within a radius.
func (q *quadratic) damping(radius float64) float64 {
	const bisections = 30
	if length, _ := q.damped(0); length <= radius {
		return 0
	}
	low, high := q.spectrum.Values[0]/1000, floats.Norm(q.along, 2)/radius
	for range bisections {
		middle := math.Sqrt(low * high)
		if length, _ := q.damped(middle); length > radius {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// gain returns the most that the model predicts within a radius.
func (q *quadratic) gain(radius float64) float64 {
	_, gain := q.damped(q.damping(radius))
	return gain
}

// step returns the move to the model's highest point within a radius.
func (q *quadratic) step(radius float64) []float64 {
	damping := q.damping(radius)
	along, move := make([]float64, len(q.X)), make([]float64, len(q.X))
	for k, slope := range q.along {
		along[k] = slope / (q.spectrum.Values[k] + damping)
	}
	linalg.Apply(move, q.spectrum.Vectors, along)
	return floats.MulTo(move, move, q.widths)
}

// spread returns the factor of the model's covariance.
func (q *quadratic) spread() linalg.Factor {
	axes := q.spectrum.Scaled(func(curvature float64) float64 { return 1 / math.Sqrt(curvature) })
	for i, width := range q.widths {
		floats.Scale(width, linalg.Row(axes, i, len(q.X)))
	}
	return linalg.Diagonal(q.widths).Or(axes)
}
