package main

import (
	"math"
	"slices"
	"testing"
)

func TestGradientsMatchDifferences(t *testing.T) {
	const step = 1e-6
	for _, f := range families {
		p := f.draw(1, false)
		gradient := make([]float64, len(p.start))
		at := p.logDensity(p.start, gradient)
		for i, slope := range gradient {
			x := slices.Clone(p.start)
			x[i] += step
			if rise := (p.logDensity(x, nil) - at) / step; math.Abs(rise-slope) > 0.02+1e-3*math.Abs(slope) {
				t.Errorf("%s: slope %d is %v, but a difference gives %v", f.name, i, slope, rise)
			}
		}
	}
}
