package refine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/stein"
)

const (
	// With this many effective draws for each point, the draws' own error is too small to be worth mending.
	ampleDraws = 6
	// The KSD's weight is this times (ampleDraws n / ESS)² − 1, up to maxKSDWeight. The moment term gets a third of that.
	ksdWeight, maxKSDWeight = 0.2, 6
	// Evenness is Kish's effective share of the squared gradients. A Gaussian's is at least 1/3, and a
	// funnel's is near 0. Below this the terms fade, as they would keep the points from its steep neck.
	evenGradients = 0.3
	// The terms fade from this many dimensions to twice as many. There the points are too
	// far apart to make up for a steep place, and the terms would only bias them to flat ones.
	fewDims = 8
)

// steinTerms measure the points against the target itself, and so know what a few draws do not. They
// are the KSD with Λ = (d/2) I and the Stein discrepancy of 1 + x·y, in the unconstrained coordinates, whitened.
type steinTerms struct {
	pool        *stein.Pool
	ksd, moment float64 // their weights
	share       float64 // of the KSD for independent draws, beside the energy distance's 1
}

// newSteinTerms returns nil where the gradients would not help. The energy distance that they stand beside has the weight `scale`.
func newSteinTerms(p *part, candidates []int, n int, scale float64, pass *linalg.Pass) *steinTerms {
	weight := min(ksdWeight*(math.Pow(ampleDraws*float64(n)/p.EffectiveSize, 2)-1), maxKSDWeight)
	weight *= linalg.Clamp(2-float64(p.Dim)/fewDims, 0, 1)
	if !p.TrustGradients || !(weight > 0) {
		return nil
	}
	d := p.Dim
	z := pass.WhitenRows(p.spread, linalg.Gather(p.X, candidates, d), p.mean)
	s := pass.WhitenGradients(p.spread, linalg.Gather(p.Grad, candidates, d), d)
	t := &steinTerms{pool: stein.NewPool(z, s, d, 0.5*float64(d), p.Beta)}
	// Each candidate counts by its weight, or by the mean weight if they were drawn by weight.
	shares := linalg.Gather(p.Weights, candidates, 1)
	if len(candidates) < p.eligibleCount() {
		shares = linalg.Filled(len(shares), 1)
	}
	floats.Scale(1/floats.Sum(shares), shares)
	var ksd, moment, steep, steepSquared float64
	for i, share := range shares {
		k0, m := t.pool.SteinDiagonal[i], t.pool.MomentDiagonal[i]
		square := floats.Dot(linalg.Row(s, i, d), linalg.Row(s, i, d))
		ksd, moment, steep, steepSquared = ksd+share*k0, moment+share*m, steep+share*square, steepSquared+share*square*square
	}
	weight *= math.Pow(min(1, steep*steep/steepSquared/evenGradients), 2)
	t.ksd, t.moment, t.share = scale*weight/ksd, scale*weight/3/moment, weight
	if !(t.ksd > 0 && t.moment > 0) { // the gradients overflow
		return nil
	}
	return t
}

func (t *steinTerms) addDiagonal(diagonal []float64) {
	floats.AddScaled(diagonal, t.ksd, t.pool.SteinDiagonal)
	floats.AddScaled(diagonal, t.moment, t.pool.MomentDiagonal)
}
