package spmcmc_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
)

// at returns points with their gradients and log densities.
func (p posterior) at(points spmcmc.Matrix, chainLengths ...int) spmcmc.Draws {
	draws := spmcmc.Draws{Points: points, Gradients: zeros(points.Rows, p.dim), ChainLengths: chainLengths}
	for i := range points.Rows {
		draws.LogDensity = append(draws.LogDensity, p.density(points.Row(i), draws.Gradients.Row(i)))
	}
	return draws
}

func (p posterior) drawn(n int, seed uint64) spmcmc.Draws {
	points, _ := p.exactDraws(n, seed)
	return p.at(points)
}

// chains runs a random-walk chain from each start.
func (p posterior) chains(step float64, length int, starts ...[]float64) spmcmc.Draws {
	points := spmcmc.Matrix{Rows: length * len(starts), Cols: p.dim}
	for seed, start := range starts {
		chain, _ := metropolis(p, start, step, length, uint64(seed))
		points.Data = append(points.Data, chain.Data...)
	}
	return p.at(points, slices.Repeat([]int{length}, len(starts))...)
}

func withoutGradients(draws spmcmc.Draws) spmcmc.Draws {
	draws.Gradients = spmcmc.Matrix{}
	return draws
}

func withoutDensity(draws spmcmc.Draws) spmcmc.Draws {
	draws.LogDensity = nil
	return draws
}

// thinned checks that 100 points come with just these warnings.
func thinned(t *testing.T, draws spmcmc.Draws, codes ...string) *spmcmc.Result {
	t.Helper()
	return thinnedWith(t, draws, nil, codes...)
}

func thinnedWith(t *testing.T, draws spmcmc.Draws, given settings, codes ...string) *spmcmc.Result {
	t.Helper()
	result, err := spmcmc.ThinDraws(draws, 100, optionsOf(t, given), nil)
	noError(t, err)
	if !slices.Equal(warningCodes(result), codes) {
		t.Errorf("got the warnings %v, want %v", result.Warnings, codes)
	}
	return result
}

func wantRatio(t *testing.T, p posterior, result *spmcmc.Result, limit float64) {
	t.Helper()
	if ratio := p.errorRatio(result.Points); !(ratio < limit) {
		t.Errorf("error ratio %.3f, want below %v", ratio, limit)
	}
}

func shareBelowZero(result *spmcmc.Result) float64 {
	return float64(floats.Count(func(x float64) bool { return x < 0 }, columnOf(result.Points, 0))) / float64(result.Points.Rows)
}

func TestThinNeedsNoGradients(t *testing.T) {
	skipIfShort(t)
	result := thinned(t, spmcmc.Draws{Points: banana.drawn(4000, 1).Points})
	wantRatio(t, banana, result, 0.25)
	if !math.IsNaN(result.KSD) || !math.IsNaN(result.Gradients.Data[0]) || !math.IsNaN(result.LogDensity[0]) {
		t.Error("what was not given should be NaN")
	}
}

func TestThinnedPointsKnowTheirChainAndDraw(t *testing.T) {
	draws := normal(2).drawn(600, 1)
	draws.ChainLengths = []int{100, 200, 300}
	result := thinned(t, draws)
	chains, positions := diagnostic[[]float64](result, "chain"), diagnostic[[]float64](result, "draw")
	for k, row := range result.Rows() {
		chain, position := int(chains[k]), int(positions[k])
		if []int{0, 100, 300}[chain]+position != row || position >= draws.ChainLengths[chain] || result.LogDensity[k] != draws.LogDensity[row] ||
			!slices.Equal(result.Points.Row(k), draws.Points.Row(row)) || !slices.Equal(result.Gradients.Row(k), draws.Gradients.Row(row)) {
			t.Fatalf("point %d, from row %d, is said to be draw %d of chain %d", k, row, position, chain)
		}
	}
}

func TestThinHonoursWeights(t *testing.T) {
	skipIfShort(t)
	wide, narrow := chainGaussian(2, 2, 2, 0, 0), chainGaussian(2, 0.5, 0.5, 0, 2)
	proposed := wide.drawn(20_000, 1)
	draws := narrow.at(proposed.Points)
	for i, value := range draws.LogDensity {
		draws.Weights = append(draws.Weights, math.Exp(value-proposed.LogDensity[i]))
	}
	for _, given := range []spmcmc.Draws{draws, withoutDensity(draws), withoutGradients(draws)} {
		result := thinned(t, given)
		wantRatio(t, narrow, result, 0.3)
		estimate, err := result.Estimate(result.Points, nil, nil)
		noError(t, err)
		if math.Abs(estimate.Mean[0]-1) > 0.04 {
			t.Errorf("the mean is estimated as %v, want 1", estimate.Mean[0])
		}
	}
}

