package spmcmc_test

import (
	"testing"

	"spmcmc/spmcmc"
)

// Lists grow, and the jump proposal is refitted, now and then. So
// the bound is a small share of the steps and not 0.
func TestStepsOfTheSteadyStateDoNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("the short tests run under the race detector, which makes slices.Grow allocate twice")
	}
	const before, added, chainLength = 200, 200, 50
	for _, options := range []settings{
		{"method": "refined"},
		{"method": "paper", "transition": "mala"},
		{"method": "paper", "transition": "rwm", "criterion": "infl", "lower": -5.0},
		{"method": "paper", "transition": "hmc", "removal": "drop"},
		{"method": "mcmc"},
	} {
		target := unitGaussian(spmcmc.GradientSeparate, nil, 0, 1, 2)
		s, err := spmcmc.NewSampler(spmcmc.Vector(1, 1, 1), target.Gradient,
			optionsOf(t, options, settings{"seed": 1, "chain_length": chainLength}))
		noError(t, err)
		n := before - added // AllocsPerRun discards its first run, which holds the warm-up
		allocations := testing.AllocsPerRun(1, func() {
			n += added
			noError(t, s.Run(target, n, nil))
		})
		if allocations > added*chainLength/20 {
			t.Errorf("%v: %v allocations in %d steps", options, allocations, added*chainLength)
		}
	}
}
