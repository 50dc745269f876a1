package estimate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
)

// evenNormals returns the quantiles that stand for a standard normal.
func evenNormals(count int) (values []float64) {
	for rank := range count {
		values = append(values, distuv.UnitNormal.Quantile((float64(rank)+0.5)/float64(count)))
	}
	return values
}

func TestTheBlurHasTheVarianceOfTheMisses(t *testing.T) {
	b, variance := newBlur(4), 0.0
	for x := -6.0; x < 6; x += 0.01 {
		variance += x * x * (b.below(x+0.005) - b.below(x-0.005))
	}
	allNear(t, "its figures", []float64{variance, b.below(0), b.below(-4.48), b.below(4.48), newBlur(0).below(0)}, []float64{4, 0.5, 0, 1, 0.5}, 1e-4)
}

func TestACurveInterpolatesAndTakesTheSteeperChord(t *testing.T) {
	c := &curve{[]float64{-1, 0, 2, 3}, []float64{5, 8, 10, 12}}
	allNear(t, "the values", []float64{c.at(-9), c.at(-0.5), c.at(1.5), c.at(9)}, []float64{5, 6.5, 9.5, 12}, 1e-12)
	slopes := []float64{c.slope(0, 0.5), c.slope(2, 0.5), c.slope(1, 1), c.slope(-5, 2), c.slope(9, 2), c.slope(0, 99)}
	allNear(t, "the slopes", slopes, []float64{3, 2, 1, 2, 1.5, 1.75}, 1e-12)
	allNear(t, "the scores", normalScores([]float64{0.975, 1.2, 0.5}), []float64{0, 1.959964, 3.719016}, 1e-6)
}

func TestAQuantilesErrorIsThatOfItsLevelOverTheDensity(t *testing.T) {
	c := columnOf(1, 2, 3, 4)
	values := &curve{[]float64{-2, -1, 1, 2}, []float64{-1, 1, 4, 8}}
	density := distuv.UnitNormal.Prob
	at := func(score, fromPoints, fromRun float64) []float64 {
		return parts(c.quantile(values, distuv.UnitNormal.CDF(score), fromPoints*density(score), fromRun*density(score)))
	}
	allNear(t, "the figures", at(0.5, 0.03, 0.04), []float64{3.25, 0.045, 0.06}, 1e-9)
	allNear(t, "those that reach a bend", at(0.5, 0.3, 0.4), []float64{3.25, 0.3 * 2.75, 0.4 * 2.75}, 1e-9)
	allNear(t, "those just short of one", at(0.9, 0.003, 0), []float64{3.85, 0.003 * 2.75, 0}, 1e-9)
	if c.output.Extrapolated {
		t.Error("a quantile among the values was extrapolated")
	}
	allNear(t, "those above the values", at(1.5, 0.01, 0), []float64{6, 0.04 + 1, 0}, 1e-9)
	allNear(t, "those below", at(-1.5, 0.01, 0), []float64{0, 0.02 + 0.5, 0}, 1e-9)
	allNear(t, "those past the nodes", append(at(-3, 0, 0), at(3, 0, 0)...), []float64{-1, math.Inf(1), 0, 8, math.Inf(1), 0}, 0)
	if !c.output.Extrapolated {
		t.Error("no quantile was extrapolated")
	}
	c.output.Failed = 1
	allNear(t, "those with a failure", at(0, 0, 0), []float64{2.5, 0.2 * 1.5, 0}, 1e-9)
}

func TestASummaryKeepsTheDistribution(t *testing.T) {
	predictions := append(evenNormals(5000), 1e9)
	floats.AddConst(70, predictions)
	weights := append(linalg.Filled(5000, 0.9995/5000), 0.0005)
	centres, masses := summarise(predictions, weights, []float64{68, 69.3, 70, 70.7})
	near(t, "the mean", floats.Dot(centres, masses), floats.Dot(predictions, weights), 1e-6)
	if !slices.IsSorted(centres) || len(centres) < 800 || len(centres) > 1025 || floats.Max(masses) > 0.002 {
		t.Errorf("there are %d atoms, the heaviest of %v", len(centres), floats.Max(masses))
	}
}

// normalRegression has values at even normal quantiles, and such predictions over the archive, moved by shift.
func normalRegression(count int, miss, shift float64) (*knots, *regression) {
	k, c := knotsOf(normalRun(1, count, 1000, 1)), columnOf(evenNormals(count)...)
	predictions := evenNormals(1000)
	seeded(1).Shuffle(1000, func(i, j int) { predictions[i], predictions[j] = predictions[j], predictions[i] })
	floats.AddConst(shift, predictions)
	floats.Scale(1/c.scale, predictions)
	return k, missedBy(k.responses(c)[0], slices.Repeat([]float64{miss / c.scale, -miss / c.scale}, count/2), predictions)
}

func TestAPerfectRegressionGivesTheArchivesQuantiles(t *testing.T) {
	k, r := normalRegression(20, 0, 0.3)
	levels := []float64{0.005, 0.2, 0.5, 0.995}
	for l, f := range k.quantiles(r, levels) {
		near(t, "a quantile", f.Value, 0.3+normalScore(levels[l]), 0.012)
	}
}

