package warmup

import (
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/search"
)

// Locate is search.Locate, with the warm-up's options.
func Locate(m *engine.Model, c Config, starts []facts.Point, noise float64, spare int) search.Located {
	return search.Locate(m, search.Config{Seed: c.seed(searchStream), Chains: c.Chains, Budget: c.Budget, SearchBox: c.SearchBox}, starts, noise, spare)
}

// Seams is search.Seams.
func Seams(m *engine.Model, start facts.Point, periods []float64, limit int) []float64 {
	return search.Seams(m, start, periods, limit)
}
