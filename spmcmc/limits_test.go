package spmcmc_test

import (
	"math"
	"testing"

	"spmcmc/spmcmc"
)

func zeros(rows, cols int) spmcmc.Matrix {
	return spmcmc.Matrix{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
}

func TestCheckSize(t *testing.T) {
	noError(t, spmcmc.CheckSize("out", 0, 3))
	noError(t, spmcmc.CheckSize("out", 200_000, 10))
	wantError(t, spmcmc.CheckSize("out", -1, 3), spmcmc.ErrValue, "out")
	wantError(t, spmcmc.CheckSize("out", 1<<32, 1<<32), spmcmc.ErrLimit, "out") // the product wraps to 0
	wantError(t, spmcmc.CheckSize("out", math.MaxInt, 0), spmcmc.ErrLimit, "out")
}

// Those refused for memory would need many terabytes.
func TestRunsThatAreTooLargeAreRefusedAtOnce(t *testing.T) {
	for _, c := range []struct {
		x0    spmcmc.Matrix
		n     int
		given settings
		words string
	}{
		{zeros(1, 2), 10_000_001, nil, "n is 10000001"},
		{zeros(1, 10_001), 1, nil, "parameters"},
		{zeros(100_001, 1), 1, nil, "starts"},
		{zeros(1, 2000), 10_000_000, settings{"method": "paper"}, "memory"},
		{zeros(1, 20), 1, settings{"method": "paper", "chain_length": 1e9, "chains": 1000}, "memory"},
		{zeros(1, 200), 3, settings{"method": "paper", "chain_length": []float64{1, 1e9, 1}}, "memory"},
		{zeros(1, 200), 3, settings{"criterion": "last", "chain_length": 1e9}, "memory"},
		{zeros(1, 200), 3, settings{"method": "stein_points", "chain_length": 1e9}, "memory"},
	} {
		calls := 0
		_, err := spmcmc.Sample(unitGaussian(spmcmc.GradientJoint, &calls, c.x0.Row(0)...), c.x0, c.n, optionsOf(t, c.given), nil)
		if wantError(t, err, spmcmc.ErrLimit, c.words); calls > 0 {
			t.Errorf("%v was refused only after %d evaluations", c.given, calls)
		}
	}
}
