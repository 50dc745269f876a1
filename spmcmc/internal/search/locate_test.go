package search

import "testing"

func TestGaussNewtonFindsThePeakInFewRunsAndRounds(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		runs int
	}{
		"swapping rates": {dose(), 500}, "a bent valley": {decays(), 600}, "kinks": {runoff(365), 500}, "unknown noise": {growth(), 600},
		"an oscillator": {goodwin(2), 500}, "two noise levels": {predation(), 700}, "a prior in c": {aquifer(30), 900},
	} {
		o := c.locate(Config{Seed: 1, Chains: 128, Budget: 4000, SearchBox: true}, c.start(1), true, 0)
		if o.shortfall > 1 || o.runs > c.runs || o.rounds > 15 || o.Rugged || len(o.Seen) != o.runs {
			t.Errorf("%s: %v below the truth, after %d runs in %d rounds; rugged: %v", name, o.shortfall, o.runs, o.rounds, o.Rugged)
		}
	}
}
