package search

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/linalg"
)

func TestTheProbeFindsWildScales(t *testing.T) {
	want := []float64{1e-7, 1, 1e7}
	density := normal(want, want)
	enginetest.New(3, engine.Joint, density).Must(func(m *engine.Model) {
		got := Probe(m, density.At(0, 0, 0), 0, math.MaxInt)
		floats.Div(got, want)
		if !floats.EqualApprox(got, linalg.Filled(3, 1), 0.01) {
			t.Errorf("the scales are off by the factors %v", got)
		}
	})
}

func TestACircleIsCutOppositeItsPeak(t *testing.T) {
	angle := enginetest.Density(func(x, gradient []float64) float64 {
		gradient[0] = -5 * math.Sin(x[0]-2)
		return 5 * math.Cos(x[0]-2)
	})
	enginetest.New(1, engine.Joint, angle).Must(func(m *engine.Model) {
		if seam := Seams(m, angle.At(0), []float64{2 * math.Pi}, 1000)[0]; math.Cos(seam-2) > -0.99 {
			t.Errorf("the seam is at %v", seam)
		}
	})
}
