package spmcmc_test

import (
	"errors"
	"math"
	"testing"

	"spmcmc/spmcmc"
)

// The model fails at the origin, as one with a unit vector does.
func TestAStartIsSearchedForOnlyOnRequest(t *testing.T) {
	target := spmcmc.Target{Dim: 1, Gradient: spmcmc.GradientJoint, Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
		*logDensity, gradient[0] = -(x[0]-1)*(x[0]-1)/2*x[0]/x[0], 1-x[0]
		return nil
	}}
	origin := spmcmc.Matrix{Rows: 1, Cols: 1, Data: []float64{0}}
	var options spmcmc.Options
	if _, err := spmcmc.Sample(target, origin, 1, &options, nil); !errors.Is(err, spmcmc.ErrValue) {
		t.Errorf("by default, got %v", err)
	}
	if err := errors.Join(options.Set("search_start", 1), options.Set("seed", 1)); err != nil {
		t.Fatal(err)
	}
	result, err := spmcmc.Sample(target, origin, 1, &options, nil)
	if err != nil || math.Abs(result.Points.Data[0]-1) > 0.3 {
		t.Errorf("on request, got %+v and %v", result, err)
	}
}

// Such a model gives no bounds, as its posterior is far from where it breaks.
func TestTheSearchStopsShortOfWhereALogarithmEnds(t *testing.T) {
	for _, trials := range []float64{1500, 6000, 60_000} {
		target := spmcmc.Target{Dim: 1, Gradient: spmcmc.GradientJoint, Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
			if x[0] <= 0 || x[0] >= 1 {
				return errInterrupted
			}
			*logDensity, gradient[0] = trials*(0.8*math.Log(x[0])+0.2*math.Log1p(-x[0])), trials*(0.8/x[0]-0.2/(1-x[0]))
			return nil
		}}
		if _, err := spmcmc.Sample(target, spmcmc.Vector(0.8), 10, optionsOf(t, settings{"seed": 1, "max_evals": 2000}), nil); err != nil {
			t.Errorf("with %v trials the model was run outside (0, 1)", trials)
		}
	}
}

func TestATargetIsToldOfEveryPointFarBeyondItsPosterior(t *testing.T) {
	for _, mode := range []spmcmc.GradientMode{spmcmc.GradientJoint, spmcmc.GradientNone} {
		remote, told, furthestUntold := false, 0, 0.0
		target := normal(2).altered(func(x, _ []float64, value float64) float64 {
			if remote {
				told++
			} else {
				furthestUntold = max(furthestUntold, math.Hypot(x[0], x[1]))
			}
			return value
		}).target(mode)
		target.Remote = func(now bool) { remote = now }
		_, err := spmcmc.Sample(target, zeros(1, 2), 10, optionsOf(t, settings{"seed": 1}), nil)
		noError(t, err)
		if remote || told == 0 || told > 20 || furthestUntold > 18 {
			t.Errorf("mode %v: %d points were remote, and another was %.1f away", mode, told, furthestUntold)
		}
	}
}
