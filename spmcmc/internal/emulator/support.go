package emulator

import "spmcmc/spmcmc/internal/linalg"

// Support tells where a model works from where it fails, by the sign of a regression on ±1.
type Support struct {
	site        Site
	trend       quadratic
	rest        *regression
	z, gradient []float64 // scratch
}

// FitSupport takes points in the working coordinates, the latest last, and whether the model worked at each.
func FitSupport(s Site, xs []float64, worked []bool, pass *linalg.Pass) *Support {
	d, n := len(s.Mean), len(worked)
	labels, ones := linalg.Filled(n, -1), linalg.Filled(n, 1)
	for i := range labels {
		if worked[i] {
			labels[i] = 1
		}
	}
	t := table{d: d, k: 1, z: linalg.Factor(s.Spread).WhitenRows(xs, s.Mean), lever: ones, slack: make([]float64, n), weights: ones}
	support := &Support{site: s, trend: flat(d), z: make([]float64, d), gradient: make([]float64, d)}
	support.trend.improve(t.z, labels, ones, nil, pass)
	t.y = support.trend.left(t.z, labels)
	kernel, miss := isotropic(d).walk(t.latest(tuningRuns(d)), pass)
	support.rest = fitRegression(t.latest(mostRuns(d)), kernel.stretched(t.latest(tuningRuns(d)), miss, pass), pass)
	return support
}

// Holds reports whether the model is thought to work at x.
func (s *Support) Holds(x []float64) bool {
	var label [1]float64
	linalg.Factor(s.site.Spread).Whiten(s.z, x, s.site.Mean)
	s.rest.at(s.z, label[:])
	return label[0]+s.trend.at(s.z, s.gradient) > 0
}
