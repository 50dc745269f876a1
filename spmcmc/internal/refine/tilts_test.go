package refine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/expect"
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

// The draws are too narrow in one of many coordinates, so that its tails rest on a few heavy ones. They come
// in pairs of near copies, as a chain's do. Controls that are fitted plainly take a fifth off its variance.
func TestManyControlsSpareTheHeavyDraws(t *testing.T) {
	const d, count, seeds, width, jitter = 130, 1400, 4, 0.7, 0.1
	kept := 0.0
	for seed := range uint64(seeds) {
		draws := drawsOf(normal, count, d, seed)
		for i := range count {
			x := linalg.Row(draws.X, i, d)
			x[0] *= width
			if i%2 == 1 && math.Abs(draws.X[(i-1)*d]) > 1 {
				floats.Scale(jitter, x)
				floats.Add(x, linalg.Row(draws.X, i-1, d))
			}
			draws.Weights[i] = math.Exp(x[0] * x[0] / 2 * (1/(width*width) - 1))
		}
		floats.ScaleTo(draws.Grad, -1, draws.X)
		_, before := new(linalg.Pass).Variances(draws.X, draws.Weights, d)
		expect.Equal(t, "the error", draws.prepare(oneThread), nil)
		expect.Equal(t, "the controls", len(draws.parts[0].powers), d)
		_, after := new(linalg.Pass).Variances(draws.X, draws.Weights, d)
		kept += after[0] / before[0] / seeds
	}
	expect.Within(t, "the share of the variance that is kept", 0.1, []float64{kept}, 1)
}
