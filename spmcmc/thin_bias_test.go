package spmcmc_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
)

// biased returns draws that have been changed one by one, with the true gradients where they then lie.
func (p posterior) biased(count int, change func(x []float64)) spmcmc.Draws {
	points, _ := p.exactDraws(count, 1)
	for i := range count {
		change(points.Row(i))
	}
	return withoutDensity(p.at(points))
}

func scaledBy(factor float64) func([]float64) { return func(x []float64) { floats.Scale(factor, x) } }

func shiftedBy(shift float64) func([]float64) { return func(x []float64) { floats.AddConst(shift, x) } }

// langevin takes unadjusted steps of this size.
func (p posterior) langevin(step float64) func([]float64) {
	random, gradient := rand.New(rand.NewPCG(2, 2)), make([]float64, p.dim)
	return func(x []float64) {
		for range 10 {
			p.density(x, gradient)
			for j := range x {
				x[j] += step*gradient[j] + math.Sqrt(2*step)*random.NormFloat64()
			}
		}
	}
}

func logistic(d int) posterior {
	return independent(d, func(x float64) (float64, float64) { return -2 * math.Log(math.Cosh(x/2)), -math.Tanh(x / 2) },
		func(random *rand.Rand) float64 { return math.Log(random.ExpFloat64() / random.ExpFloat64()) })
}

func wantMoments(t *testing.T, result *spmcmc.Result, mean, deviation, tolerance float64) {
	t.Helper()
	got, spread := stat.PopMeanStdDev(columnOf(result.Points, 0), nil)
	if !(math.Abs(got-mean) < tolerance && math.Abs(spread-deviation) < tolerance) {
		t.Errorf("the mean is %.3f and the sd %.3f, want %v and %v", got, spread, mean, deviation)
	}
}

func TestGradientsCorrectBiasedDraws(t *testing.T) {
	skipIfShort(t)
	correlated, heavier := chainGaussian(6, 1, 1, 0.5, 0), logistic(3)
	for name, c := range map[string]struct {
		posterior
		change func([]float64)
	}{
		"wide":               {correlated, scaledBy(1.4)},
		"shifted":            {normal(6), shiftedBy(0.5)},
		"Langevin":           {correlated, correlated.langevin(0.4)},
		"narrow":             {normal(2), scaledBy(0.8)},
		"logistic, shifted":  {heavier, shiftedBy(0.9)},
		"logistic, Langevin": {heavier, heavier.langevin(2.5)},
	} {
		t.Run(name, func(t *testing.T) {
			wantRatio(t, c.posterior, thinned(t, c.biased(4000, c.change), "wrong_gradient"), 0.35)
		})
	}
}

func TestTrustSettlesADisagreement(t *testing.T) {
	draws := normal(2).biased(1500, shiftedBy(0.5))
	followed := thinned(t, draws, "wrong_gradient")
	wantMoments(t, followed, 0, 1, 0.03)
	moved := diagnostic[float64](followed, "moved")
	if math.Abs(moved-0.5) > 0.06 || !strings.Contains(followed.Warnings[0].Message, fmt.Sprintf("by -%.2f standard deviations", moved)) || math.IsNaN(followed.KSD) {
		t.Errorf("moved by %v, with the KSD %v and %v", moved, followed.KSD, followed.Warnings)
	}
	if !slices.Equal(thinnedWith(t, draws, settings{"trust": "gradients"}).Rows(), followed.Rows()) {
		t.Error("trusting the gradients changed the points")
	}
	if !slices.Equal(thinnedWith(t, draws, settings{"trust": "draws"}).Rows(), thinned(t, withoutGradients(draws)).Rows()) {
		t.Error("the gradients were used, though the draws were trusted")
	}
	own, err := normal(2).target(spmcmc.GradientJoint).Thin(withoutGradients(draws), 100, nil, nil)
	noError(t, err)
	if wantMoments(t, own, 0, 1, 0.03); own.Warnings != nil {
		t.Errorf("a model's own gradients gave %v", own.Warnings)
	}

	_, err = spmcmc.ThinDraws(withoutGradients(draws), 5, optionsOf(t, settings{"trust": "gradients"}), nil)
	wantError(t, err, spmcmc.ErrValue, "there are none")
	_, err = spmcmc.ThinDraws(draws, 5, optionsOf(t, settings{"trust": "draws", "method": "paper"}), nil)
	wantError(t, err, spmcmc.ErrValue, "apply only")
	_, err = spmcmc.NewSampler(zeros(1, 2), spmcmc.GradientJoint, optionsOf(t, settings{"trust": "draws"}))
	wantError(t, err, spmcmc.ErrValue, `it is for "thinning"`)
}

func TestASlightBiasIsMendedInSilence(t *testing.T) {
	wantMoments(t, thinned(t, normal(2).biased(4000, scaledBy(1.07))), 0, 1, 0.025)
}

// spoilt returns good draws, each of which has then been changed with its gradient.
func spoilt(d int, change func(x, s []float64)) spmcmc.Draws {
	draws := withoutDensity(chainGaussian(d, 1, 1.5, 0.3, 0).drawn(1000, 1))
	for i := range draws.Points.Rows {
		change(draws.Points.Row(i), draws.Gradients.Row(i))
	}
	return draws
}

