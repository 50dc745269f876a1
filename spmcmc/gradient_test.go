package spmcmc_test

import (
	"math"
	"slices"
	"testing"

	"spmcmc/spmcmc"
)

// scaledLogistic has these scales, and a gradient whose last coordinate is multiplied by mistake.
func scaledLogistic(mistake, constant float64, scales ...float64) spmcmc.Target {
	return spmcmc.Target{Dim: len(scales), Gradient: spmcmc.GradientJoint, Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
		*logDensity = constant
		for i, scale := range scales {
			z := math.Abs(x[i] / scale)
			*logDensity -= z + 2*math.Log1p(math.Exp(-z))
			gradient[i] = -math.Tanh(x[i]/scale/2) / scale
		}
		gradient[len(x)-1] *= mistake
		return nil
	}}
}

func TestCheckGradientFindsTheWrongCoordinateAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1e-9, 1e-3, 1, 1e6} {
		for _, constant := range []float64{0, -1e6} {
			for _, mistake := range []float64{1, -1, 0, 1.01, math.NaN()} {
				check, err := spmcmc.CheckGradient(scaledLogistic(mistake, constant, 1, scale), []float64{0.3, 0.7 * scale}, nil)
				noError(t, err)
				if !slices.Equal(check.Agrees, []bool{true, mistake == 1}) || math.Abs(check.Numeric[1]*scale+math.Tanh(0.35)) > 1e-4 {
					t.Errorf("scale %g, constant %g, mistake %g: %+v", scale, constant, mistake, check)
				}
			}
		}
	}
}

func TestCheckGradientAtAMode(t *testing.T) {
	for _, offset := range []float64{0, 0.01} {
		target := scaledLogistic(1, -1000, 1, 1e-3)
		evaluate := target.Evaluate
		target.Evaluate = func(x []float64, logDensity *float64, gradient []float64) error {
			err := evaluate([]float64{x[0] - 0.3, x[1]}, logDensity, gradient)
			gradient[0] += offset
			return err
		}
		if check, err := spmcmc.CheckGradient(target, []float64{0.3, 0}, nil); err != nil || !slices.Equal(check.Agrees, []bool{offset == 0, true}) {
			t.Errorf("offset %g: got %+v, %v", offset, check, err)
		}
	}
}

func TestCheckGradientStaysInsideTheBounds(t *testing.T) {
	gamma := spmcmc.Target{Dim: 1, Gradient: spmcmc.GradientJoint, Evaluate: func(x []float64, logDensity *float64, gradient []float64) error {
		if x[0] <= 0 {
			t.Errorf("evaluated at %g", x[0])
		}
		*logDensity, gradient[0] = math.Log(x[0])-x[0], 1/x[0]-1
		return nil
	}}
	if check, err := spmcmc.CheckGradient(gamma, []float64{1e-8}, optionsOf(t, settings{"lower": 0})); err != nil || !check.Agrees[0] {
		t.Errorf("got %+v, %v", check, err)
	}
}

func TestCheckGradientRefusesWhatItCannotCheck(t *testing.T) {
	refused := func(target spmcmc.Target, words string, x ...float64) {
		t.Helper()
		_, err := spmcmc.CheckGradient(target, x, optionsOf(t, settings{"upper": 5}))
		wantError(t, err, spmcmc.ErrValue, words)
	}
	refused(scaledLogistic(1, 0, 1), "x is empty")
	refused(scaledLogistic(1, 0, 1), "x has 2 parameters", 0, 0)
	refused(scaledLogistic(1, 0, 1), "x must be finite", math.NaN())
	refused(scaledLogistic(1, 0, 1), "outside the bounds", 6)
	refused(scaledLogistic(1, math.Inf(-1), 1), "not finite", 0)
	refused(unitGaussian(spmcmc.GradientNone, nil, 0), "no gradient", 0)
}
