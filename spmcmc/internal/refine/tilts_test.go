package refine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// Under a standard normal, x and x² − 1 are control variates themselves.
func TestRetiltRestoresTheControlsAndTheTiltsMakeUpForEachBatch(t *testing.T) {
	const count, batches = 2000, 4
	random := rand.New(rand.NewPCG(1, 1))
	draws := &Draws{Dim: 1, Weights: linalg.Filled(count, 1.0/count), Eligible: slices.Repeat([]bool{true}, count), EffectiveSize: 30, TrustGradients: true}
	for range count {
		x := random.NormFloat64()
		draws.X, draws.Grad = append(draws.X, x), append(draws.Grad, -x)
	}
	draws.User = draws.X
	rows, weights, err := Reference(draws, work.Env{})
	if err != nil {
		t.Fatal(err)
	}
	rows = rows[:count/2] // which spoils the controls, as resampling does
	s := &weighted.Sample{Dim: 1, Weights: slices.Clone(weights[:count/2]), Count: batches}
	for k := range rows {
		s.Batch = append(s.Batch, k%batches)
		s.Weights[k] *= 2
	}
	before := slices.Clone(s.Weights)
	if err := Retilt(draws, rows, s, work.Env{}); err != nil {
		t.Fatal(err)
	}
	x := linalg.Gather(draws.X, rows, 1)
	if mean, variance := linalg.Moments(x, s.Weights, 1); math.Abs(mean[0]) > 1e-9 || math.Abs(variance[0]-1) > 1e-9 {
		t.Errorf("the mean is %v and the variance %v", mean, variance)
	}
	centre := linalg.Mean(x, before, 1)[0]
	for batch := range batches {
		own, madeUp := 0.0, 0.0
		for k, weight := range before {
			madeUp += weight * s.Tilts[k*batches+batch] * x[k]
			if s.Batch[k] == batch {
				own += weight * (x[k] - centre)
			}
		}
		if math.Abs(madeUp/own-1) > 1e-6 {
			t.Errorf("batch %d holds %v of the mean, and the tilts make up %v", batch, own, madeUp)
		}
	}
}
