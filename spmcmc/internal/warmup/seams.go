package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// seamPoints are tried around each circle.
const seamPoints = 16

// Seams returns, for each periodic coordinate, where its circle is best cut: at the least density on
// the circle through a peak. The model's periodic coordinates must be unbounded. It makes at most limit requests.
func Seams(m *engine.Model, start facts.Point, periods []float64, limit int) (seams []float64) {
	s := &search{model: m, origin: start, scales: probe(m, start, 0, limit/probeShare)}
	for i, period := range periods {
		if period > 0 {
			s.scales[i] = min(s.scales[i], period/seamPoints)
		}
	}
	if m.Scales = s.scales; m.Mode == engine.Differences {
		s.seen = new([]facts.Point) // a coarse climb needs no gradient
	}
	m.Within(limit/2, func() { s.climb(m, s.from([]facts.Point{start}, true)[0], false) })
	top := start.X
	if len(s.Peaks) > 0 && linalg.Finite(s.Peaks[0].Top.X) {
		top = s.Peaks[0].Top.X
	}
	seams = slices.Clone(top)
	for i, period := range periods {
		if period == 0 {
			continue
		}
		seams[i] += period / 2
		xs, levels := make([][]float64, seamPoints-1), make([]float64, seamPoints-1)
		for k := range xs {
			xs[k] = slices.Clone(top)
			xs[k][i] += period * float64(k+1) / seamPoints
		}
		m.Within(math.MaxInt, func() {
			for k, p := range m.At(engine.WithoutGradient, xs...) {
				levels[k] = p.LogP
			}
			seams[i] = xs[floats.MinIdx(levels)][i]
		})
	}
	return seams
}
