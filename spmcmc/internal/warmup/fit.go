package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
)

const (
	// ridge, in whitened units, leaves unexplored directions as they were.
	ridge = 1e-3
	// edgeShare of invalid evaluations suggests an edge, where Stein's identity fails.
	edgeShare = 0.03
)

// fit is what one window says about one mode.
type fit struct {
	component markov.Component
	tuning    markov.Tuning
	// change is the greatest factor by which a standard deviation changed,
	// growth the greatest by which one grew, and shift how many of them the mean moved.
	change, growth, shift float64
	// flatness is the least eigenvalue of Cov(x) Cov(s), which is at least 1
	// for a proper density without edges (Cramér–Rao).
	flatness float64
	flattest int // the coordinate most along that direction
	logMass  float64
}

// fitWindow estimates a mode from the draws and their gradients together. The
// metric Σ solves Σ Cov(s) Σ = Cov(x), and is exact for a Gaussian from any
// d + 1 points, however badly they cover it. So are the mean of x + Σs and the
// covariance Σ + Cov(x + Σs)/2, which Stein's identity makes consistent in general.
func fitWindow(m *markov.Measure, old markov.Component, tuning markov.Tuning, edged bool) fit {
	d := m.Dim
	centre := linalg.Mean(m.X, m.Weights, d)
	z, s := tuning.Metric.WhitenRows(m.X, centre), tuning.Metric.WhitenGradients(m.Grad)
	_, draws := linalg.Moments(z, m.Weights, d)
	_, gradients := linalg.Moments(s, m.Weights, d)
	result := fit{component: old, tuning: tuning, change: math.Inf(1), flatness: 1, logMass: math.Inf(1)}
	spread, ok := linalg.Cholesky(widened(draws, ridge))
	if !ok {
		return result
	}
	within := func(matrix []float64) linalg.Spectrum {
		return linalg.Decompose(linalg.Product(linalg.Transpose(spread), linalg.Product(matrix, spread)))
	}
	floor := 0.0
	if edged {
		floor = 1
	}
	metric := linalg.Product(spread, within(widened(gradients, ridge)).Scaled(func(v float64) float64 {
		return math.Pow(max(v, floor, ridge*ridge), -0.25)
	}))
	sigma := linalg.Product(metric, linalg.Transpose(metric))

	mean, covariance := make([]float64, d), widened(draws, ridge)
	if !edged {
		pull := make([]float64, d)
		for i := range m.Weights {
			linalg.Apply(pull, sigma, linalg.Row(s, i, d))
			floats.Add(linalg.Row(z, i, d), pull)
		}
		mean, covariance = linalg.Moments(z, m.Weights, d)
		floats.AddScaledTo(covariance, sigma, 0.5, covariance)
	}
	shape, ok := linalg.Cholesky(covariance)
	if tuning.Metric.Colour(mean, mean, centre); !ok || !linalg.Finite(mean) {
		return result
	}
	result.component = markov.NewComponent(mean, tuning.Metric.Reshaped(shape))
	result.tuning.Metric = tuning.Metric.Reshaped(metric)
	result.tuning.Time = math.Pi / 2 * linalg.Clamp(widest(result.component.Spread, result.tuning.Metric), 1, 4)

	variances := linalg.Decompose(sigma).Values
	result.growth = math.Sqrt(variances[d-1])
	result.change = max(result.growth, 1/math.Sqrt(variances[0]))
	result.shift = max(result.component.Spread.Distance(mean, old.Mean), result.component.Spread.Distance(mean, centre))
	result.flatness, result.flattest = flattest(within(gradients), tuning.Metric.Reshaped(spread))
	result.logMass = m.Estimate(func(i int) float64 { return m.Entries[i].LogP }).Mean + float64(d)/2 + result.component.Spread.LogDet()
	return result
}

func widened(matrix []float64, by float64) []float64 {
	d, result := linalg.Side(matrix), slices.Clone(matrix)
	for i := range d {
		result[i*d+i] += by
	}
	return result
}

// widest returns the greatest standard deviation of spread, in the units of metric.
func widest(spread, metric linalg.Factor) float64 {
	d := linalg.Side(spread)
	columns := metric.WhitenRows(linalg.Transpose(spread), make([]float64, d))
	return math.Sqrt(linalg.Decompose(linalg.Product(columns, linalg.Transpose(columns))).Values[d-1])
}

// flattest returns the least eigenvalue, and the coordinate whose variance its direction explains best.
func flattest(spectrum linalg.Spectrum, spread linalg.Factor) (float64, int) {
	d := len(spectrum.Values)
	direction := make([]float64, d)
	spread.Mul(direction, linalg.Row(linalg.Transpose(spectrum.Vectors), 0, d))
	for i := range direction {
		direction[i] = math.Abs(direction[i]) / floats.Norm(linalg.Row(spread, i, d), 2)
	}
	return spectrum.Values[0], floats.MaxIdx(direction)
}
