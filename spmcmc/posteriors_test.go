package spmcmc_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/internal/engine/enginetest"
)

// posterior is a test target that can also be drawn from exactly.
type posterior struct {
	dim     int
	density func(x, gradient []float64) float64
	draw    func(random *rand.Rand, x []float64)
}

func (p posterior) target(mode spmcmc.GradientMode) spmcmc.Target {
	return spmcmc.Target{Dim: p.dim, Gradient: mode, Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
		if gradient == nil {
			gradient = make([]float64, p.dim)
		}
		if value := p.density(x, gradient); logDensity != nil {
			*logDensity = value
		}
		return nil
	}}
}

// sample runs from the given starts, or from zero.
func (p posterior) sample(t *testing.T, n int, given settings, starts ...float64) *spmcmc.Result {
	t.Helper()
	x0 := zeros(1, p.dim)
	if starts != nil {
		x0 = spmcmc.Matrix{Rows: len(starts) / p.dim, Cols: p.dim, Data: starts}
	}
	result, err := spmcmc.Sample(p.target(spmcmc.GradientJoint), x0, n, optionsOf(t, settings{"seed": 1}, given), nil)
	noError(t, err)
	return result
}

// exactDraws returns independent draws and their gradients.
func (p posterior) exactDraws(n int, seed uint64) (points, gradients spmcmc.Matrix) {
	random := rand.New(rand.NewPCG(seed, 0))
	points, gradients = zeros(n, p.dim), zeros(n, p.dim)
	for i := range n {
		p.draw(random, points.Row(i))
		p.density(points.Row(i), gradients.Row(i))
	}
	return points, gradients
}

// errorRatio is the energy distance to the posterior over its expectation for as
// many independent draws, computed with none of the library's code.
func (p posterior) errorRatio(points spmcmc.Matrix) float64 {
	const size = 4000
	reference, _ := p.exactDraws(size, 99)
	var covariance mat.SymDense
	var factor mat.Cholesky
	var inverse mat.TriDense
	stat.CovarianceMatrix(&covariance, mat.NewDense(size, p.dim, reference.Data), nil)
	factor.Factorize(&covariance)
	_ = inverse.InverseTri(factor.RawU()) // it complains of scales that differ, and is right all the same
	var x, y mat.Dense
	x.Mul(mat.NewDense(points.Rows, p.dim, points.Data), &inverse)
	y.Mul(mat.NewDense(size, p.dim, reference.Data), &inverse)
	total := func(a, b *mat.Dense) (sum float64) {
		for u := range slices.Chunk(a.RawMatrix().Data, p.dim) {
			for v := range slices.Chunk(b.RawMatrix().Data, p.dim) {
				square := 0.0
				for k := range u {
					square += (u[k] - v[k]) * (u[k] - v[k])
				}
				sum += math.Sqrt(square)
			}
		}
		return sum
	}
	n, within := float64(points.Rows), total(&y, &y)/(size*(size-1))
	return (2*total(&x, &y)/(n*size) - total(&x, &x)/(n*n) - within) * n / within
}

// chainGaussian has neighbours correlated by rho, scales from low to high, and its mean this many of them from zero.
func chainGaussian(d int, low, high, rho, offset float64) posterior {
	scales, rest := floats.LogSpan(make([]float64, d), low, high), math.Sqrt(1-rho*rho)
	return posterior{d, func(x, gradient []float64) float64 {
		previous := x[0]/scales[0] - offset
		sum := -previous * previous / 2
		gradient[0] = -previous / scales[0]
		for i := 1; i < d; i++ {
			z := x[i]/scales[i] - offset
			noise := (z - rho*previous) / rest
			gradient[i] = -noise / rest / scales[i]
			gradient[i-1] += rho * noise / rest / scales[i-1]
			sum, previous = sum-noise*noise/2, z
		}
		return sum
	}, func(random *rand.Rand, x []float64) {
		for i, z := 0, random.NormFloat64(); i < d; i, z = i+1, rho*z+rest*random.NormFloat64() {
			x[i] = scales[i] * (z + offset)
		}
	}}
}

// twoModes is share N(-offset, I/2) + (1 - share) N(offset, I/2).
func twoModes(d int, share, offset float64) posterior {
	return posterior{d, func(x, gradient []float64) float64 {
		parts := []float64{math.Log(share), math.Log(1 - share)}
		for _, v := range x {
			parts[0], parts[1] = parts[0]-(v+offset)*(v+offset), parts[1]-(v-offset)*(v-offset)
		}
		sum := floats.LogSumExp(parts)
		for i, v := range x {
			gradient[i] = -2 * (v - offset + 2*offset*math.Exp(parts[0]-sum))
		}
		return sum
	}, func(random *rand.Rand, x []float64) {
		centre := math.Copysign(offset, random.Float64()-share)
		for i := range x {
			x[i] = centre + math.Sqrt(0.5)*random.NormFloat64()
		}
	}}
}

var banana = posterior{2, func(x, gradient []float64) float64 {
	noise := 2*x[1] - x[0]*x[0] + 1
	gradient[0], gradient[1] = x[0]*(2*noise-1), -2*noise
	return -(x[0]*x[0] + noise*noise) / 2
}, func(random *rand.Rand, x []float64) {
	x[0] = random.NormFloat64()
	x[1] = (x[0]*x[0] - 1 + random.NormFloat64()) / 2
}}

// funnel has v ~ N(0, 3²), and d − 1 coordinates that are N(0, exp v).
func funnel(d int) posterior { return posterior{dim: d, density: enginetest.Funnel(3)} }

// independent has d coordinates with one density, given with its derivative.
func independent(d int, density func(x float64) (float64, float64), draw func(*rand.Rand) float64) posterior {
	return posterior{d, func(x, gradient []float64) (sum float64) {
		for i, v := range x {
			value, slope := density(v)
			sum, gradient[i] = sum+value, slope
		}
		return sum
	}, func(random *rand.Rand, x []float64) {
		for i := range x {
			x[i] = draw(random)
		}
	}}
}

func normal(d int) posterior {
	return independent(d, func(x float64) (float64, float64) { return -x * x / 2, -x }, (*rand.Rand).NormFloat64)
}

// altered returns p with its density passed through change.
func (p posterior) altered(change func(x, gradient []float64, value float64) float64) posterior {
	return posterior{p.dim, func(x, gradient []float64) float64 { return change(x, gradient, p.density(x, gradient)) }, p.draw}
}

// cutBelow returns p with this log density wherever the first coordinate is below edge.
func (p posterior) cutBelow(edge, outside float64) posterior {
	cut := p.altered(func(x, _ []float64, value float64) float64 {
		if x[0] < edge {
			return outside
		}
		return value
	})
	cut.draw = func(random *rand.Rand, x []float64) {
		for p.draw(random, x); x[0] < edge; {
			p.draw(random, x)
		}
	}
	return cut
}

func warningCodes(result *spmcmc.Result) (codes []string) {
	for _, warning := range result.Warnings {
		codes = append(codes, warning.Code)
	}
	return codes
}

func diagnostic[T any](result *spmcmc.Result, name string) T {
	return result.Diagnostics[slices.IndexFunc(result.Diagnostics, func(f spmcmc.Field) bool { return f.Name == name })].Value.(T)
}

func columnOf(m spmcmc.Matrix, j int) []float64 {
	return mat.Col(nil, j, mat.NewDense(m.Rows, m.Cols, m.Data))
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("a long statistical test")
	}
	t.Parallel()
}
