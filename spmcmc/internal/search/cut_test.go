package search

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/facts"
)

func TestACutLeavesEachPointAndDensityWhereItWas(t *testing.T) {
	limits, start := bounds.Limits{Lower: []float64{0, 0}, Upper: []float64{360, 1}, Periodic: []bool{true, false}}, []float64{170, 0.5}
	uncut := Uncut(limits, limits.Axes(start))
	before := Located{
		Modes: []facts.Mode{{Mean: []float64{-10, 0}, Spread: []float64{5, 0, 0, 1}, Share: 1}, {Mean: []float64{440, 0}, Spread: []float64{5, 0, 0, 1}, Share: 1}},
		Seen:  []facts.Point{{X: []float64{725, 0.3}, LogP: -2}},
	}
	axes, after := before.Cut(limits, uncut, start)
	if seam := math.Mod(axes[0].Lower+720, 360); math.Abs(seam-215) > 6 {
		t.Errorf("modes at 350° and 80° have their seam at %v°", seam)
	}
	box := bounds.New(limits, axes)
	was, is := bounds.New(limits, uncut).ToUser(before.Seen[0]), box.ToUser(after.Seen[0])
	if math.Abs(is.X[0]-5) > 1e-9 || is.X[1] != was.X[1] || math.Abs(is.LogP-was.LogP) > 1e-9 {
		t.Errorf("%v became %v", was, is)
	}
	if mode := after.Modes[0]; math.Abs(mode.Spread[0]*box.Slope(0, mode.Mean[0])-5) > 1e-9 {
		t.Errorf("a deviation of 5° became %v", mode)
	}
}
