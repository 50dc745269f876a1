package refine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// controlFit is a regression on control variates. With c the centred controls and Σ = Σᵢ vᵢ cᵢ cᵢᵀ,
// the weights wᵢ + vᵢ cᵢᵀ Σ⁻¹ C add C to the controls' mean.
//
// The v are the weights, capped so that no draw has much leverage. Or else the controls would be
// met by taking weight from the heavy draws, which are the ones that make up for thin tails.
type controlFit struct {
	controls, centre []float64
	spread           linalg.Factor // of Σ
	weights, capped  []float64     // w and v, which have the same sum
}

// fitControls keeps the weights, which may then be tilted in place.
func fitControls(controls, weights []float64, pass *linalg.Pass) *controlFit {
	count, mass := len(controls)/len(weights), floats.Sum(weights)
	f := &controlFit{controls: controls, weights: weights}
	for _, weight := range weights {
		f.capped = append(f.capped, min(weight, mass/float64(rowsPerControl*count)))
	}
	floats.Scale(mass/floats.Sum(f.capped), f.capped)
	f.centre, f.spread = pass.Whitening(controls, f.capped, count)
	return f
}

// share returns that by which a draw's weight rises for the slopes Σ⁻¹ C.
func (f *controlFit) share(draw int, slopes []float64) float64 {
	if f.weights[draw] == 0 {
		return 0
	}
	rise := floats.Dot(linalg.Row(f.controls, draw, len(slopes)), slopes) - floats.Dot(f.centre, slopes)
	return rise * f.capped[draw] / f.weights[draw]
}

func tiltFactor(share float64) float64 { return linalg.Clamp(1+share, 0.05, 5) }

// batchSums returns a row for each batch, of what it adds to the controls' mean; and that mean.
func (f *controlFit) batchSums(batches int, batchOf func(draw int) int) (sums, mean []float64) {
	count, mass := len(f.centre), floats.Sum(f.weights)
	sums, mean = make([]float64, batches*count), linalg.Mean(f.controls, f.weights, count)
	for i, weight := range f.weights {
		if weight > 0 { // the others may lie so far out that their controls overflow
			sum := linalg.Row(sums, batchOf(i), count)
			floats.AddScaled(sum, weight/mass, linalg.Row(f.controls, i, count))
			floats.AddScaled(sum, -weight/mass, mean)
		}
	}
	return sums, mean
}

// spareOwnRuns gives each run of draws in advance what a tilt by the first `used` controls will take from it on its own account.
// Controls that are fitted to the draws that they correct shun the outlying ones. This is, to first order, fitting them to the other runs.
func (f *controlFit) spareOwnRuns(used int) {
	count := len(f.centre)
	runOf := func(draw int) int { return draw * weighted.Batches / len(f.weights) }
	slopes, _ := f.batchSums(weighted.Batches, runOf)
	for own := range slices.Chunk(slopes, count) {
		f.spread.Whiten(own, own, make([]float64, count))
		clear(own[used:])
		f.spread.UnwhitenGradient(own)
	}
	for i := range f.weights {
		f.weights[i] *= tiltFactor(f.share(i, linalg.Row(slopes, runOf(i), count)))
	}
}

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

// retilt works on the part's own rows. A batch that is left out takes its sum of the controls with it, and the tilts put that back.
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
	fit := fitControls(resampled.controls(p.radials, p.powers, pass), resampled.Weights, pass)
	sums, mean := fit.batchSums(batches, func(k int) int { return s.Batch[places[k]] % batches })
	slopes := append(sums, mean...)
	for each := range slices.Chunk(slopes, count) {
		fit.spread.Solve(each)
	}
	if pass.Err() != nil || !linalg.Finite(slopes) {
		return
	}
	if s.Tilts == nil {
		s.Tilts = make([]float64, len(rows)*batches)
	}
	for k, place := range places {
		for batch := range batches {
			s.Tilts[place*batches+batch] = fit.share(k, linalg.Row(slopes, batch, count))
		}
		s.Weights[place] *= tiltFactor(-fit.share(k, linalg.Row(slopes, batches, count)))
	}
}
