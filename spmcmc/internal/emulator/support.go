package emulator

import "spmcmc/spmcmc/internal/linalg"

// Support tells where a model works from where it fails, by the sign of a regression on ±1.
type Support struct {
	site        Site
	label       *smooth
	z, gradient []float64 // scratch
}

// FitSupport takes points in the working coordinates, the latest last, and whether the model worked at each.
func FitSupport(s Site, xs []float64, worked []bool, pass *linalg.Pass) *Support {
	d, labels := len(s.Mean), linalg.Filled(len(worked), -1)
	for i := range labels {
		if worked[i] {
			labels[i] = 1
		}
	}
	return &Support{s, fitSmooth(linalg.Factor(s.Spread).WhitenRows(xs, s.Mean), labels, pass), make([]float64, d), make([]float64, d)}
}

// Holds reports whether the model is thought to work at x.
func (s *Support) Holds(x []float64) bool {
	linalg.Factor(s.site.Spread).Whiten(s.z, x, s.site.Mean)
	return s.label.at(s.z, s.gradient) > 0
}
