package emulator

import (
	"spmcmc/spmcmc/internal/linalg"
)

// smooth is a function of z: an affine trend, and a Gaussian process for the rest.
type smooth struct {
	trend quadratic
	rest  *regression
}

func fitSmooth(zs, values []float64, pass *linalg.Pass) *smooth {
	n := len(values)
	d, ones := len(zs)/n, linalg.Filled(n, 1)
	s := &smooth{trend: flat(d)}
	s.trend.improve(zs, values, ones, nil, pass)
	t := table{d: d, k: 1, z: zs, y: s.trend.left(zs, values), lever: ones, slack: make([]float64, n), weights: ones}
	kernel, miss := isotropic(d).walk(t.latest(tuningRuns(d)), pass)
	s.rest = fitRegression(t.latest(mostRuns(d)), kernel.stretched(t.latest(tuningRuns(d)), miss, pass), pass)
	return s
}

// at overwrites scratch, which is as long as z.
func (s *smooth) at(z, scratch []float64) float64 {
	output := [1]float64{}
	s.rest.at(z, output[:])
	return output[0] + s.trend.at(z, scratch)
}
