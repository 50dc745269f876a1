package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// observations are values at whitened points. Each has a slack: the
// standard deviation by which it may be missed, beyond what all of them may.
type observations struct {
	d               int
	z, value, slack []float64
}

func (o *observations) add(z []float64, value, slack float64) {
	o.z, o.value, o.slack = append(o.z, z...), append(o.value, value), append(o.slack, slack)
}

// latest returns about count of them at most: the later ones, which lie where the posterior was last thought to be.
func (o observations) latest(count int) observations {
	from := max(0, len(o.value)-count)
	return observations{o.d, o.z[from*o.d:], o.value[from:], o.slack[from:]}
}

// weights count an observation less once its slack is beyond a scale.
func (o observations) weights(scale float64) []float64 {
	weights := make([]float64, len(o.slack))
	for i, slack := range o.slack {
		weights[i] = 1 / (1 + slack*slack/(scale*scale))
	}
	return weights
}

// regression is a quadratic, plus a Gaussian process with a squared-exponential kernel for what that leaves.
type regression struct {
	quadratic
	shape
	points           []float64
	centres, squares []float64 // the points in the kernel's units, one a column, and their squared lengths
	weights          []float64
	// roughness is the standard deviation by which it misses the points in the bulk, though it was fitted to them.
	roughness float64

	scaled, kernels []float64 // scratch
}

const (
	// The time grows as the cube of the points, so the process is fitted to at most mostPoints, and its shape chosen on tuningPoints.
	mostPoints, tuningPoints = 1300, 320
	// With a long kernel the process's amplitude is about this many times what the quadratic leaves.
	amplitudeFactor = 10
)

func fitRegression(o observations, concave bool, env work.Env) (r *regression, err error) {
	r = &regression{quadratic: fitQuadratic(o, concave), scaled: make([]float64, o.d)}
	o = o.latest(mostPoints)
	o.value, o.slack = slices.Clone(o.value), slices.Clone(o.slack)
	weights, gradient := o.weights(usualMiss), make([]float64, o.d)
	for i := range o.value {
		o.value[i] -= r.quadratic.at(linalg.Row(o.z, i, o.d), gradient)
	}
	amplitude := amplitudeFactor * max(rootMeanSquare(o.value, weights), 1e-6)
	floats.Scale(1/amplitude, o.slack)
	if r.shape, err = tune(o.latest(tuningPoints), weights[max(0, len(weights)-tuningPoints):], env); err != nil {
		return nil, err
	}
	scaled := r.inUnits(o)
	r.points, r.kernels = o.z, make([]float64, len(o.value))
	r.centres = mat.DenseCopyOf(mat.NewDense(len(o.value), o.d, scaled).T()).RawMatrix().Data
	for centre := range slices.Chunk(scaled, o.d) {
		r.squares = append(r.squares, floats.Dot(centre, centre))
	}
	for r.weights = make([]float64, len(o.value)); r.nugget < len(nuggets); r.nugget++ { // rounding may defeat a small one
		if factor, ok := r.covariance(o); ok {
			copy(r.weights, o.value)
			factor.Solve(r.weights)
			r.roughness = nuggets[r.nugget] * rootMeanSquare(r.weights, weights)
			break
		}
	}
	return r, nil
}

func rootMeanSquare(values, weights []float64) float64 {
	sum := 0.0
	for i, v := range values {
		sum += weights[i] * v * v
	}
	return math.Sqrt(sum / floats.Sum(weights))
}

// at returns the value and sets the gradient. It also returns the point that is nearest in the kernel's units.
func (r *regression) at(z, gradient []float64) (value float64, nearest []float64) {
	d := len(z)
	r.scale(r.scaled, z)
	own, closest, least := floats.Dot(r.scaled, r.scaled), 0, math.Inf(1)
	clear(r.kernels)
	linalg.AddAppliedT(r.kernels, 1, r.centres, r.scaled)
	for j, inner := range r.kernels {
		square := own + r.squares[j] - 2*inner
		if square < least {
			least, closest = square, j
		}
		r.kernels[j] = -square / 2
	}
	exponentiate(r.kernels)
	floats.Mul(r.kernels, r.weights)
	total := floats.Sum(r.kernels)
	linalg.Apply(gradient, r.centres, r.kernels)
	floats.AddScaledTo(r.scaled, gradient, -total, r.scaled)
	r.scale(r.scaled, r.scaled)
	value = r.quadratic.at(z, gradient) + total
	floats.Add(gradient, r.scaled)
	return value, linalg.Row(r.points, closest, d)
}