func TestTheLogDensityDropsBurnInAndStuckWalkers(t *testing.T) {
	skipIfShort(t)
	p := normal(3)
	wantRatio(t, p, thinned(t, withoutGradients(p.chains(1, 6000, []float64{300, 300, 300}, []float64{-200, 0, 0}))), 0.35)

	// One walker of eight is caught in a peak of no mass.
	trap := twoModes(3, 1e-12, 10)
	starts := append(slices.Repeat([][]float64{{10, 10, 10}}, 7), []float64{-10, -10, -10})
	result := thinned(t, withoutGradients(trap.chains(0.8, 2000, starts...)))
	if dropped := diagnostic[float64](result, "dropped_share"); shareBelowZero(result) > 0 || math.Abs(dropped-0.125) > 0.01 {
		t.Errorf("%v of the points are in the trap, and %v of the draws were dropped", shareBelowZero(result), dropped)
	}
}

func TestAChainThatNeverMovesIsLeftOut(t *testing.T) {
	points := normal(2).drawn(2000, 1).Points
	copy(points.Data, slices.Repeat([]float64{1, 1}, 500))
	result := thinned(t, spmcmc.Draws{Points: points, ChainLengths: []int{500, 500, 500, 500}}, "stuck")
	if mean := stat.Mean(columnOf(result.Points, 0), nil); math.Abs(mean) > 0.08 {
		t.Errorf("the mean is %v, want 0", mean)
	}
}

func TestSeparatedGroupsGetTheirMassesOrAWarning(t *testing.T) {
	skipIfShort(t)
	for _, d := range []int{1, 2, 10, 60, 200} {
		t.Run(fmt.Sprint(d), func(t *testing.T) {
			// Each of two chains keeps to one mode.
			p, low, high := twoModes(d, 0.2, 6), twoModes(d, 1, 6).drawn(1500, 1), twoModes(d, 0, 6).drawn(1500, 2)
			draws := p.at(spmcmc.Matrix{Rows: 3000, Cols: d, Data: slices.Concat(low.Points.Data, high.Points.Data)}, 1500, 1500)
			if share := shareBelowZero(thinned(t, withoutDensity(draws), "separated")); share != 0.5 {
				t.Errorf("with no density, the share is %v", share)
			}
			if share := shareBelowZero(thinned(t, draws)); math.Abs(share-0.2) > 0.035 {
				t.Errorf("the share is %v, want 0.2", share)
			}
			// Independent draws show the masses by themselves.
			if share := shareBelowZero(thinned(t, withoutDensity(p.drawn(2000, 1)))); math.Abs(share-0.2) > 0.035 {
				t.Errorf("from independent draws the share is %v, want 0.2", share)
			}
		})
	}
}

// The highest of these modes has the least mass, so going by heights would fail.
func TestModesOfDifferentShapesGetTheirMasses(t *testing.T) {
	skipIfShort(t)
	const d, length = 6, 1500
	widths, correlations, masses := []float64{0.05, 1, 3}, []float64{0.9, 0, -0.4}, []float64{0.1, 0.3, 0.6}
	draws := spmcmc.Draws{Points: spmcmc.Matrix{Rows: 3 * length, Cols: d}, ChainLengths: []int{length, length, length}}
	for k, width := range widths {
		mode := chainGaussian(d, width, width, correlations[k], 20*float64(k)).drawn(length, uint64(k))
		floats.AddConst(math.Log(masses[k])-d*math.Log(width)-(d-1)*math.Log1p(-correlations[k]*correlations[k])/2, mode.LogDensity)
		draws.Points.Data, draws.LogDensity = append(draws.Points.Data, mode.Points.Data...), append(draws.LogDensity, mode.LogDensity...)
	}
	shares := make([]float64, 3)
	for _, chain := range diagnostic[[]float64](thinned(t, draws), "chain") {
		shares[int(chain)] += 0.01
	}
	if !floats.EqualApprox(shares, masses, 0.031) {
		t.Errorf("the shares are %v, want %v", shares, masses)
	}
}

func TestGreedyThinningWarnsOfGroups(t *testing.T) {
	result, err := spmcmc.ThinDraws(withoutDensity(twoModes(2, 0.2, 6).drawn(3000, 1)), 20, optionsOf(t, settings{"method": "paper"}), nil)
	noError(t, err)
	if !slices.Equal(warningCodes(result), []string{"separated"}) {
		t.Errorf("warnings: %v", result.Warnings)
	}
}

