package estimate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

func TestWideningIsStudentsOverTheNormal(t *testing.T) {
	allNear(t, "the factors", []float64{widening(1), widening(10)}, []float64{12.7062 / 1.959964, 2.228139 / 1.959964}, 1e-5)
	freedoms := []float64{freedomOf([]float64{2, 1, 0, 0, 0, 0}), freedomOf([]float64{1, -1, 1}), freedomOf(make([]float64, 4))}
	allNear(t, "the degrees of freedom", freedoms, []float64{75.0 / 17, 2, 3}, 1e-12)
}

func TestContrastsAreTheJackknifeOverBatches(t *testing.T) {
	s := archiveOf(chain(seeded(1), 48, 1, 0), 1)
	want := s.Estimate(func(i int) float64 { return s.X[i] })
	a := newArchive(Run{Archive: s}, s.X)
	mean, err := a.average(slices.Clone(s.X))
	allNear(t, "the figures", []float64{mean, err, a.widening, a.effectiveSize}, []float64{want.Mean, want.Error, widening(23), s.EffectiveSizes()[0]}, 1e-12)

	tilted := &weighted.Sample{
		Dim: 1, X: []float64{1, 2, 4}, Weights: []float64{0.25, 0.25, 0.5}, Batch: []int{0, 0, 2}, Count: 3,
		Tilts: []float64{0.1, 0, -0.2, 0.3, 0, -0.4, -0.2, 0, 0.5},
	}
	rows, leverage := contrasts(tilted)
	first, second := 1/(0.8*math.Sqrt(0.5)), 1/(0.5*math.Sqrt(0.5))
	allNear(t, "the contrasts", rows, []float64{0.225 * first, 0.175 * first, 0.1 * first, 0.05 * second, 0.1 * second, 0.25 * second}, 1e-12)
	near(t, "the leverage", leverage, 0.35, 1e-12)
	a = newArchive(Run{Archive: tilted}, tilted.X)
	near(t, "the widening", a.widening, widening(1)*math.Hypot(1, 0.25*0.35*math.Sqrt(a.effectiveSize)), 1e-12)
}

func TestTheUnseenTailIsParetos(t *testing.T) {
	terms := linalg.Filled(20, 0.5)
	terms[3], terms[17], terms[9] = 2*math.Exp(0.3), 2, 2*math.Exp(0.5)
	near(t, "the tail", unseenTail(terms), 2*math.Pow(2, 0.4)*0.4/0.6, 1e-12)
	terms[9] = 1e6
	near(t, "a wild tail", unseenTail(terms), 2*math.Pow(2, 0.82)*0.82/0.18, 1e-12)
	allNear(t, "no tails", []float64{unseenTail(terms[:9]), unseenTail(make([]float64, 20)), unseenTail(linalg.Filled(1000, 1))}, []float64{0, 0, 0}, 0)
}

func TestBiasComesFromASurrogateOrAnUnnoticedEdge(t *testing.T) {
	plain, tilted := &weighted.Sample{}, &weighted.Sample{Tilts: []float64{0}}
	for want, run := range map[float64]Run{
		0: {Archive: plain, Outside: 0.1}, 0.02: {Archive: tilted, Outside: 0.01}, 0.035: {Archive: plain, Outside: 0.1, Misfit: 1e-9},
		0.044: {Archive: tilted, Misfit: 0.04, Outside: 0.01}, 0.22: {Archive: plain, Misfit: 1e6},
	} {
		near(t, "the bias", biasOf(run), want, 1e-12)
	}
}

func TestTheRunsErrorSumsItsParts(t *testing.T) {
	a := &archive{widening: 2, effectiveSize: 100, bias: 4}
	near(t, "the error", a.runError(1.5, 1600, 0.7, 9), 13+0.7, 1e-12)
	a.bias = 0
	near(t, "that of a function nearly spanned", a.runError(0.003, 0, 0.7, 9), 0.006+0.35, 1e-12)
}

