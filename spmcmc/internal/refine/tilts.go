package refine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// Retilt takes the rows that Reference returned, and a sample with their weights and batches. It restores the
// control variates, which resampling blurs, and fills the sample's Tilts, so that an error bar can credit them.
func Retilt(draws *Draws, rows []int, s *weighted.Sample, env work.Env) error {
	pass := linalg.NewPass(env)
	for _, p := range draws.parts {
		if p.radials+len(p.powers) > 0 {
			p.retilt(rows, s, pass)
		}
	}
	floats.Scale(1/floats.Sum(s.Weights), s.Weights)
	return pass.Err()
}

// retilt works on the part's own rows. With c the centred controls and Σ = Σᵢ wᵢ cᵢ cᵢᵀ, taking a sum C out of
// the controls' total needs the weights wᵢ (1 − cᵢᵀ Σ⁻¹ C). A batch that is left out takes its own sum with it.
//
// Control variates that are fitted to the draws that they correct shun the outlying ones, which biases the
// radius. Giving each draw back its own batch's tilt is, to first order, fitting them to the other batches.
func (p *part) retilt(rows []int, s *weighted.Sample, pass *linalg.Pass) {
	var places, own []int // in the sample, and in the part
	for place, row := range rows {
		if k, found := slices.BinarySearch(p.rows, row); found {
			places = append(places, place)
			own = append(own, k)
		}
	}
	count, batches := p.radials+len(p.powers), s.TiltColumns()
	if len(own) < count*rowsPerControl/2 {
		return
	}
	resampled := *p
	resampled.X, resampled.Grad = linalg.Gather(p.X, own, p.Dim), linalg.Gather(p.Grad, own, p.Dim)
	resampled.Weights = linalg.Gather(s.Weights, places, 1)
	controls := resampled.controls(p.radials, p.powers, pass)
	mass := floats.Sum(resampled.Weights)
	mean, spread := pass.Whitening(controls, resampled.Weights, count)

	sums := append(make([]float64, batches*count), mean...) // of each batch, and last of them all, over the mass
	for k, place := range places {
		centred := linalg.Row(controls, k, count)
		floats.Sub(centred, mean)
		floats.AddScaled(linalg.Row(sums, s.Batch[place]%batches, count), s.Weights[place]/mass, centred)
	}
	for sum := range slices.Chunk(sums, count) {
		spread.Solve(sum)
	}
	shares := pass.Product(simd.ViewOf(controls, count), simd.ViewOf(sums, count).T())
	if !linalg.Finite(shares) {
		return
	}
	if s.Tilts == nil {
		s.Tilts = make([]float64, len(rows)*batches)
	}
	inOwnBatch := make([]float64, len(places))
	for k, place := range places {
		inOwnBatch[k] = shares[k*(batches+1)+s.Batch[place]%batches]
	}
	removeControls(inOwnBatch, controls, resampled.Weights, spread)
	for k, place := range places {
		row := linalg.Row(shares, k, batches+1)
		copy(linalg.Row(s.Tilts, place, batches), row)
		s.Weights[place] *= linalg.Clamp(1-row[batches]+inOwnBatch[k], 0.05, 5)
	}
}

// removeControls leaves of the values only what a constant and the centred controls do not explain. Spread factors their covariance.
func removeControls(values, controls, weights []float64, spread linalg.Factor) {
	floats.AddConst(-linalg.Mean(values, weights, 1)[0], values)
	slopes, explained := make([]float64, len(controls)/len(values)), make([]float64, len(values))
	linalg.AddAppliedT(slopes, 1/floats.Sum(weights), controls, floats.MulTo(explained, values, weights))
	spread.Solve(slopes)
	linalg.Apply(explained, controls, slopes)
	floats.Sub(values, explained)
}
