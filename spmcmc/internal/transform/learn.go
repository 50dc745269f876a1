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
}

// Learn fits a map by minimising the Fisher divergence (Seyboldt, Carlson and
// Carpenter, Preconditioning Hamiltonian Monte Carlo by minimizing Fisher divergence).
// Since it uses the gradients, it is exact within its family however badly the draws
// cover the posterior. A nonlinear map is returned only if it measurably helps.
// It reports false if the draws say nothing.
func Learn(draws Draws, previous Map, nonlinear bool, env work.Env) (best Fit, ok bool, err error) {
	pass := linalg.NewPass(env)
	seen := draws.whitened(previous, pass)
	before, noise := 0.0, 0.0
	for _, axis := range seen.axes() {
		noise += 2 * linalg.Clamp(1+axis.correlation, 0, 1) / float64(draws.Dim)
	}
	residuals := seen.residuals()
	mean := linalg.Mean(residuals, draws.Weights, draws.Dim)
	for i, weight := range draws.Weights {
		before += weight * math.Pow(floats.Distance(linalg.Row(residuals, i, draws.Dim), mean, 2), 2) / float64(draws.Dim)
	}

	best, ok = fitLinear(draws, previous, noise, pass)
	if nonlinear && !draws.Edged && pass.Err() == nil && (!ok || best.Divergence*float64(draws.Dim) > nearlyNormal) {
		layers, err := learnBends(draws, env)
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
	d, diagonal := draws.Dim, draws.diagonal()
	if base == nil || !Linear(base) {
		if base = diagonal; diagonal == nil {
			return Fit{}, false
		}
	}
	seen := draws.whitened(base, pass)
	centre, covariance := pass.Moments(seen.X, draws.Weights, d)
	_, gradients := pass.Moments(seen.Grad, draws.Weights, d)
	spread, ok := linalg.Cholesky(linalg.Widened(covariance, ridge))
	if !ok || pass.Err() != nil {
		return Fit{}, false
	}
	floor := ridge * ridge
	if draws.Edged {
		floor = 1
	}
	root := linalg.Product(spread, within(spread, linalg.Widened(gradients, ridge)).Scaled(func(v float64) float64 { return math.Pow(max(v, floor), -0.25) }))
	dense := NewDense(Carry(centre, root, base, nil))

	f := Fit{Map: dense}
	if diagonal != nil && !draws.Edged {
		f.Map = denoised(dense, diagonal, math.Sqrt(2*float64(d)*noise/draws.Size))
	}
	f.Flatness, f.Flattest = flattest(within(spread, gradients), spread, base)
	return f, f.describe(draws.whitened(f.Map, pass), pass)
}

// within returns the spectrum of the gradients' covariance, in the coordinates that whiten the draws.
func within(spread linalg.Factor, gradients []float64) linalg.Spectrum {
	return linalg.Decompose(linalg.CrossProduct(spread, linalg.Product(gradients, spread), linalg.Side(spread)))
}

// flattest returns the least eigenvalue, and its direction in x.
func flattest(spectrum linalg.Spectrum, spread linalg.Factor, base Map) (float64, []float64) {
	d := len(spectrum.Values)
	direction, origin := linalg.Row(linalg.Transpose(spectrum.Vectors), 0, d), make([]float64, d)
	spread.Mul(direction, direction)
	base.Colour(direction)
	base.Colour(origin)
	return spectrum.Values[0], floats.SubTo(direction, direction, origin)
}

// describe sets the mean to that of z + s and the covariance to I + Cov(z + s)/2.
// Both are exact for a Gaussian, and Stein's identity makes them consistent in general.
func (f *Fit) describe(seen Draws, pass *linalg.Pass) (ok bool) {
	d := seen.Dim
	mean, covariance := pass.Moments(seen.residuals(), seen.Weights, d)
	for j := range d {
		f.Divergence += covariance[j*d+j] / float64(d)
	}
	floats.Scale(0.5, covariance)
	if covariance = linalg.Widened(covariance, 1); seen.Edged {
		mean, covariance = pass.Moments(seen.X, seen.Weights, d)
		covariance = linalg.Widened(covariance, ridge)
	}
	f.Mean = mean
	f.Spread, ok = linalg.Cholesky(covariance)
	return ok && linalg.Finite(mean)
}

const (
	// Noise in the log eigenvalues below the first of these does no harm, and beyond the second they are not noise.
	leastNoise, mostNoise = 0.1, 2.5
	// A low-rank map takes two passes over each axis, so it is the quicker with up to this share of them.
	lowRankShare = 0.25
	// An eigenvalue this far below the greatest has lost its digits.
	leastEigenvalue = 1e-12
)

// denoised keeps only those departures of a dense map from the diagonal one that stand clear
// of sampling noise. By Wigner's law, noise alone spreads the log eigenvalues as far as edge.
func denoised(dense *Dense, diagonal *LowRank, edge float64) Map {
	if !(edge > leastNoise) {
		return dense
	}
	d, relative := len(dense.Centre), slices.Clone(dense.Factor)
	for i, scale := range diagonal.Scales {
		floats.Scale(1/scale, linalg.Row(relative, i, d))
	}
	spectrum := linalg.Decompose(relative.Covariance())
	vectors := linalg.Transpose(spectrum.Vectors)
	var axes, stretches []float64
	for k, value := range spectrum.Values {
		if math.Abs(math.Log(value)) > min(edge, mostNoise) {
			axes, stretches = append(axes, linalg.Row(vectors, k, d)...), append(stretches, math.Sqrt(value))
		}
	}
	if len(stretches) == d || !(spectrum.Values[0] > leastEigenvalue*spectrum.Values[d-1]) {
		return dense
	}
	sparse := NewLowRank(dense.Centre, diagonal.Scales, axes, stretches)
	if float64(len(stretches)) <= lowRankShare*float64(d) {
		return sparse
	}
	return NewDense(Carry(make([]float64, d), linalg.Identity(d), sparse, nil))
}
