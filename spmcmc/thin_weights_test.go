package spmcmc_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc"
)

// energyBetween returns the energy distance between two weightings of the same rows, each of which sums to 1.
func energyBetween(points spmcmc.Matrix, a, b []float64) (sum float64) {
	for i := range a {
		for j := range i {
			sum -= 2 * (a[i] - b[i]) * (a[j] - b[j]) * floats.Distance(points.Row(i), points.Row(j), 2)
		}
	}
	return sum
}

func TestPointsAreNoWorseThanResamplingByWeight(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		count, d := []int{5, 60, 400}[trial%3], 1+random.IntN(8)
		n := int(math.Exp(7.5 * random.Float64()))
		points, _ := normal(d).exactDraws(count, uint64(trial))
		weights, steepness := make([]float64, count), 4*random.Float64()
		for i := range weights {
			x := points.Row(i)
			weights[i] = []float64{
				math.Exp(steepness * x[0]),
				math.Exp(-steepness * floats.Dot(x, x)),
				math.Exp(steepness * random.NormFloat64()),
				float64(random.IntN(2)),
				1 + 1000*float64(random.IntN(20)/19),
			}[trial%5]
		}
		weights[0] += 1e-3
		floats.Scale(1/floats.Sum(weights), weights)
		result, err := spmcmc.ThinDraws(spmcmc.Draws{Points: points, Weights: weights}, n, nil, nil)
		noError(t, err)

		shares := make([]float64, count)
		for _, row := range result.Rows() {
			shares[row] += 1 / float64(n)
		}
		// Resampling has the expected energy distance E|X − X′| / n.
		expected := energyBetween(points, weights, make([]float64, count)) / -float64(n)
		if got := energyBetween(points, shares, weights); got > 1.1*expected {
			t.Errorf("trial %d, %d of %d rows: the energy distance is %.2f times that of resampling", trial, n, count, got/expected)
		}
		repeated := slices.Max(shares) > 1.5/float64(n)
		if repeated != slices.Contains(warningCodes(result), "repeats") {
			t.Errorf("trial %d: the greatest share is %v of %d points, with the warnings %v", trial, slices.Max(shares), n, warningCodes(result))
		}
	}
}

func TestHeavyRowsRepeatOnlyOnceTheWeightsAreSpent(t *testing.T) {
	skipIfShort(t)
	draws := withoutGradients(normal(2).biased(10_000, scaledBy(8)))
	for i := range draws.Points.Rows {
		draws.Weights = append(draws.Weights, math.Exp(-floats.Dot(draws.Points.Row(i), draws.Points.Row(i))*(1-1.0/64)/2))
	}
	wantMoments(t, thinned(t, draws), 0, 1, 0.1)
	result, err := spmcmc.ThinDraws(draws, 1500, nil, nil)
	noError(t, err)
	wantMoments(t, result, 0, 1, 0.1)
	if skipped := diagnostic[string](result, "skipped"); !slices.Equal(warningCodes(result), []string{"repeats"}) || skipped != "stuck chains" {
		t.Errorf("the warnings are %v, and it skipped %q", result.Warnings, skipped)
	}
}

func TestOneStateRepeatedDoesNotShrinkThePoints(t *testing.T) {
	good, _ := normal(2).exactDraws(1500, 1)
	points := spmcmc.Matrix{Rows: 5500, Cols: 2, Data: slices.Concat(slices.Repeat([]float64{0.3, 0.3}, 4000), good.Data)}
	draws := normal(2).at(points)
	for _, given := range []spmcmc.Draws{draws, withoutDensity(draws), {Points: points}} {
		result := thinned(t, given, "stuck")
		wantMoments(t, result, 0, 1, 0.07)
		if dropped := diagnostic[float64](result, "dropped_share"); math.Abs(dropped-4000.0/5500) > 0.001 {
			t.Errorf("the dropped share is %v", dropped)
		}
	}

	// An atom to which the sampler keeps returning is no stay.
	random := rand.New(rand.NewPCG(1, 1))
	for i := range good.Rows {
		if random.IntN(2) == 0 {
			clear(good.Row(i))
		}
	}
	wantMoments(t, thinned(t, spmcmc.Draws{Points: good}, "repeats"), 0, math.Sqrt(0.5), 0.05)
}