func TestGradientsThatNoDensityHasGoUnused(t *testing.T) {
	skipIfShort(t)
	aRowOut := spoilt(2, func(_, _ []float64) {})
	copy(aRowOut.Gradients.Data, aRowOut.Gradients.Data[2:])
	for name, draws := range map[string]spmcmc.Draws{
		"of the potential":       spoilt(2, func(_, s []float64) { floats.Scale(-1, s) }),
		"of the potential, wide": spoilt(150, func(_, s []float64) { floats.Scale(-1, s) }),
		"of one wrong sign":      spoilt(3, func(_, s []float64) { s[2] *= -1 }),
		"all zero":               spoilt(2, func(_, s []float64) { clear(s) }),
		"columns swapped":        spoilt(3, func(_, s []float64) { s[0], s[1] = s[1], s[0] }),
		"with a curl":            spoilt(2, func(x, s []float64) { s[0], s[1] = s[0]+x[1], s[1]-x[0] }),
		"a row out":              aRowOut,
	} {
		t.Run(name, func(t *testing.T) {
			want := thinned(t, withoutGradients(draws)).Rows()
			for _, given := range []settings{nil, {"trust": "gradients"}} {
				if result := thinnedWith(t, draws, given, "wrong_gradient"); !slices.Equal(result.Rows(), want) || !math.IsNaN(result.KSD) {
					t.Errorf("with %v the gradients were used", given)
				}
			}
		})
	}
}

func TestGradientsOfAnotherDensityWarn(t *testing.T) {
	skipIfShort(t)
	for name, draws := range map[string]spmcmc.Draws{
		"of the logarithm":      spoilt(2, func(x, _ []float64) { x[0] = math.Exp(3 + 0.3*x[0]) }),
		"of the deviance":       spoilt(2, func(_, s []float64) { floats.Scale(2, s) }),
		"far too steep":         spoilt(2, func(_, s []float64) { floats.Scale(100, s) }),
		"of another mean, wide": spoilt(150, func(_, s []float64) { s[0]++ }),
	} {
		result, err := spmcmc.ThinDraws(draws, 20, nil, nil)
		noError(t, err)
		if !slices.Contains(warningCodes(result), "wrong_gradient") {
			t.Errorf("%s: the warnings are %v", name, warningCodes(result))
		}
	}
}

func TestAnEdgeIsNotTakenForABias(t *testing.T) {
	skipIfShort(t)
	for name, inside := range map[string]func(x []float64) bool{
		"a bound in the tail": func(x []float64) bool { return x[0] > -1.8 },
		"an oblique edge":     func(x []float64) bool { return x[0]+x[1] > -1.4 },
		"an order":            func(x []float64) bool { return x[0] < x[1] },
		"a ball":              func(x []float64) bool { return floats.Norm(x, 2) < 2 },
	} {
		all, _ := normal(3).exactDraws(5000, 1)
		points := spmcmc.Matrix{Cols: 3}
		for x := range slices.Chunk(all.Data, 3) {
			if inside(x) {
				points.Data = append(points.Data, x...)
				points.Rows++
			}
		}
		t.Run(name, func(t *testing.T) {
			result, err := spmcmc.ThinDraws(withoutDensity(normal(3).at(points)), 100, nil, nil)
			noError(t, err)
			mean, deviation := stat.MeanStdDev(columnOf(points, 0), nil)
			wantMoments(t, result, mean, deviation, 0.03)
		})
	}
}

func TestBiasedDrawsAreCorrectedWithinBoundsAndModes(t *testing.T) {
	skipIfShort(t)
	halfNormal := normal(2).cutBelow(0, math.Inf(-1))
	wantMoments(t, thinned(t, halfNormal.biased(3000, scaledBy(1.4)), "wrong_gradient"), math.Sqrt(2/math.Pi), math.Sqrt(1-2/math.Pi), 0.03)

	// The modes are each too wide, and have half of the draws but not of the mass.
	p, tempered := twoModes(2, 0.2, 8), twoModes(2, 0.5, 8).biased(3000, func(x []float64) {
		for j, v := range x {
			x[j] += 0.4 * (v - math.Copysign(8, v))
		}
	})
	thinned(t, withoutDensity(p.at(tempered.Points)), "wrong_gradient", "separated")
	result := thinned(t, p.at(tempered.Points), "wrong_gradient")
	if share := shareBelowZero(result); math.Abs(share-0.2) > 0.03 {
		t.Errorf("the share is %v, want 0.2", share)
	}
	for k, v := range result.Points.Data {
		result.Points.Data[k] = math.Abs(v)
	}
	wantMoments(t, result, 8, math.Sqrt(0.5), 0.04)
}

func TestDrawsThatDoNotCoverThePosteriorWarn(t *testing.T) {
	skipIfShort(t)
	weighted := withoutGradients(normal(3).biased(2000, scaledBy(0.3)))
	for i := range weighted.Points.Rows {
		weighted.Weights = append(weighted.Weights, math.Exp(floats.Dot(weighted.Points.Row(i), weighted.Points.Row(i))*(1/0.09-1)/2))
	}
	for name, c := range map[string]struct {
		draws spmcmc.Draws
		given settings
	}{
		"too narrow":      {normal(3).biased(2000, scaledBy(0.5)), settings{"trust": "gradients"}},
		"far away":        {normal(3).biased(2000, shiftedBy(3)), nil},
		"a heavy tail":    {weighted, nil},
		"far and trusted": {normal(3).biased(2000, shiftedBy(3)), settings{"trust": "gradients"}},
	} {
		result, err := spmcmc.ThinDraws(c.draws, 20, optionsOf(t, c.given), nil)
		noError(t, err)
		if !slices.Contains(warningCodes(result), "uncovered") {
			t.Errorf("%s: the warnings are %v", name, warningCodes(result))
		}
	}
}
