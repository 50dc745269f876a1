package search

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
	const probeShare = 4
	scales := Probe(m, start, 0, limit/probeShare)
	for i, period := range periods {
		if period > 0 {
			scales[i] = min(scales[i], period/seamPoints)
		}
	}
	m.Scales = scales
	d := driver{model: m, climber: bfgs{scales: scales}, peaks: &peakSet{}, origin: start}
	if m.Mode == engine.Differences {
		d.climber = coarse{trail: &trail{top: start.LogP}, scales: scales, turned: slices.Clone[[]float64]}
	}
	d.within(limit/2, func() { d.climb(m, givenStarts([]facts.Point{start}, scales, true)[0]) })
	top := start.X
	if peaks := d.peaks.Peaks; len(peaks) > 0 && linalg.Finite(peaks[0].Top.X) {
		top = peaks[0].Top.X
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
