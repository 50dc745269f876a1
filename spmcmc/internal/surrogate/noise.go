package surrogate

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
)

// Noise returns the standard deviation of the log density at a point, by evaluating it a hair's breadth away.
func Noise(m *engine.Model, at facts.Point) float64 {
	const hair, rounding, harmless, repeats = 1e-13, 1e-9, 1e-5, 8
	values := []float64{at.LogP}
	evaluate := func(from, to int) {
		var xs [][]float64
		for k := from; k <= to; k++ {
			xs = append(xs, make([]float64, len(at.X)))
			for i, x := range at.X {
				xs[len(xs)-1][i] = x + hair*float64(k)*max(math.Abs(x), m.Scales[i])
			}
		}
		for _, p := range m.At(engine.WithoutGradient, xs...) {
			if p.Valid() {
				values = append(values, p.LogP)
			}
		}
	}
	if evaluate(1, 1); len(values) < 2 || math.Abs(values[1]-at.LogP) <= max(harmless, rounding*math.Abs(at.LogP)) {
		return 0
	}
	evaluate(2, repeats)
	return stat.StdDev(values, nil)
}