func TestALogDensityThatDoesNotBelongGoesUnused(t *testing.T) {
	skipIfShort(t)
	for _, factor := range []float64{-1, -2, 50} {
		draws := withoutGradients(normal(3).drawn(2000, 1))
		floats.Scale(factor, draws.LogDensity)
		result, err := spmcmc.ThinDraws(draws, 100, nil, nil)
		noError(t, err)
		wantRatio(t, normal(3), result, 0.35)
	}
}

// autoregressive returns standard normal draws whose neighbours are correlated by rho.
func autoregressive(n, d int, rho float64, seed uint64) spmcmc.Matrix {
	random, points := rand.New(rand.NewPCG(seed, 1)), zeros(n, d)
	for k := range points.Data {
		if points.Data[k] = random.NormFloat64(); k >= d {
			points.Data[k] = rho*points.Data[k-d] + math.Sqrt(1-rho*rho)*points.Data[k]
		}
	}
	return points
}

func TestCorrectDrawsRaiseNoWarning(t *testing.T) {
	skipIfShort(t)
	uniform := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
	margins := func(density func(x float64) (float64, float64), quantile func(u float64) float64) (posterior, func([]float64)) {
		return independent(3, density, nil), func(z []float64) {
			for j := range z {
				z[j] = quantile(uniform(z[j]))
			}
		}
	}
	// Each shape is made from standard normals, so that a chain of those gives an exact chain of it.
	for name, shape := range map[string]func() (posterior, func(z []float64)){
		"normal": func() (posterior, func([]float64)) { return normal(20), func([]float64) {} },
		"banana": func() (posterior, func([]float64)) {
			return banana, func(z []float64) { z[1] = (z[0]*z[0] - 1 + z[1]) / 2 }
		},
		"funnel": func() (posterior, func([]float64)) {
			return funnel(10), func(z []float64) { z[0] *= 3; floats.Scale(math.Exp(z[0]/2), z[1:]) }
		},
		"Cauchy": func() (posterior, func([]float64)) {
			return margins(func(x float64) (float64, float64) { return -math.Log1p(x * x), -2 * x / (1 + x*x) },
				func(u float64) float64 { return math.Tan(math.Pi * (u - 0.5)) })
		},
		"exponential": func() (posterior, func([]float64)) {
			return margins(func(x float64) (float64, float64) { return -x, -1 }, func(u float64) float64 { return -math.Log(u) })
		},
		"uniform": func() (posterior, func([]float64)) {
			return margins(func(float64) (float64, float64) { return 0, 0 }, func(u float64) float64 { return u })
		},
		"infinite at a bound": func() (posterior, func([]float64)) {
			return margins(func(x float64) (float64, float64) { return -math.Log(x) / 2, -0.5 / x }, func(u float64) float64 { return u * u })
		},
	} {
		p, bend := shape()
		for seed := range uint64(8) {
			points := autoregressive(1500, p.dim, 0.8*float64(seed%2), seed)
			for i := range points.Rows {
				bend(points.Row(i))
			}
			for _, draws := range []spmcmc.Draws{p.at(points), withoutDensity(p.at(points))} {
				result, err := spmcmc.ThinDraws(draws, 1, nil, nil)
				noError(t, err)
				if dropped := diagnostic[float64](result, "dropped_share"); len(result.Warnings) > 0 || dropped > 0.01 {
					t.Errorf("%s, seed %d, density %v: %.3f dropped, and the warnings %v", name, seed, draws.LogDensity != nil, dropped, warningCodes(result))
				}
			}
		}
	}
}

func TestTransposedDrawsAreNoticed(t *testing.T) {
	for _, c := range []struct {
		draws, d   int
		unit, sure bool // whether the parameters are alike, and whether their transpose can be told
	}{{1000, 3, true, true}, {1000, 50, true, true}, {2000, 150, false, true}, {300, 100, false, true}, {200, 2000, true, false}, {40, 500, false, false}} {
		p := chainGaussian(c.d, 0.1, 10, 0.5, 3)
		if c.unit {
			p = normal(c.d)
		}
		points, _ := p.exactDraws(c.draws, 1)
		turned := spmcmc.Matrix{Rows: c.d, Cols: c.draws, Data: mat.DenseCopyOf(mat.NewDense(c.draws, c.d, points.Data).T()).RawMatrix().Data}
		if spmcmc.CheckDraws("x", points) != nil || (spmcmc.CheckDraws("x", turned) != nil) != c.sure {
			t.Errorf("%+v: %v, and for the transpose %v", c, spmcmc.CheckDraws("x", points), spmcmc.CheckDraws("x", turned))
		}
	}
	points, gradients := scatteredDraws(3, 1000)
	_, err := spmcmc.Thin(points, gradients, 20, nil, nil)
	wantError(t, err, spmcmc.ErrValue, "transpose it")
}

