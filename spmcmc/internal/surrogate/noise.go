package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
)

// Beside returns the point that is some hair's breadths from x.
func Beside(m *engine.Model, x []float64, hairs int) []float64 {
	const hair = 1e-13
	beside := make([]float64, len(x))
	for i, v := range x {
		beside[i] = v + hair*float64(hairs)*max(math.Abs(v), m.Scales[i])
	}
	return beside
}

// Noise returns the standard deviation of the log density at a point, by evaluating it a hair's breadth away.
// If twin is the first point beside it, and has the same value, that takes no evaluation.
func Noise(m *engine.Model, at, twin facts.Point) float64 {
	const rounding, harmless, repeats = 1e-9, 1e-5, 8
	if math.Abs(twin.LogP-at.LogP) <= max(harmless, rounding*math.Abs(at.LogP)) {
		return 0
	}
	var xs [][]float64
	for k := range min(repeats, m.DensityRoom()/2) {
		xs = append(xs, Beside(m, at.X, 2+k))
	}
	values := []float64{at.LogP}
	for _, p := range m.At(engine.WithoutGradient, xs...) {
		if p.Valid() {
			values = append(values, p.LogP)
		}
	}
	if spread := floats.Max(values) - floats.Min(values); spread <= max(harmless, rounding*math.Abs(at.LogP)) {
		return 0
	}
	return stat.StdDev(values, nil)
}