func TestAUselessRegressionGivesThePlainQuantiles(t *testing.T) {
	k, c := knotsOf(normalRun(1, 20, 50, 1)), columnOf(evenNormals(20)...)
	r := missedBy(k.responses(c)[0], c.scores, make([]float64, 50))
	f := k.quantiles(r, []float64{0.5, 0.875})
	perLevel := math.Sqrt(2 * math.Pi)
	allNear(t, "the median's figures", parts(f[0]), []float64{0, perLevel * math.Sqrt(0.55*0.25/20), perLevel * math.Sqrt(0.25/k.archive.effectiveSize)}, 0.004)
	near(t, "a value's own quantile", f[1].Value, c.values[17], 1e-9)
}

func TestTheNodesLevelsFollowTheirFormula(t *testing.T) {
	k, r := normalRegression(30, 0.1, 0.2)
	f := newDistribution(r, k.archive.weights)
	f.addValues()
	mean := func(threshold float64, predictions []float64) float64 {
		return stat.Mean(valuesOf(predictions, 1, func(x []float64) float64 { return f.blur.below(threshold - x[0]) }), nil)
	}
	doubt := 0.1 / 0.4 / stat.StdDev(r.column.values, nil)
	near(t, "the doubt", f.doubt(0.5), doubt, 1e-9)
	near(t, "the doubt at the edge", f.doubt(0.5/30), 0.1/0.4/0.5, 1e-9)
	correction := func(rank int) float64 {
		own := f.blur.below(r.y[rank]-r.unseen[rank]) - 0.5
		return (float64(rank)+0.5+(1-doubt)*own)/30 - mean(r.y[rank], r.unseen)
	}
	level := func(y, correction float64) float64 {
		return (1-doubt)*distuv.UnitNormal.CDF(y*r.column.scale-0.2) + doubt*(mean(y, r.overArchive)+correction)
	}
	between := (r.y[9] + r.y[10]) / 2
	allNear(t, "two nodes' responses", f.responses[19:21], []float64{between, r.y[10]}, 1e-12)
	allNear(t, "their values", f.values[19:21], []float64{between * r.column.scale, r.column.values[10]}, 1e-12)
	allNear(t, "their levels", f.levels[19:21], []float64{level(between, (correction(9)+correction(10))/2), level(r.y[10], correction(10))}, 3e-5)
	near(t, "the number of nodes", float64(len(f.levels)), 30+2*sparseRanks, 0)

	k, r = normalRegression(mostNodes, 0.1, 0)
	f = newDistribution(r, k.archive.weights)
	f.addValues()
	near(t, "that for many values", float64(len(f.levels)), (mostNodes+sparseRanks)/2+sparseRanks/2+2*sparseRanks, 0)
}

func TestAQuantilesErrorsFollowTheirFormulas(t *testing.T) {
	const level = 0.7
	for _, miss := range []float64{0.02, 0.2} {
		k, r := normalRegression(30, miss, 0.2)
		k.archive.unseenMass, k.archive.bias = 0.01, 0.05
		f := newDistribution(r, k.archive.weights)
		values, inResponse := f.curves()
		threshold := inResponse.at(normalScore(level))
		chances := valuesOf(r.overArchive, 1, func(x []float64) float64 { return f.blur.below(threshold - x[0]) })
		expected, seen := stat.Mean(chances, nil)-stat.MomentAbout(2, chances, 0, nil), 0.0
		for i, y := range r.y {
			seen += math.Pow(max(0, math.Copysign(1, threshold-y))-f.blur.below(threshold-r.unseen[i]), 2) / 30
		}
		_, sampling := k.archive.average(chances)
		missed := max(expected, seen)
		want := r.column.quantile(values, level, math.Sqrt(0.55*missed/30)*(1+f.doubt(level))/2, k.archive.runError(sampling, missed, 0.007, 0.21))
		allNear(t, "the figures", parts(k.quantiles(r, []float64{level})[0]), parts(want), 1e-9)
	}
}

func TestPredictionsExtendTheCurveUnlessATieEndsIt(t *testing.T) {
	k, r := normalRegression(30, 0.3, 0)
	f := newDistribution(r, k.archive.weights)
	f.curves()
	last := len(f.levels) - 1
	if !(f.responses[0] < r.y[0] && f.responses[last] > r.y[29]) {
		t.Fatalf("the nodes run only from %v to %v", f.responses[0], f.responses[last])
	}
	for _, end := range []struct{ node, plainLevel int }{{0, 0}, {last, 1}} {
		y := f.responses[end.node]
		want := normalScores([]float64{f.level(y, float64(end.plainLevel)-f.ofPoints(y), 1)})[0]
		if !slices.Contains(f.levels, want) {
			t.Errorf("no node has the score %v", want)
		}
	}
	r.y[0], r.y[29] = r.y[1], r.y[28]
	_, tied := newDistribution(r, k.archive.weights).curves()
	allNear(t, "the ends", []float64{tied.nodes[0], tied.nodes[len(tied.nodes)-1]}, []float64{r.y[1], r.y[28]}, 0)
}
