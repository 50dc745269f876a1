package spmcmc_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"spmcmc/spmcmc"
)

var logTwoPi = math.Log(2 * math.Pi)

func expectEvidence(t *testing.T, what string, result *spmcmc.Result, exact, mostError float64) {
	t.Helper()
	if e := result.Evidence; !(math.Abs(e.Log-exact) < 3.5*e.Error && e.Error <= mostError) || len(e.Warnings) > 0 {
		t.Errorf("%s: the log evidence is %.4f ± %.4f, and should be %.4f; %v", what, e.Log, e.Error, exact, e.Warnings)
	}
}

func expectNoEvidence(t *testing.T, what string, result *spmcmc.Result, codes ...string) {
	t.Helper()
	found := warningCodes(&spmcmc.Result{Warnings: result.Evidence.Warnings})
	lacks := func(code string) bool { return !slices.Contains(found, code) }
	if !math.IsInf(result.Evidence.Error, 1) || lacks("evidence") || slices.ContainsFunc(codes, lacks) || slices.Contains(warningCodes(result), "evidence") {
		t.Errorf("%s: got %+v, with the result's warnings %v", what, result.Evidence, warningCodes(result))
	}
}

// logGammas has d coordinates that are logarithms of gamma variables of shape 2, whose integral is 1.
func logGammas(d int) posterior {
	density := func(x float64) (float64, float64) { return 2*x - math.Exp(x), 2 - math.Exp(x) }
	return independent(d, density, func(r *rand.Rand) float64 { return math.Log(r.ExpFloat64() + r.ExpFloat64()) })
}

func TestTheEvidenceIsTheIntegralInTheUsersCoordinates(t *testing.T) {
	const edge = -0.5
	inside := math.Log(math.Erfc(edge/math.Sqrt2) / 2)
	exponentials := independent(3, func(x float64) (float64, float64) { return -x, -1 }, nil)
	angle := independent(1, func(x float64) (float64, float64) {
		return 2 * math.Log(2+math.Cos(x)), -2 * math.Sin(x) / (2 + math.Cos(x))
	}, nil)
	box := settings{"lower": []float64{0, 1, 2}, "upper": []float64{math.Inf(1), 3, 2}}

	expectEvidence(t, "a normal", normal(20).sample(t, 50, nil), 10*logTwoPi, 0.003)
	expectEvidence(t, "far below 0", banana.altered(func(_, _ []float64, v float64) float64 { return v - 5000 }).sample(t, 50, nil), math.Log(math.Pi)-5000, 0.01)
	expectEvidence(t, "two modes", twoModes(3, 0.2, 3).sample(t, 50, settings{"chains": 4}, 3, 3, 3, -3, -3, -3), 1.5*math.Log(math.Pi), 0.01)
	expectEvidence(t, "an edge", normal(2).cutBelow(edge, math.Inf(-1)).sample(t, 50, nil), logTwoPi+inside, 0.02)
	expectEvidence(t, "bounds", exponentials.sample(t, 50, box, 1, 2, 2), math.Log(math.Exp(-1)-math.Exp(-3))-2, 0.01)
	expectEvidence(t, "an angle", angle.sample(t, 50, settings{"lower": 0, "upper": 2 * math.Pi, "periodic": 0}, 1), math.Log(9*math.Pi), 0.01)
	expectEvidence(t, "a funnel", funnel(10).sample(t, 50, nil, slices.Repeat([]float64{1}, 10)...), 5*logTwoPi+math.Log(3), 0.02)
	expectEvidence(t, "no gradient", logGammas(2).sampleWithoutGradient(t, 50, nil, 1, 1), 0, 0.03)
}

func TestTheEvidenceOfResidualsHasTheirConstant(t *testing.T) {
	target := spmcmc.Target{Dim: 2, Simulate: func(x []float64) (spmcmc.Residuals, error) {
		return spmcmc.Residuals{R: []float64{x[0], 2*x[1] - x[0]*x[0], 3}, C: 7}, nil
	}}
	result, err := spmcmc.Sample(target, zeros(1, 2), 50, optionsOf(t, settings{"seed": 1, "residuals": 1}), nil)
	noError(t, err)
	expectEvidence(t, "a banana", result, math.Log(math.Pi)+7-4.5, 0.03)
}

func TestARunGoesOnForTheEvidenceOrWarns(t *testing.T) {
	p, path := logGammas(8), filepath.Join(t.TempDir(), "run")
	plain := p.sample(t, 50, settings{"checkpoint": path})
	wanted := plain.Evidence.Error / 2
	asked := p.sample(t, 50, settings{"checkpoint": path, "evidence_error": wanted})
	expectEvidence(t, "resumed", asked, 0, wanted)
	again := p.sample(t, 50, settings{"checkpoint": path})
	if asked.DensityEvals <= plain.DensityEvals || again.DensityEvals != asked.DensityEvals || again.Evidence.Log != asked.Evidence.Log {
		t.Errorf("%d evaluations, then %d, then %d", plain.DensityEvals, asked.DensityEvals, again.DensityEvals)
	}
	if lax := p.sample(t, 50, settings{"evidence_error": 1.0}); lax.DensityEvals != plain.DensityEvals {
		t.Errorf("an error that was met anyway took %d evaluations for %d", lax.DensityEvals, plain.DensityEvals)
	}
	short := p.sample(t, 50, settings{"evidence_error": 1e-4, "max_evals": 6000})
	if !slices.Equal(warningCodes(short), []string{"evidence"}) || short.DensityEvals < 5900 || !(short.Evidence.Error < 0.05) {
		t.Errorf("after %d evaluations: %+v", short.DensityEvals, short.Evidence)
	}
	expectEvidence(t, "no gradient", normal(2).sampleWithoutGradient(t, 50, settings{"evidence_error": 0.004}, 1, 1), logTwoPi, 0.004)
}

