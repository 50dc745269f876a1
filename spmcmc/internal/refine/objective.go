package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

// objective is a squared discrepancy over a fixed list of candidates, the sum of three terms:
//
//   - mass: the energy distance to the weighted draws, in the user's coordinates, whitened;
//   - Stein: the KSD with Λ = (d/2) I, in the unconstrained coordinates, whitened;
//   - moment: the Stein discrepancy of 1 + x·y there, which holds the mean and covariance.
//
// For a set of n candidates, n² times the objective is Σ_ij k(i, j) − 2n Σ_i pull[i] + a constant.
type objective struct {
	d              int
	z, s, u        []float64 // the candidates
	pull, diagonal []float64
	mass, stein    float64 // the terms' weights
	moment, beta   float64
	pool           *stein.Pool
	cloud          *stein.Cloud
}

func newObjective(draws *Draws, candidates []int, n int, env work.Env) (*objective, error) {
	d := draws.Dim
	o := &objective{d: d, beta: draws.Beta, pull: make([]float64, len(candidates))}
	pass := linalg.NewPass(env)
	mean, spread := pass.Whitening(draws.X, draws.Weights, d)
	z, s := pass.WhitenRows(spread, draws.X, mean), pass.WhitenGradients(spread, draws.Grad)
	o.z, o.s = linalg.Gather(z, candidates, d), linalg.Gather(s, candidates, d)
	trusted := draws.TrustGradients && calibrate(draws.Weights, z, s, d, draws.EffectiveSize, pass)
	mean, spread = pass.Whitening(draws.User, draws.Weights, d)
	u := pass.WhitenRows(spread, draws.User, mean)
	if err := pass.Err(); err != nil {
		return nil, err
	}
	o.u = linalg.Gather(u, candidates, d)

	rows, weights := linalg.Resample(draws.Weights, maxReference)
	if err := stein.NewCloud(linalg.Gather(u, rows, d), d).WeightedDistances(o.pull, o.u, weights, env); err != nil {
		return nil, err
	}
	o.pack()
	// Each term is scaled by its typical value for independent draws.
	steins, moments := make([]float64, len(candidates)), make([]float64, len(candidates))
	for i := range candidates {
		steins[i], moments[i] = o.pool.Diagonal(i)
	}
	o.mass = 1 / typical(o.pull)
	floats.Scale(-o.mass, o.pull)
	o.diagonal = make([]float64, len(candidates))
	if trusted {
		// The Stein terms shun steep places, so they weigh more only as the mass term grows noisy.
		need := linalg.Clamp(math.Pow(4.5*float64(n)/draws.EffectiveSize, 2), 0.3, 20)
		o.stein, o.moment = need*0.3/typical(steins), need*0.1/typical(moments)
		floats.AddScaled(o.diagonal, o.stein, steins)
		floats.AddScaled(o.diagonal, o.moment, moments)
	}
	return o, nil
}

func (o *objective) pack() {
	o.pool, o.cloud = stein.NewPool(o.z, o.s, o.d, 0.5*float64(o.d), o.beta), stein.NewCloud(o.u, o.d)
}

// typical is a mean that a few huge values cannot sway.
func typical(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	kept := sorted[:len(sorted)-len(sorted)/20]
	return linalg.Clamp(floats.Sum(kept)/float64(len(kept)), 1e-100, math.MaxFloat64)
}

// addRow adds weight times k(i, j) to cost[j], for every j.
func (o *objective) addRow(cost []float64, i int, weight float64) {
	o.cloud.AddDistances(cost, linalg.Row(o.u, i, o.d), -weight*o.mass)
	if o.stein > 0 {
		o.pool.AddRow(cost, i, weight*o.stein, weight*o.moment)
	}
}

// restricted returns the same objective over some of the candidates.
func (o *objective) restricted(kept []int) *objective {
	r := *o
	r.z, r.s, r.u = linalg.Gather(o.z, kept, o.d), linalg.Gather(o.s, kept, o.d), linalg.Gather(o.u, kept, o.d)
	r.pull, r.diagonal = linalg.Gather(o.pull, kept, 1), linalg.Gather(o.diagonal, kept, 1)
	r.pack()
	return &r
}
