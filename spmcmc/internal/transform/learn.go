package transform

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

const (
	// ridge, in whitened units, leaves unexplored directions as they were.
	ridge = 1e-3
	// Below this total divergence there is too little left for a nonlinear map to gain.
	nearlyNormal = 0.05
	// A nonlinear map must leave at most this share of the linear one's divergence.
	worthBending = 0.95
)

// Fit is a map, and what the draws look like through it.
type Fit struct {
	Map Map
	// Mean and Spread are the posterior's in z.
	Mean   []float64
	Spread linalg.Factor
	// Divergence is the Fisher divergence from a normal, for each coordinate: the
	// variance of z + s. Before is that under the map that came before.
	Divergence, Before float64
	// Flatness is the least eigenvalue of Cov(x) Cov(s), which is at least 1 for a proper
	// density without edges (Cramér–Rao). Flattest is that direction, for a linear map.
	Flatness float64
	Flattest []float64

	divergences []float64 // that the map leaves in each coordinate, if it is linear
}

// Learn fits a map by minimising the Fisher divergence (Seyboldt, Carlson and
// Carpenter, Preconditioning Hamiltonian Monte Carlo by minimizing Fisher divergence).
// Since it uses the gradients, it is exact within its family however badly the draws
// cover the posterior. A nonlinear map is returned only if it measurably helps.
// It reports false if the draws say nothing.
func Learn(draws Draws, previous Map, nonlinear bool, env work.Env) (best Fit, ok bool, err error) {
	pass := linalg.NewPass(env)
	if linalg.Wide(draws.Dim) {
		draws = draws.Thinned(MostRows(draws.Dim))
	}
	before, noise := 0.0, 0.0
	for _, axis := range draws.whitened(previous, pass).axes(pass) {
		before += axis.asItIs / float64(draws.Dim)
		noise += 2 * linalg.Clamp(1+axis.correlation, 0, 1) / float64(draws.Dim)
	}
	best, ok = fitLinear(draws, previous, noise, pass)
	if nonlinear && !draws.Edged && pass.Err() == nil && (!ok || best.Divergence*float64(draws.Dim) > nearlyNormal) {
		layers, err := learnBends(draws, best.divergences, env)
		if err != nil {
			return Fit{}, false, err
		}
		if len(layers) > 0 {
			bent, fitted := fitLinear(draws.whitened(&Stack{layers}, pass), nil, noise, pass)
			if fitted && (!ok || bent.Divergence < worthBending*best.Divergence) {
				bent.Map, bent.Flattest = &Stack{append(layers, bent.Map)}, best.Flattest
				best, ok = bent, true
			}
		}
	}
	best.Before = before
	return best, ok, pass.Err()
}

// residuals returns z + s, which is constant for a standard normal.
func (s Draws) residuals() []float64 { return floats.AddTo(make([]float64, len(s.X)), s.X, s.Grad) }

// fitLinear finds the Σ that solves Σ Cov(s) Σ = Cov(x). It works in the coordinates of
// base, if that is linear, so that scales and correlations of any size keep their digits.
// noise is about the divergence that the draws have under a good map.
func fitLinear(draws Draws, base Map, noise float64, pass *linalg.Pass) (Fit, bool) {
	if linalg.Wide(draws.Dim) {
		return fitWide(draws, noise, pass)
	}
	diagonal := draws.diagonal(pass)
	if base == nil || !Linear(base) {
		if base = diagonal; diagonal == nil {
			return Fit{}, false
		}
	}
	solved, ok := draws.whitened(base, pass).solve(pass)
	if !ok {
		return Fit{}, false
	}
	dense, origin := NewDense(Carry(solved.centre, solved.root, base, nil)), make([]float64, draws.Dim)
	f := Fit{Map: dense, Flatness: solved.flatness, Flattest: solved.flattest}
	if diagonal != nil && !draws.Edged {
		f.Map = denoised(dense, diagonal, noiseEdge(draws.Dim, noise, draws.Size))
	}
	base.Colour(f.Flattest)
	base.Colour(origin)
	floats.Sub(f.Flattest, origin)
	return f, f.describe(draws.whitened(f.Map, pass), pass)
}

// solution has a square root of Σ, and the least eigenvalue of Cov(x) Cov(s) with its direction.
type solution struct {
	centre, root, flattest []float64
	flatness               float64
}

// leastFlatness bounds how much wider than the draws a map may be.
func (s Draws) leastFlatness() float64 {
	if s.Edged {
		return 1
	}
	return ridge * ridge
}

