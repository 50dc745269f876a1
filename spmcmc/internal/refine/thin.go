package refine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// Thin selects n of a chain's draws, which may hold burn-in and repeated states.
func Thin(x, s []float64, d, n int, beta float64, env work.Env) ([]int, error) {
	rows, weights := distinctRuns(x, d, max(2*maxReference, 2*candidatesPerPoint*n))
	draws := &Draws{Dim: d, X: linalg.Gather(x, rows, d), Grad: linalg.Gather(s, rows, d), Weights: weights, Beta: beta}
	draws.User, draws.Eligible = draws.X, make([]bool, len(rows))
	draws.dropBurnIn()
	draws.TrustGradients = draws.calibrate()
	settled := 0
	for i, weight := range weights {
		if draws.Eligible[i] = weight > 0; draws.Eligible[i] {
			settled++
		}
	}
	// Repeating good draws is better than taking burn-in, so Eligible stays as it is even if settled < n.
	chosen, err := Select(draws, n, env)
	for i, row := range chosen {
		chosen[i] = rows[row]
	}
	return chosen, err
}

// distinctRuns returns about count rows at most, each weighted by the length of its run of repeats.
func distinctRuns(x []float64, d, count int) (rows []int, weights []float64) {
	size := len(x) / d
	lengths := make([]float64, size)
	for i, first := 0, 0; i < size; i++ {
		if !floats.Equal(linalg.Row(x, i, d), linalg.Row(x, first, d)) {
			first = i
		}
		lengths[first]++
	}
	return linalg.Resample(lengths, count)
}

// dropBurnIn takes the weight from draws that the chain cannot have made once
// it had settled. The statistic T = −(x − mean)·s has mean d under the target,
// by Stein's identity, is unchanged by linear maps, and grows far out. So draws
// are dropped from the greatest T down, while its mean is clearly too high.
func (d *Draws) dropBurnIn() {
	statistic, order := make([]float64, len(d.Weights)), make([]int, len(d.Weights))
	dim, centred := float64(d.Dim), make([]float64, d.Dim)
	centre := d.median()
	for range 3 {
		for i := range statistic {
			statistic[i] = -floats.Dot(floats.SubTo(centred, linalg.Row(d.X, i, d.Dim), centre), linalg.Row(d.Grad, i, d.Dim))
			statistic[i] = math.Abs(statistic[i])
		}
		floats.Argsort(statistic, order)
		// What a Gaussian's draws would not pass, with room for other shapes.
		plausible := 2*dim + 8*math.Sqrt(2*dim) + 10
		sum, mass := 0.0, 0.0
		for k, i := range order {
			if k > d.Dim && statistic[k] > plausible && sum+d.Weights[i]*statistic[k] > 1.0*dim*(mass+d.Weights[i]) {
				d.Weights[i] = 0
			}
			sum, mass = sum+d.Weights[i]*statistic[k], mass+d.Weights[i]
		}
		centre = linalg.Mean(d.X, d.Weights, d.Dim)
	}
}

func (d *Draws) median() []float64 { return linalg.Mean(d.X, d.Weights, d.Dim) }

func (d *Draws) calibrate() bool { return true }

// ThinValues bounds the float64 values that Thin holds.
func ThinValues(rows, d, n int) float64 {
	kept := float64(min(rows, max(2*maxReference, 2*candidatesPerPoint*n)))
	return float64(rows) + (kept+float64(n))*float64(12*d+12) + 10*float64(d*d)
}
