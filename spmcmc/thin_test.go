package spmcmc_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"spmcmc/spmcmc"
)

// metropolis is a plain random-walk chain, burn-in and repeats included.
func metropolis(p posterior, start []float64, step float64, length int, seed uint64) (points, gradients spmcmc.Matrix) {
	random := rand.New(rand.NewPCG(seed, 0))
	points, gradients = zeros(length, p.dim), zeros(length, p.dim)
	copy(points.Data, start)
	current := p.density(start, gradients.Row(0))
	for i := 1; i < length; i++ {
		for j, x := range points.Row(i - 1) {
			points.Row(i)[j] = x + step*random.NormFloat64()
		}
		if value := p.density(points.Row(i), gradients.Row(i)); math.Log(random.Float64()) < value-current {
			current = value
		} else {
			copy(points.Row(i), points.Row(i-1))
			copy(gradients.Row(i), gradients.Row(i-1))
		}
	}
	return points, gradients
}

func TestThinCopesWithRealChains(t *testing.T) {
	skipIfShort(t)
	exact := func(p posterior) func() (spmcmc.Matrix, spmcmc.Matrix) {
		return func() (spmcmc.Matrix, spmcmc.Matrix) { return p.exactDraws(5000, 1) }
	}
	chain := func(p posterior, step float64, length int, start ...float64) func() (spmcmc.Matrix, spmcmc.Matrix) {
		return func() (spmcmc.Matrix, spmcmc.Matrix) { return metropolis(p, start, step, length, 3) }
	}
	scaled, separated, halfNormal := chainGaussian(4, 1e-4, 1e4, 0.99, 100), twoModes(2, 0.3, 20), normal(2).cutBelow(0, math.Inf(-1))
	for name, c := range map[string]struct {
		posterior
		draws func() (points, gradients spmcmc.Matrix)
		limit float64
	}{
		"scales and correlation": {scaled, exact(scaled), 0.3},
		"distant modes":          {separated, exact(separated), 0.3},
		"an edge":                {halfNormal, exact(halfNormal), 0.2},
		"short burn-in":          {normal(3), chain(normal(3), 1, 6000, 30, 30, 30), 0.3},
		"mostly burn-in":         {normal(2), chain(normal(2), 1, 10_000, 2000, -2000), 0.25},
		"long runs of repeats":   {normal(2), chain(normal(2), 10, 60_000, 1, 1), 0.25},
		"banana with burn-in":    {banana, chain(banana, 0.8, 20_000, 6, 0), 0.4},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			points, gradients := c.draws()
			rows, err := spmcmc.Thin(points, gradients, 100, nil, nil)
			noError(t, err)
			kept := zeros(100, c.dim)
			for i, row := range rows {
				copy(kept.Row(i), points.Row(row))
			}
			distinct := len(slices.Compact(slices.Sorted(slices.Values(columnOf(kept, 0)))))
			if ratio := c.errorRatio(kept); !(ratio < c.limit) || distinct < 100 {
				t.Errorf("error ratio %.3f, want below %v; %d distinct points", ratio, c.limit, distinct)
			}
		})
	}
}

func TestThinTakesAnyFewDraws(t *testing.T) {
	for size := 1; size < 40; size += 3 {
		points, gradients := normal(5).exactDraws(size, uint64(size))
		rows, err := spmcmc.Thin(points, gradients, 12, nil, nil)
		noError(t, err)
		if distinct := len(slices.Compact(slices.Sorted(slices.Values(rows)))); len(rows) != 12 || distinct != min(size, 12) {
			t.Errorf("%d draws gave rows %v", size, rows)
		}
	}
}