func TestChecksThatHadTooFewDrawsAreNamed(t *testing.T) {
	if skipped := diagnostic[string](thinned(t, normal(2).drawn(30, 1), "repeats", "unchecked"), "skipped"); !strings.HasPrefix(skipped, "burn-in, gradients, groups") {
		t.Errorf("30 draws skipped only %q", skipped)
	}
	if skipped := diagnostic[string](thinned(t, normal(2).drawn(1000, 1)), "skipped"); skipped != "" {
		t.Errorf("1,000 draws skipped %q", skipped)
	}
}

func TestThinningManyParameters(t *testing.T) {
	skipIfShort(t)
	for _, d := range []int{300, 10_000} {
		const n, count = 50, 400
		result, err := spmcmc.ThinDraws(normal(d).drawn(count, 1), n, nil, nil)
		noError(t, err)
		square := 0.0
		for j := range d {
			square += n * math.Pow(stat.Mean(columnOf(result.Points, j), nil), 2) / float64(d)
		}
		// Independent draws have 1, and no choice can do much better when d is far above the count.
		if limit := 1 - 5/math.Sqrt(float64(d)); square > limit || len(result.Warnings) > 0 {
			t.Errorf("d = %d: the means' squared error is %.3f, want below %.3f; warnings %v", d, square, limit, result.Warnings)
		}
	}
}

func TestATargetThinsItsOwnDraws(t *testing.T) {
	draws := banana.drawn(1000, 1)
	for _, mode := range []spmcmc.GradientMode{spmcmc.GradientJoint, spmcmc.GradientSeparate, spmcmc.GradientNone} {
		want := draws
		if mode == spmcmc.GradientNone {
			want = withoutGradients(draws)
		}
		result, err := banana.target(mode).Thin(spmcmc.Draws{Points: draws.Points}, 100, nil, nil)
		noError(t, err)
		if !slices.Equal(result.Rows(), thinned(t, want).Rows()) || result.DensityEvals != 1000 {
			t.Errorf("gradient mode %v gave other points than the arrays do, from %d evaluations", mode, result.DensityEvals)
		}
	}
	for _, method := range []string{"refined", "paper"} {
		result, err := banana.cutBelow(0, math.Inf(-1)).target(spmcmc.GradientJoint).Thin(spmcmc.Draws{Points: draws.Points}, 50, optionsOf(t, settings{"method": method}), nil)
		noError(t, err)
		if shareBelowZero(result) > 0 || !slices.Equal(warningCodes(result), []string{"left_out"}) {
			t.Errorf("%s: %v of the points are outside the support; warnings %v", method, shareBelowZero(result), result.Warnings)
		}
	}
	failure := errors.New("no licence")
	for _, said := range []error{failure, spmcmc.Rejection("scale is 0")} {
		target := spmcmc.Target{Dim: 2, Evaluate: func([]float64, *float64, []float64) error { return said }}
		if _, err := target.Thin(spmcmc.Draws{Points: draws.Points}, 5, nil, nil); err == nil || !strings.Contains(err.Error(), said.Error()) {
			t.Errorf("got %v, want it to say %q", err, said)
		}
	}
}

func TestThinRefusesArraysThatDoNotMatch(t *testing.T) {
	x, s := scatteredDraws(3, 1)
	for words, draws := range map[string]spmcmc.Draws{
		"log_density has 1 values": {Points: x, LogDensity: []float64{1}},
		"row 1 has NaN":            {Points: x, LogDensity: []float64{1, math.NaN(), 1}},
		"not finite at any":        {Points: x, LogDensity: slices.Repeat([]float64{math.Inf(-1)}, 3)},
		"weights has 2 values":     {Points: x, Weights: []float64{1, 1}},
		"sum to the 3 rows":        {Points: x, ChainLengths: []int{1, 1}},
		"at least 1":               {Points: x, ChainLengths: []int{4, -1}},
	} {
		_, err := spmcmc.ThinDraws(draws, 2, nil, nil)
		wantError(t, err, spmcmc.ErrValue, words)
	}
	for words, draws := range map[string]spmcmc.Draws{"needs gradients": {Points: x}, "apply only": {Points: x, Gradients: s, LogDensity: s.Data}} {
		_, err := spmcmc.ThinDraws(draws, 2, optionsOf(t, settings{"method": "paper"}), nil)
		wantError(t, err, spmcmc.ErrValue, words)
	}
}