func TestARegressionIsWeighedAgainstThePlainMean(t *testing.T) {
	scores := []float64{-3, -1, 1, 3, 0} // their mean has a variance of 1
	for given, want := range map[Figure]Figure{
		{0.1, 0.2, 7}: {0.1 * 0.2 / 0.24, 0.2, 7}, {-0.9, 0.3, 7}: {-0.9 * 0.72 / 0.81, 0.3, 7}, {5, 3, 7}: {0.5, widening(4), 7}, {5, 0, 7}: {5, 0, 7},
	} {
		allNear(t, "the figures", parts(towardsPlainMean(given, scores)), parts(want), 1e-12)
	}
}

// missedBy returns a regression of some values, whose predictions at the points are off by misses.
func missedBy(r *response, misses []float64, overArchive []float64) *regression {
	return &regression{
		choice: choice{response: r}, knots: len(misses), overArchive: overArchive,
		unseen: floats.SubTo(make([]float64, len(misses)), r.y, misses), meanSquare: stat.MomentAbout(2, misses, 0, nil),
	}
}

func TestTheMeanAndItsErrorFollowTheirFormulas(t *testing.T) {
	k := knotsOf(normalRun(1, 60, 50, 1))
	c, predictions := columnOf(chain(seeded(2), 60, 1, 0)...), chain(seeded(3), 50, 1, 0)
	even, lone := slices.Repeat([]float64{0.02, -0.02, 0.02}, 20), append(make([]float64, 58), 0.1, 0.1)
	for _, each := range []struct {
		misses                                   []float64
		imbalance, credited, freedom, correction float64
	}{{even, 0.5, 0.5, 59, 0.02 / 60}, {even, 0.01, 0.1, 59, 0.02 / 60}, {lone, 0.5, 5.0 / 6, 6, 0.2 / 60}} {
		r := missedBy(k.responses(c)[0], each.misses, predictions)
		r.knots, r.imbalance = 57, each.imbalance
		centred := slices.Clone(predictions)
		mean, sampling := k.archive.average(centred)
		terms := valuesOf(centred, 1, func(x []float64) float64 { return math.Sqrt(x[0]*x[0]+r.meanSquare) / 50 })
		want := Figure{
			mean + each.correction, 1.1 * widening(each.freedom) * math.Sqrt(each.credited*r.meanSquare/60),
			math.Sqrt(math.Pow(widening(23)*sampling, 2)+r.meanSquare/k.archive.effectiveSize+0.01*(stat.PopVariance(predictions, nil)+r.meanSquare)) + unseenTail(terms),
		}
		k.archive.bias = 0.1
		allNear(t, "the figures", parts(k.mean(r)), parts(towardsPlainMean(want, c.scores)), 1e-12)
	}
}

func TestPredictionsBetweenStepsAreDoubted(t *testing.T) {
	values, predictions, weights := slices.Repeat([]float64{3, 0, 1}, 4), []float64{-1, 0.5, 1, 2.5, 4}, []float64{0.1, 0.2, 0.3, 0.3, 0.1}
	variances := []float64{betweenSteps(values, predictions, weights), betweenSteps(values[1:], predictions, weights)}
	allNear(t, "the variances", variances, []float64{0.2*0.25 + 0.3*0.75, 0}, 1e-12)

	k := knotsOf(normalRun(1, 20, 50, 1))
	r := missedBy(k.responses(columnOf(slices.Repeat([]float64{-1, 1}, 10)...))[0], make([]float64, 20), linalg.Filled(50, 0.8))
	r.overArchive = append(linalg.Filled(25, 0.6), linalg.Filled(25, 1)...)
	r.model = &model{terms: []term{{k.singles[0], 1}, {k.whole, 1}}}
	near(t, "the error of a regression that missed nothing", k.mean(r).FromPoints, math.Sqrt(0.8*0.32/20), 1e-12)
	r.model.terms[1].weight = 0.1
	near(t, "that along one line", k.mean(r).FromPoints, min(math.Sqrt(3)*0.32/2, widening(19)/math.Sqrt(19)), 1e-12)
}

func lognormalColumn(sign, shift float64) *column {
	var values []float64
	for rank := range 41 {
		values = append(values, sign*math.Exp(2*normalScore((float64(rank)+0.5)/41))+shift)
	}
	return columnOf(values...)
}

