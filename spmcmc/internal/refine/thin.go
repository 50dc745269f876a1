package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// Thin selects n of a chain's draws, which may hold burn-in and repeated states.
func Thin(x, s []float64, d, n int, beta float64, env work.Env) ([]int, error) {
	rows, weights := distinctRuns(x, d, thinPool(n))
	sample := &weighted.Sample{
		Dim: d, X: linalg.Gather(x, rows, d), Grad: linalg.Gather(s, rows, d), Weights: weights,
		Batch: make([]int, len(rows)), Count: weighted.Batches,
	}
	for i := range rows {
		sample.Batch[i] = i * weighted.Batches / len(rows)
	}
	dropBurnIn(sample)
	edge, _ := sample.SharpestEdge()
	draws := &Draws{
		Dim: d, X: sample.X, User: sample.X, Grad: sample.Grad, Weights: weights, Eligible: make([]bool, len(rows)),
		EffectiveSize: stat.HarmonicMean(sample.EffectiveSizes(), nil), Beta: beta, TrustGradients: edge < 0.2,
	}
	for i, weight := range weights { // repeating a good draw is better than taking burn-in
		draws.Eligible[i] = weight > 0
	}
	chosen, err := Select(draws, n, env)
	for i, row := range chosen {
		chosen[i] = rows[row]
	}
	return chosen, err
}

func thinPool(n int) int { return max(maxReference, 2*candidatesPerPoint*n) }

// ThinValues bounds the float64 values that Thin holds.
func ThinValues(rows, d, n int) float64 {
	return float64(rows) + float64(min(rows, thinPool(n))+n)*float64(16*d+2*maxControls) + 40*float64(d*d)
}

// distinctRuns returns about count rows at most, each weighted by the length of its run of repeats.
func distinctRuns(x []float64, d, count int) (rows []int, weights []float64) {
	lengths := make([]float64, len(x)/d)
	for i, first := 0, 0; i < len(lengths); i++ {
		if !floats.Equal(linalg.Row(x, i, d), linalg.Row(x, first, d)) {
			first = i
		}
		lengths[first]++
	}
	return linalg.Resample(lengths, count)
}

// dropBurnIn takes the weight from draws that a settled chain would not have
// made. T = −(x − centre)·s has mean d under the target for any centre, by
// Stein's identity; it ignores the parameters' units; and it is large far out.
// So draws go from the greatest T down, for as long as its mean is clearly too high.
func dropBurnIn(s *weighted.Sample) {
	d, size := float64(s.Dim), len(s.Weights)
	centre, centred, statistic := calmCentre(s), make([]float64, s.Dim), make([]float64, size)
	for i := range statistic {
		statistic[i] = -floats.Dot(floats.SubTo(centred, linalg.Row(s.X, i, s.Dim), centre), linalg.Row(s.Grad, i, s.Dim))
	}
	// Burn-in only raises a batch's mean, so the batches below d show the noise alone.
	sums, masses, squares, below := make([]float64, s.Count), make([]float64, s.Count), 0.0, 0.0
	for i, batch := range s.Batch {
		sums[batch] += s.Weights[i] * (statistic[i] - d)
		masses[batch] += s.Weights[i]
	}
	for batch, sum := range sums {
		if sum < 0 {
			squares, below = squares+math.Pow(sum/masses[batch], 2), below+1
		}
	}
	allowed := d + 3*math.Sqrt(squares/max(below, 1)/float64(s.Count))
	plausible := d + 4*math.Sqrt(2*d) + 4 // a Gaussian's draws seldom pass this

	order, keep, sum, mass := make([]int, size), 0, 0.0, 0.0
	floats.Argsort(statistic, order)
	for k, i := range order {
		if sum, mass = sum+s.Weights[i]*statistic[k], mass+s.Weights[i]; statistic[k] <= plausible || sum <= allowed*mass {
			keep = k + 1
		}
	}
	if keep <= s.Dim { // nothing looks settled, so there is nothing to prefer
		return
	}
	for _, i := range order[keep:] {
		s.Weights[i] = 0
	}
	floats.Scale(1/floats.Sum(s.Weights), s.Weights)
}

// calmCentre returns the median of the fifth of the draws whose gradients are
// least, which lies in the posterior even if most draws are burn-in.
func calmCentre(s *weighted.Sample) []float64 {
	d, size := s.Dim, len(s.Weights)
	steepness, column := make([]float64, size), make([]float64, size)
	for j := range d {
		for i := range column {
			column[i] = math.Abs(s.Grad[i*d+j])
		}
		if usual := median(column); usual > 0 {
			floats.AddScaled(steepness, 1/usual, column)
		}
	}
	order, centre := make([]int, size), make([]float64, d)
	floats.Argsort(steepness, order)
	calm := order[:max(size/5, min(size, 10*d))]
	for j := range centre {
		for k, i := range calm {
			column[k] = s.X[i*d+j]
		}
		centre[j] = median(column[:len(calm)])
	}
	return centre
}

// median is that of at most about 2,000 of the values.
func median(values []float64) float64 {
	var some []float64
	for i := 0; i < len(values); i += 1 + len(values)/2000 {
		some = append(some, values[i])
	}
	slices.Sort(some)
	return some[len(some)/2]
}
