package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// trainer minimises a robust loss of the misses by Levenberg and Marquardt's method.
type trainer struct {
	site           Site
	z, exact, logP []float64
	reaches        []float64 // of the runs along each axis, as multiples of the usual
	d, units       int
	pass           *linalg.Pass
}

// A miss beyond outlying counts only in proportion, as at a kink or a cliff.
const outlying = 0.5

// The priors weigh as they would against normal misses of the present size, whose variance is held within these limits.
const leastVariance, mostVariance = 0.003, 0.3

// errors returns each run's miss, drawn in so that half its square is the pseudo-Huber loss. It sets their
// derivatives by the weights, a row for each run, unless slopes is nil.
func (t *trainer) errors(weights, slopes []float64) []float64 {
	f, errors := newForward(weights, t.d, t.units), make([]float64, len(t.logP))
	for i := 0; i < len(t.logP) && t.pass.Going(i); i++ {
		value := f.run(linalg.Row(t.z, i, t.d)) + t.exact[i]
		miss := t.site.Miss(value, t.logP[i])
		softening := math.Sqrt(1 + miss*miss/(outlying*outlying))
		root := math.Sqrt((1 + softening) / 2)
		if errors[i] = miss / root; slopes != nil {
			_, slope := t.site.squash(value)
			f.byWeights(linalg.Row(slopes, i, len(weights)), slope*root/softening)
		}
	}
	return errors
}

func halfSquare(errors []float64) float64 { return floats.Dot(errors, errors) / 2 }

func (t *trainer) loss(weights []float64) float64 { return halfSquare(t.errors(weights, nil)) }

// priors returns each weight's precision, as it is near its present value. A bend has a Cauchy
// prior, since most are nearly 0 and those of a thin valley are huge. The affine parts are left free.
// Where the runs reach far out, a term must be smaller to do as little there.
func (t *trainer) priors(weights []float64) []float64 {
	const usualBend = 0.05
	precisions, count := make([]float64, len(weights)), monomialCount(t.d)
	l, w := layersOf(precisions, t.d, t.units), layersOf(weights, t.d, t.units)
	reaches := make([]float64, count)
	monomials(reaches, t.reaches)
	for i, v := range w.polynomials {
		if bend := usualBend / reaches[i%count]; i%count > t.d {
			l.polynomials[i] = 2 / (bend*bend + v*v)
		}
	}
	floats.Mul(reaches, reaches)
	floats.AddConst(1, l.units)
	for row := range slices.Chunk(l.scales, t.d) {
		floats.AddScaled(row, 100, reaches[1:1+t.d])
	}
	floats.AddConst(30, l.tails)
	floats.AddConst(1e-2, l.mixing)
	// Or s could cancel ½‖g‖² at the runs, and outgrow it beyond them.
	floats.AddConst(30*floats.Max(reaches[1:1+t.d]), linalg.Row(l.mixing, t.d, t.units))
	floats.AddScaled(linalg.Row(l.polynomials, t.d, count)[1+t.d:], 30, reaches[1+t.d:])
	return precisions
}

// linearised is the loss, with its priors, around some weights.
type linearised struct {
	weights, errors, slopes, decay []float64
	factor                         linalg.Factor // of the damped Hessian
}

func (l *linearised) objective(weights, errors []float64) float64 {
	sum := halfSquare(errors)
	for i, w := range weights {
		sum += l.decay[i] * w * w / 2
	}
	return sum
}

// step returns the damped move that would be best if the errors at the present weights were these.
func (l *linearised) step(errors []float64) []float64 {
	move := floats.MulTo(make([]float64, len(l.weights)), l.decay, l.weights)
	linalg.AddAppliedT(move, 1, l.slopes, errors)
	l.factor.Solve(move)
	floats.Scale(-1, move)
	return move
}

// corrected returns the weights after a step, and their objective. The loss has bent valleys, out of which a straight step climbs.
// So the step is made again, allowing for what the errors did that their slopes had not foretold, for as long as that helps.
func (t *trainer) corrected(l *linearised) (best []float64, least float64) {
	const mostCorrections = 3
	move, foretold := l.step(l.errors), make([]float64, len(l.errors))
	least = math.Inf(1)
	for range 1 + mostCorrections {
		next := floats.AddTo(make([]float64, len(move)), l.weights, move)
		errors := t.errors(next, nil)
		objective := l.objective(next, errors)
		if !(objective < least) {
			break
		}
		best, least = next, objective
		linalg.Apply(foretold, l.slopes, move)
		floats.Sub(errors, foretold)
		move = l.step(errors)
	}
	return best, least
}

// curveTails adds to a Gauss–Newton Hessian what it lacks for each λ. The loss depends on λ², so near 0 it bends but
// has no slope. A step would overshoot there, unless it were damped so hard that no other weight could move.
func (t *trainer) curveTails(hessian []float64, l *linearised) {
	count := len(l.weights)
	gradient := make([]float64, count)
	linalg.AddAppliedT(gradient, 1, l.slopes, l.errors)
	for i := count - len(layersOf(l.weights, t.d, t.units).tails); i < count; i++ {
		if l.weights[i] != 0 {
			hessian[i*count+i] += math.Abs(gradient[i] / l.weights[i])
		}
	}
}

func (t *trainer) descend(weights []float64) []float64 {
	count := len(weights)
	steps := min(mostSteps, max(fewestSteps, int(2*trainingWork/float64((len(t.logP)+count)*count*count))))
	damping, l := 1e-3, &linearised{slopes: make([]float64, len(t.logP)*count), factor: make([]float64, count*count)}
	var losses []float64
	for step := 0; step < steps && t.pass.Going(0); step++ {
		l.weights, l.errors = weights, t.errors(weights, l.slopes)
		loss := halfSquare(l.errors)
		losses = append(losses, loss)
		if loss < fineLoss*float64(len(t.logP)) || step >= stepsOfPatience && !(loss < (1-leastGain)*losses[step-stepsOfPatience]) {
			break
		}
		l.decay = floats.ScaleTo(make([]float64, count), linalg.Clamp(2*loss/float64(len(t.logP)), leastVariance, mostVariance), t.priors(weights))
		hessian := t.pass.Gram(simd.ViewOf(l.slopes, count))
		t.curveTails(hessian, l)
		const raised, lowered, least, most = 4, 3, 1e-10, 1e6
		for ; ; damping *= raised {
			if damping > most {
				return weights
			}
			copy(l.factor, hessian)
			for i := range count {
				l.factor[i*count+i] += l.decay[i] + damping*(1+hessian[i*count+i])
			}
			if !t.pass.Factorise(l.factor) {
				continue
			}
			before := l.objective(weights, l.errors)
			if next, objective := t.corrected(l); objective < before {
				weights, damping = next, max(damping/lowered, least)
				break
			}
			// A shorter step costs far less than another factorisation.
			if next := floats.AddScaledTo(make([]float64, count), weights, 1.0/raised, l.step(l.errors)); l.objective(next, t.errors(next, nil)) < before {
				weights, damping = next, damping*raised
				break
			}
		}
	}
	return weights
}