func TestWalkersOnAnIslandAreNoticedInAFlatArray(t *testing.T) {
	const walkers, steps = 32, 100
	p := twoModes(2, 1e-9, 6)
	points, _ := p.exactDraws(walkers*steps, 1)
	for i := range points.Rows {
		if i%walkers == 7 || i%walkers == 20 {
			floats.AddConst(-12, points.Row(i))
		}
	}
	thinned(t, spmcmc.Draws{Points: points}, "separated")
	thinned(t, spmcmc.Draws{Points: points, ChainLengths: slices.Repeat([]int{walkers}, steps)}, "separated")
	result := thinned(t, p.at(points))
	wantMoments(t, result, 6, math.Sqrt(0.5), 0.03)
	for k, row := range result.Rows() {
		if !slices.Equal(result.Points.Row(k), points.Row(row)) || diagnostic[[]float64](result, "draw")[k] != float64(row) {
			t.Fatalf("point %d is not row %d", k, row)
		}
	}
}

func TestAnIslandIsNoticedThoughItsWalkersSeldomMove(t *testing.T) {
	skipIfShort(t)
	const walkers, steps = 16, 1000
	points, _ := normal(2).exactDraws(walkers*steps, 1)
	for step := range steps {
		stranded := points.Row(step * walkers)
		if step%25 == 0 {
			floats.AddConst(18, stranded)
		} else {
			copy(stranded, points.Row((step-1)*walkers))
		}
	}
	result, err := spmcmc.ThinDraws(spmcmc.Draws{Points: points}, 20, nil, nil)
	noError(t, err)
	if !slices.Contains(warningCodes(result), "separated") {
		t.Errorf("warnings: %v", result.Warnings)
	}
}

func TestAFocusIsMatchedCloselyAndTheRestNoWorseThanRandom(t *testing.T) {
	skipIfShort(t)
	const d, count = 40, 3000
	points, _ := normal(d).exactDraws(count, 1)
	series := zeros(count, 200) // of two parameters, with a constant first column
	for i := range count {
		for k := range series.Cols {
			series.Row(i)[k] = points.Row(i)[3]*math.Sin(float64(k)/30) + points.Row(i)[7]*float64(k)/200
		}
	}
	// relative is the error of a column's threshold probabilities, over that of random draws.
	relative := func(result *spmcmc.Result, columns ...int) (square float64) {
		levels := []float64{0.1, 0.3, 0.5, 0.7, 0.9}
		for _, j := range columns {
			for _, level := range levels {
				below := func(x float64) bool { return x < distuv.UnitNormal.Quantile(level) }
				miss := float64(floats.Count(below, columnOf(result.Points, j)))/100 - float64(floats.Count(below, columnOf(points, j)))/count
				square += miss * miss * 100 / (level * (1 - level))
			}
		}
		return math.Sqrt(square / float64(len(columns)*len(levels)))
	}
	for name, given := range map[string]settings{"indices": {"focus": []float64{4, 8}, "index_base": 1}, "values": {"focus_values": series}} {
		result := thinnedWith(t, spmcmc.Draws{Points: points}, given)
		if in, out := relative(result, 3, 7), relative(result, 0, 1, 2, 10, 11, 12, 13, 14, 15, 16); in > 0.35 || out > 1 {
			t.Errorf("%s: the relative error is %.2f in the focus and %.2f outside it", name, in, out)
		}
	}
}

func TestAFocusGoesWithTheResultAndAdmitsWideTables(t *testing.T) {
	points, _ := normal(10_001).exactDraws(60, 1)
	_, err := spmcmc.ThinDraws(spmcmc.Draws{Points: points}, 5, nil, nil)
	wantError(t, err, spmcmc.ErrLimit, "give a focus")
	result, err := spmcmc.ThinDraws(spmcmc.Draws{Points: points}, 5, optionsOf(t, settings{"focus": 10_000, "focus_values": columnOf(points, 2)}), nil)
	noError(t, err)
	for name, rows := range map[string]spmcmc.Matrix{"focus": result.Points, "archive_focus": result.Archive} {
		focus := diagnostic[spmcmc.Matrix](result, name)
		if !slices.Equal(columnOf(focus, 0), columnOf(rows, 10_000)) || !slices.Equal(columnOf(focus, 1), columnOf(rows, 2)) {
			t.Errorf("%s does not hold the focus of its rows", name)
		}
	}

	x, s := scatteredDraws(3, 1)
	for words, given := range map[string]settings{
		"numbered from 0 to 0":          {"focus": 1},
		"a row for each of the 3 draws": {"focus_values": zeros(2, 3)},
		"row 1 has NaN":                 {"focus_values": []float64{0, math.NaN(), 0}},
		"apply only":                    {"focus": 0, "method": "paper"},
	} {
		_, err := spmcmc.Thin(x, s, 2, optionsOf(t, given), nil)
		wantError(t, err, spmcmc.ErrValue, words)
	}
}
