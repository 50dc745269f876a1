package weighted

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
)

// The wanted values are those of ArviZ's psislw.
func TestParetoShapeOfExactQuantiles(t *testing.T) {
	for shape, want := range map[float64]float64{0.2: 0.23678773585749666, 0.9: 0.8442664334030597} {
		weights := make([]float64, 1200) // zeros do not count
		for i := range 1000 {
			weights[i] = math.Pow((float64(i)+0.5)/1000, -shape)
		}
		expect.Within(t, "the shape", 1e-6, []float64{ParetoShape(weights)}, want)
	}
}

func TestTiedOrFewWeightsHaveNoTail(t *testing.T) {
	for _, weights := range [][]float64{nil, {1}, {1, 2, 300}, linalg.Filled(500, 1), append(linalg.Filled(500, 1), linalg.Filled(20, 100)...)} {
		if shape := ParetoShape(weights); !(shape < 0) {
			t.Errorf("%d weights have the shape %v", len(weights), shape)
		}
	}
}