func TestTheLogarithmicScaleFindsItsOrigin(t *testing.T) {
	k := knotsOf(normalRun(1, 41, 50, 1))
	for _, each := range []struct{ sign, shift, origin float64 }{{1, 3, 3}, {-1, -0.5, -0.5}, {-1, 3, 3}, {1, 0.02, 0}, {-1, 0.005, 0}} {
		c := lognormalColumn(each.sign, each.shift)
		r := k.responses(c)[1]
		allNear(t, "the sign and origin", []float64{r.sign, c.mean + c.scale*r.origin}, []float64{each.sign, each.origin}, 1e-9)
		near(t, "a score's round trip", r.expectedScore(r.y[7], 0), c.scores[7], 1e-12)
		logSlopes := 0.0
		for _, score := range c.scores {
			logSlopes += math.Log((r.fromScore(score+1e-10) - r.fromScore(score)) / 1e-10)
		}
		near(t, "the Jacobian", r.jacobian, -logSlopes*40/41, 1e-4)
	}
	tied := lognormalColumn(1, 0).values
	copy(tied[1:], linalg.Filled(12, tied[1]))
	for name, values := range map[string][]float64{"normal": chain(seeded(1), 41, 1, 0), "tied": tied, "rare": append(make([]float64, 40), 1)} {
		if len(k.responses(columnOf(values...))) != 1 {
			t.Errorf("%s values have a logarithmic scale", name)
		}
	}
}

func TestTheMeanOnALogarithmicScaleIsALognormals(t *testing.T) {
	k, c := knotsOf(normalRun(1, 41, 50, 1)), lognormalColumn(-1, 0)
	response := k.responses(c)[1]
	low, high := response.y[40], response.y[0]
	r := missedBy(response, linalg.Filled(41, 0.2), append(linalg.Filled(48, 1), -1e3, 1e3))
	sizes := append(linalg.Filled(48, math.Exp(-1)), math.Exp(-low+(high-low)/2), math.Exp(-high-(high-low)/2))
	floats.Scale(math.Exp(0.02), sizes)
	got := k.mean(r)
	misses := valuesOf(c.scores, 1, func(x []float64) float64 { return (x[0] - r.origin) * (1 - math.Exp(0.2+0.02)) })
	near(t, "the mean", got.Value, r.origin-stat.Mean(sizes, nil)+stat.Mean(misses, nil), 1e-9)
	variance := stat.MomentAbout(2, sizes, 0, nil) * math.Expm1(0.04)
	near(t, "the error", got.FromPoints, 1.1*widening(freedomOf(misses))*math.Sqrt(variance/41), 1e-9)
}

func TestAColumnReportsInItsOwnUnits(t *testing.T) {
	c := columnOf(6, 10, 14)
	c.output.Failed = 1
	c.report(Figure{0.5, 0.25, 2}, nil)
	allNear(t, "the figures", parts(c.output.Mean), []float64{12, 1 + 4*0.25, 8}, 1e-12)
	near(t, "the error", Figure{0, 3, 4}.Error(), 5, 0)
}

func TestWithoutAnArchiveTheErrorIsTwiceThatOfDrawsOrOfAChain(t *testing.T) {
	mixed, sticky := slices.Repeat([]float64{1, -1}, 10), slices.Repeat([]float64{1, 1, -1, -1}, 5)
	allNear(t, "the errors", []float64{cautiousError(mixed), cautiousError(sticky)}, []float64{2 * widening(19) / math.Sqrt(19), 2 * widening(19) / 3}, 1e-12)

	var rising []float64
	for rank := range 20 {
		rising = append(rising, normalScore((float64(rank)+0.5)/20))
	}
	c := columnOf(rising...)
	c.withoutArchive([]float64{0.5})
	allNear(t, "the median's figures", parts(c.output.Quantiles[0]), []float64{0, widening(19) / 3 * math.Sqrt(2*math.Pi), 0}, 1e-9)
	c = columnOf(slices.Repeat([]float64{0, 1}, 10)...)
	c.withoutArchive([]float64{0.6})
	if want := c.quantile(plainCurve(c.values), 0.6, 2*math.Sqrt(0.24/20), 0); c.output.Quantiles[0] != want {
		t.Errorf("got %v, want %v", c.output.Quantiles[0], want)
	}
}
