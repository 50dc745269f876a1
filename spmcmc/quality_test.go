package spmcmc_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
)

var (
	exponential = independent(3, func(x float64) (float64, float64) { return -x, -1 }, (*rand.Rand).ExpFloat64)
	laplace     = independent(4, func(x float64) (float64, float64) { return -math.Abs(x - 1), -math.Copysign(1, x-1) },
		func(random *rand.Rand) float64 { return 1 + random.ExpFloat64() - random.ExpFloat64() })
	// arcsine is Beta(1/2, 1/2), whose density is infinite at both bounds.
	arcsine = independent(2, func(x float64) (float64, float64) { return -math.Log(x*(1-x)) / 2, (1/(1-x) - 1/x) / 2 },
		func(random *rand.Rand) float64 { return math.Pow(math.Sin(math.Pi/2*random.Float64()), 2) })
)

// Independent draws have an error ratio of 1, and the 4,000 reference draws add noise of about 0.05.
func TestDefaultsBeatIndependentDrawsWithoutWarning(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		posterior
		limit  float64
		given  settings
		starts []float64
	}{
		"Gaussian":             {chainGaussian(10, 0.1, 10, 0.7, 3), 0.4, nil, nil},
		"far, skewed and thin": {chainGaussian(4, 1e-5, 1e5, 0.99999, 1000), 0.3, nil, nil},
		"banana":               {banana, 0.2, nil, nil},
		"saddle start":         {twoModes(2, 0.5, 1), 0.15, nil, nil},
		"start in one mode":    {twoModes(2, 0.25, 1.5), 0.2, nil, []float64{1.5, 1.5}},
		"kinks":                {laplace, 0.3, nil, nil},
		"lower bounds":         {exponential, 0.25, settings{"lower": 0}, []float64{1, 1, 1}},
		"both bounds":          {arcsine, 0.2, settings{"lower": 0, "upper": 1}, []float64{0.5, 0.5}},
		"16 chains":            {banana, 0.2, settings{"chains": 16}, nil},
		"RWM":                  {banana, 0.2, settings{"transition": "rwm"}, nil},
		"ULA":                  {banana, 0.2, settings{"transition": "ula"}, nil},
		"INFL":                 {normal(3), 0.25, settings{"criterion": "infl", "transition": "mala"}, nil},
		"a tight budget":       {normal(3), 0.3, settings{"max_evals": 1500}, nil},
		"an edge far out":      {normal(2).cutBelow(-3.8, math.NaN()), 0.15, nil, nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			result := c.sample(t, 200, c.given, c.starts...)
			if ratio := c.errorRatio(result.Points); !(ratio < c.limit) {
				t.Errorf("error ratio %.3f, want below %v", ratio, c.limit)
			}
			if len(result.Warnings) > 0 || result.DensityEvals > 12_000 {
				t.Errorf("%d evaluations, and warnings %v", result.DensityEvals, result.Warnings)
			}
		})
	}
}

func TestFiniteDifferencesFindTheScales(t *testing.T) {
	skipIfShort(t)
	p := chainGaussian(3, 1e-6, 1e6, 0.9, 50)
	result, err := spmcmc.Sample(p.target(spmcmc.GradientNone), zeros(1, 3), 200, optionsOf(t, settings{"seed": 1, "derivatives": "differences"}), nil)
	noError(t, err)
	if ratio := p.errorRatio(result.Points); ratio > 0.25 || result.GradientEvals != 0 {
		t.Errorf("error ratio %.3f with %d gradient evaluations", ratio, result.GradientEvals)
	}
	exact := make([]float64, 3)
	p.density(result.Points.Row(5), exact)
	for i, got := range result.Gradients.Row(5) {
		if math.Abs(got/exact[i]-1) > 1e-6 {
			t.Errorf("gradient %d is %v, want %v", i, got, exact[i])
		}
	}
}

func TestSpreadHoldsInThirtyDimensions(t *testing.T) {
	skipIfShort(t)
	result, spread := normal(30).sample(t, 200, nil), 0.0
	for j := range 30 {
		spread += stat.PopStdDev(columnOf(result.Points, j), nil) / 30
	}
	if math.Abs(spread-1) > 0.03 {
		t.Errorf("mean standard deviation %.3f", spread)
	}
}

func TestDistantModesGetTheirSharesInEveryPrefix(t *testing.T) {
	skipIfShort(t)
	for _, method := range []string{"refined", "paper"} {
		first := columnOf(twoModes(3, 0.2, 50).sample(t, 200, settings{"method": method}, 50, 50, 50, -50, -50, -50).Points, 0)
		for _, n := range []int{20, 200} {
			low := len(slices.DeleteFunc(slices.Clone(first[:n]), func(x float64) bool { return x > 0 }))
			if math.Abs(float64(low)-0.2*float64(n)) > 2 {
				t.Errorf("%s: %d of the first %d points are in the mode with a fifth of the mass", method, low, n)
			}
		}
	}
}

func TestPointsAreDistinctAndEachPrefixIsGood(t *testing.T) {
	skipIfShort(t)
	points := normal(2).sample(t, 1000, settings{"chain_length": 5}).Points
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(columnOf(points, 0))))); distinct != 1000 {
		t.Errorf("%d distinct points", distinct)
	}
	for _, n := range []int{10, 50, 200} {
		if ratio := normal(2).errorRatio(spmcmc.Matrix{Rows: n, Cols: 2, Data: points.Data[:2*n]}); ratio > 0.45 {
			t.Errorf("the first %d points have an error ratio of %.3f", n, ratio)
		}
	}
}

func TestBaselinesWorkUntuned(t *testing.T) {
	skipIfShort(t)
	for _, given := range []settings{
		{"method": "mcmc"}, {"method": "stein_points"}, {"method": "stein_points", "rule": "herding"}, {"method": "med"},
		{"method": "svgd"}, {"method": "paper", "removal": "away"}, {"method": "paper", "removal": "drop"},
	} {
		result := normal(2).sample(t, 200, given, 2, 2)
		for j := range 2 {
			if mean, spread := stat.MeanStdDev(columnOf(result.Points, j), nil); math.Abs(mean) > 0.3 || math.Abs(spread-1) > 0.3 {
				t.Errorf("%v: mean %.2f and spread %.2f", given, mean, spread)
			}
		}
		if result.Points.Rows != 200 || len(result.Warnings) > 0 {
			t.Errorf("%v: %d points, and warnings %v", given, result.Points.Rows, result.Warnings)
		}
		if _, removes := given["removal"]; removes && diagnostic[int](result, "n_removed") == 0 {
			t.Errorf("%v removed nothing", given)
		}
	}
}