// solve takes draws that are roughly whitened.
func (s Draws) solve(pass *linalg.Pass) (solution, bool) {
	centre, covariance := pass.Moments(s.X, s.Weights, s.Dim)
	_, gradients := pass.Moments(s.Grad, s.Weights, s.Dim)
	spread, ok := linalg.Cholesky(linalg.Widened(covariance, ridge))
	if !ok || !pass.Going(0) {
		return solution{}, false
	}
	root := linalg.Product(spread, within(spread, linalg.Widened(gradients, ridge)).Scaled(func(v float64) float64 { return math.Pow(max(v, s.leastFlatness()), -0.25) }))
	plain := within(spread, gradients)
	flattest := linalg.Row(linalg.Transpose(plain.Vectors), 0, s.Dim)
	spread.Mul(flattest, flattest)
	return solution{centre, root, flattest, plain.Values[0]}, pass.Going(0)
}

// within returns the spectrum of the gradients' covariance, in the coordinates that whiten the draws.
func within(spread linalg.Factor, gradients []float64) linalg.Spectrum {
	return linalg.Decompose(linalg.CrossProduct(spread, linalg.Product(gradients, spread), linalg.Side(spread)))
}

// describe sets the mean to that of z + s and the covariance to I + Cov(z + s)/2.
// Both are exact for a Gaussian, and Stein's identity makes them consistent in general.
func (f *Fit) describe(seen Draws, pass *linalg.Pass) (ok bool) {
	d := seen.Dim
	mean, covariance := pass.Moments(seen.residuals(), seen.Weights, d)
	for j := range d {
		f.Divergence += covariance[j*d+j] / float64(d)
	}
	f.divergences = leftInEach(f.Map, covariance)
	floats.Scale(0.5, covariance)
	if covariance = linalg.Widened(covariance, 1); seen.Edged {
		mean, covariance = pass.Moments(seen.X, seen.Weights, d)
		covariance = linalg.Widened(covariance, ridge)
	}
	f.Mean = mean
	f.Spread, ok = linalg.Cholesky(covariance)
	return ok && linalg.Finite(mean)
}

// leftInEach takes the covariance of z + s under a linear map. It returns the share of each coordinate's
// gradient that the map fails to predict, which is the most that bending that coordinate could gain.
func leftInEach(m Map, residuals []float64) []float64 {
	d := linalg.Side(residuals)
	centre, spread := Carry(make([]float64, d), linalg.Identity(d), m, nil)
	left, moved := spread.MarginalScales(d), make([]float64, d)
	for j, scale := range left {
		direction := slices.Clone(centre)
		direction[j] += scale
		m.Whiten(direction, nil)
		linalg.Apply(moved, residuals, direction)
		left[j] = floats.Dot(direction, moved) / floats.Dot(direction, direction)
	}
	return left
}

const (
	// Noise in the log eigenvalues below the first of these does no harm, and beyond the second they are not noise.
	leastNoise, mostNoise = 0.1, 2.5
	// A low-rank map takes two passes over each axis, so it is the quicker with up to this share of them.
	lowRankShare = 0.25
	// An eigenvalue this far below the greatest has lost its digits.
	leastEigenvalue = 1e-12
)

// noiseEdge is how far noise alone spreads d log eigenvalues, by Wigner's law.
func noiseEdge(d int, noise, size float64) float64 { return math.Sqrt(2 * float64(d) * noise / size) }

// clearAxes returns the axes whose log eigenvalues are beyond the edge, and their stretches.
func clearAxes(spectrum linalg.Spectrum, edge float64) (axes, stretches []float64) {
	d, vectors := len(spectrum.Values), linalg.Transpose(spectrum.Vectors)
	for k, value := range spectrum.Values {
		if math.Abs(math.Log(value)) > min(edge, mostNoise) {
			axes, stretches = append(axes, linalg.Row(vectors, k, d)...), append(stretches, math.Sqrt(value))
		}
	}
	return axes, stretches
}

// denoised keeps only those departures of a dense map from the diagonal one that stand clear of sampling noise.
func denoised(dense *Dense, diagonal *LowRank, edge float64) Map {
	if !(edge > leastNoise) {
		return dense
	}
	d, relative := len(dense.Centre), slices.Clone(dense.Factor)
	for i, scale := range diagonal.Scales {
		floats.Scale(1/scale, linalg.Row(relative, i, d))
	}
	spectrum := linalg.Decompose(relative.Covariance(d))
	axes, stretches := clearAxes(spectrum, edge)
	if len(stretches) == d || !(spectrum.Values[0] > leastEigenvalue*spectrum.Values[d-1]) {
		return dense
	}
	sparse := NewLowRank(dense.Centre, diagonal.Scales, axes, stretches)
	if float64(len(stretches)) <= lowRankShare*float64(d) {
		return sparse
	}
	return NewDense(Carry(make([]float64, d), linalg.Identity(d), sparse, nil))
}