func TestTheEvidenceHasNoErrorWhereTheRunCannotTell(t *testing.T) {
	flat := posterior{dim: 2, density: func(x, gradient []float64) float64 {
		gradient[0], gradient[1] = -x[0], 0
		return -x[0] * x[0] / 2
	}}
	expectNoEvidence(t, "improper", flat.sample(t, 20, nil), "improper")
	for _, given := range []settings{{"method": "paper"}, {"method": "med"}, {"criterion": "infl"}, {"transition": "ula"}} {
		expectNoEvidence(t, "biased chains", normal(2).sample(t, 10, given))
		_, err := spmcmc.Sample(normal(2).target(spmcmc.GradientJoint), zeros(1, 2), 10, optionsOf(t, given, settings{"evidence_error": 0.1}), nil)
		wantError(t, err, spmcmc.ErrValue, "evidence_error")
	}
	released, err := spmcmc.Load("testdata/version2/refined.finished", nil)
	noError(t, err)
	result, err := released.Result(nil)
	noError(t, err)
	expectNoEvidence(t, "an earlier release", result)
}

func TestAModelThatThinsDrawsGivesTheEvidence(t *testing.T) {
	const rows = 3000
	thinned := func(p posterior, mode spmcmc.GradientMode, given settings) *spmcmc.Result {
		points, _ := p.exactDraws(rows, 1)
		result, err := p.target(mode).Thin(spmcmc.Draws{Points: points}, 20, optionsOf(t, given), nil)
		noError(t, err)
		return result
	}
	free := thinned(logGammas(5), spmcmc.GradientJoint, nil)
	expectEvidence(t, "skewed", free, 0, 0.02)
	expectEvidence(t, "two modes", thinned(twoModes(3, 0.2, 4), spmcmc.GradientJoint, nil), 1.5*math.Log(math.Pi), 0.02)
	expectEvidence(t, "no gradient", thinned(normal(4), spmcmc.GradientNone, nil), 2*logTwoPi, 0.02)
	asked := thinned(logGammas(5), spmcmc.GradientSeparate, settings{"evidence_error": 0.003})
	expectEvidence(t, "asked", asked, 0, 0.003)
	if free.DensityEvals != rows || asked.DensityEvals <= rows || asked.GradientEvals != rows {
		t.Errorf("%d densities, and when asked %d with %d gradients", free.DensityEvals, asked.DensityEvals, asked.GradientEvals)
	}
	expectEvidence(t, "two modes, asked", thinned(twoModes(3, 0.2, 4), spmcmc.GradientJoint, settings{"evidence_error": 0.004}), 1.5*math.Log(math.Pi), 0.004)
	if short := thinned(logGammas(5), spmcmc.GradientJoint, settings{"evidence_error": 1e-4, "max_evals": 4000}); !slices.Equal(warningCodes(short), []string{"evidence"}) || short.DensityEvals != 4000 {
		t.Errorf("after %d evaluations: %v", short.DensityEvals, short.Warnings)
	}

	// The draws of a ring leave most of any normal distribution empty.
	const radius, width = 3, 0.2
	ring := posterior{2, func(x, gradient []float64) float64 {
		r := math.Hypot(x[0], x[1])
		slope := -(r-radius)/(width*width) - 1/r
		gradient[0], gradient[1] = slope*x[0]/r, slope*x[1]/r
		return -math.Pow((r-radius)/width, 2)/2 - math.Log(r)
	}, func(random *rand.Rand, x []float64) {
		r, angle := radius+width*random.NormFloat64(), 2*math.Pi*random.Float64()
		x[0], x[1] = r*math.Cos(angle), r*math.Sin(angle)
	}}
	expectNoEvidence(t, "a ring", thinned(ring, spmcmc.GradientJoint, nil))
	expectEvidence(t, "a ring, asked", thinned(ring, spmcmc.GradientJoint, settings{"evidence_error": 0.03}), 1.5*logTwoPi+math.Log(width), 0.03)

	narrow := normal(3)
	narrow.draw = func(random *rand.Rand, x []float64) {
		for i := range x {
			x[i] = 0.7 * random.NormFloat64()
		}
	}
	expectNoEvidence(t, "biased draws", thinned(narrow, spmcmc.GradientJoint, nil))

	points, gradients := normal(2).exactDraws(200, 1)
	arrays, err := spmcmc.ThinDraws(spmcmc.Draws{Points: points, Gradients: gradients}, 20, nil, nil)
	noError(t, err)
	expectNoEvidence(t, "no model", arrays)
	_, err = spmcmc.ThinDraws(spmcmc.Draws{Points: points}, 20, optionsOf(t, settings{"evidence_error": 0.1}), nil)
	wantError(t, err, spmcmc.ErrValue, "evidence_error needs the model")
}
