package estimate

import (
	"errors"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

func lognormal(x []float64) float64 { return math.Exp(x[0] / 2) }
func wave(x []float64) float64      { return math.Cos(x[1]) + x[0]*x[1] }
func step(x []float64) float64      { return max(0, math.Copysign(1, x[0]-0.5)) }
func skewed(x []float64) float64    { return math.Exp(1.5 * x[1]) }

// In each case another part of the error is most of it.
func TestTwoErrorsCoverTheTruthAndAreNotVast(t *testing.T) {
	if testing.Short() {
		t.Skip("a statistical test")
	}
	const trials = 40
	truths := []float64{math.Exp(0.125), math.Exp(-0.5), distuv.UnitNormal.Survival(0.5), math.Exp(1.125), math.Exp(normalScore(0.8) / 2)}
	for name, c := range map[string]struct {
		k, archive                    int
		pointsRho, archiveRho, widest float64 // the last is the most that the median bar may be, in real errors
	}{
		"a good archive":      {30, 1500, 0, 0, 2},
		"a slow archive":      {30, 1500, 0, 0.9, 2},
		"too few to regress":  {10, 500, 0, 0, 2},
		"a chain, no archive": {200, 0, 0.8, 0, 3},
	} {
		random := seeded(2)
		var covered, squares [5]float64
		var bars [5][]float64
		for range trials {
			run := Run{Points: chain(random, c.k, 2, c.pointsRho)}
			if c.archive > 0 {
				run.Archive = archiveOf(chain(random, c.archive, 2, c.archiveRho), 2)
			}
			o := outputsOf(t, run, valuesOf(run.Points, 2, lognormal, wave, step, skewed), 4, 0.8)
			for j, f := range []Figure{o[0].Mean, o[1].Mean, o[2].Mean, o[3].Mean, o[0].Quantiles[0]} {
				squares[j] += math.Pow(f.Value-truths[j], 2) / trials
				bars[j] = append(bars[j], f.Error())
				if math.Abs(f.Value-truths[j]) < 2*f.Error() {
					covered[j]++
				}
			}
		}
		for j := range truths {
			if j == 3 && c.k < minKnots { // so few values often show nothing of a long tail
				continue
			}
			width := slices.Sorted(slices.Values(bars[j]))[trials/2] / math.Sqrt(squares[j])
			if covered[j] < 0.85*trials || width > c.widest {
				t.Errorf("%s, figure %d: covered %v of %d, with a bar %.2f times the real error", name, j, covered[j], trials, width)
			}
		}
	}
}

// With the archive's own figures as the truth, only the regression's error is left.
func wantArchiveFigures(t *testing.T, run Run, f function, tolerance float64) Output {
	t.Helper()
	d, levels := run.Archive.Dim, []float64{0.1, 0.5, 0.9}
	o := outputsOf(t, run, valuesOf(run.Points, d, f), 1, levels...)[0]
	truth := valuesOf(run.Archive.X, d, f)
	mean, sd := stat.MeanStdDev(truth, nil)
	root := math.Sqrt(float64(len(run.Points) / d))
	near(t, "the mean's relative error", (o.Mean.Value-mean)/sd*root, 0, tolerance)
	slices.Sort(truth)
	for l, level := range levels {
		near(t, "a quantile's level", stat.CDF(o.Quantiles[l].Value, stat.Empirical, truth, nil), level, (0.05+tolerance)/root)
	}
	return o
}

func wantDrivers(t *testing.T, o Output, want ...int) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(o.Drivers)); !slices.Equal(got, want) {
		t.Errorf("the drivers are %v, want %v", o.Drivers, want)
	}
}

func TestAFewParametersAreFoundAmongMoreThanThereArePoints(t *testing.T) {
	run := normalRun(3, 60, 600, 70)
	wantDrivers(t, wantArchiveFigures(t, run, func(x []float64) float64 { return math.Sin(x[7]) + x[40]*x[40]/2 + x[7]*x[65] }, 0.05), 7, 40, 65)
	noise := outputsOf(t, run, chain(seeded(1), 60, 1, 0), 1)[0]
	wantDrivers(t, noise)
}

func TestADirectionIsFound(t *testing.T) {
	run := normalRun(4, 60, 600, 12)
	along := func(x []float64) float64 { return (floats.Sum(x[:8]) + 2*x[11]) / 3.5 }
	o := wantArchiveFigures(t, run, func(x []float64) float64 { return math.Tanh(along(x)) }, 0.03)
	wantDrivers(t, o, 0, 1, 2, 3, 4, 5, 6, 7, 11)
	near(t, "a share", o.Drivers[11]/o.Drivers[0], 4, 0.8)
	square := func(x []float64) float64 { return along(x) * along(x) }
	o = outputsOf(t, run, valuesOf(run.Points, 12, square), 1)[0]
	near(t, "a square's mean", o.Mean.Value, stat.Mean(valuesOf(run.Archive.X, 12, square), nil), 0.005)
}

func TestAFocusIsAPredictor(t *testing.T) {
	run := normalRun(5, 40, 600, 50)
	rough := func(x []float64) float64 { return floats.Sum(x) / 7 }
	rows := slices.Concat(run.Points, run.Archive.X)
	run.Focus, run.FocusDim = valuesOf(rows, 50, rough, func(x []float64) float64 { return 5 * x[3] }), 2
	wantDrivers(t, wantArchiveFigures(t, run, func(x []float64) float64 { return math.Sin(2*rough(x)) * x[3] }, 0.15), 3)
}

func TestSkewedValuesAreRegressedOnTheirLogarithm(t *testing.T) {
	run := normalRun(6, 40, 600, 2)
	for _, sign := range []float64{1, -1} {
		wantArchiveFigures(t, run, func(x []float64) float64 { return sign * math.Exp(2*x[0]+math.Sin(x[1])) }, 0.03)
	}
}

func TestPointsPastTheKnotsCountToo(t *testing.T) {
	if testing.Short() {
		t.Skip("a large regression")
	}
	wantArchiveFigures(t, normalRun(7, maxKnots+50, 1000, 2), wave, 0.03)
}

func TestManyOutputsShareTheirSearches(t *testing.T) {
	run := normalRun(8, 16, 120, 3)
	var functions []function
	for j := range ownSearches + 12 {
		functions = append(functions, func(x []float64) float64 { return math.Exp(x[j%3] * float64(20+j) / 150) })
	}
	want := linalg.Mean(valuesOf(run.Archive.X, 3, functions...), run.Archive.Weights, len(functions))
	for j, o := range outputsOf(t, run, valuesOf(run.Points, 3, functions...), len(functions)) {
		near(t, "a mean", o.Mean.Value, want[j], 0.004)
		wantDrivers(t, o, j%3)
	}
}

func TestUnitsAndAFixedParameterChangeNothing(t *testing.T) {
	run := normalRun(4, 30, 500, 2)
	values := valuesOf(run.Points, 2, lognormal)
	want := outputsOf(t, run, values, 1, 0.7)[0]
	restate := func(x []float64) (y []float64) {
		for row := range slices.Chunk(x, 2) {
			y = append(y, 1e6+row[0], 7, 1e-9*row[1])
		}
		return y
	}
	floats.Scale(1e200, values)
	got := outputsOf(t, Run{Points: restate(run.Points), Archive: archiveOf(restate(run.Archive.X), 3)}, values, 1, 0.7)[0]
	for _, pair := range [][2]Figure{{got.Mean, want.Mean}, {got.Quantiles[0], want.Quantiles[0]}} {
		allNear(t, "the figures", floats.ScaleTo(make([]float64, 3), 1e-200, parts(pair[0])), parts(pair[1]), 0.05*pair[1].Error())
	}
}

func TestRunsThatFailInATailWidenOnlyTheirOwnOutput(t *testing.T) {
	run := normalRun(5, 40, 1000, 2)
	values, failures := valuesOf(run.Points, 2, lognormal, wave), 0
	whole := outputsOf(t, run, values, 2)
	for i := range 40 {
		if run.Points[2*i] > 1 {
			values[2*i] = math.NaN()
			failures++
		}
	}
	got := outputsOf(t, run, values, 2)
	if got[0].Failed != failures || !(got[0].Mean.FromPoints > 0.02 && whole[0].Mean.FromPoints < 0.001) || !reflect.DeepEqual(got[1], whole[1]) {
		t.Errorf("%d failures gave %v; with none, %v", failures, got, whole)
	}
	near(t, "the mean", got[0].Mean.Value, math.Exp(0.125), got[0].Mean.Error())
}

func TestAConstantOneValueAndNone(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	values := slices.Repeat([]float64{7, nan, nan}, 20)
	values[1] = 3
	o := outputsOf(t, normalRun(1, 20, 100, 2), values, 3, 0.01)
	allNear(t, "a constant's figures", slices.Concat(parts(o[0].Mean), parts(o[0].Quantiles[0])), []float64{7, 0, 0, 7, 0, 0}, 0)
	allNear(t, "one value's", slices.Concat(parts(o[1].Mean), parts(o[1].Quantiles[0])), []float64{3, inf, 0, 3, inf, 0}, 0)
	if !o[0].Constant || o[0].Extrapolated || o[1].Constant || !math.IsNaN(o[2].Mean.Value) || o[2].Failed != 20 {
		t.Errorf("got %+v", o)
	}
}

func TestAQuantileWithinATieIsThatValue(t *testing.T) {
	run := normalRun(9, 40, 500, 2)
	o := outputsOf(t, run, valuesOf(run.Points, 2, func(x []float64) float64 { return max(x[0], 0.1) }), 1, 0.001, 0.2)[0]
	allNear(t, "the quantiles", slices.Concat(parts(o.Quantiles[0]), parts(o.Quantiles[1])), []float64{0.1, 0, 0, 0.1, 0, 0}, 0)
}

func TestThreadsChangeNothingAndAPollCanStopIt(t *testing.T) {
	run := normalRun(6, 20, 300, 2)
	values, levels := valuesOf(run.Points, 2, lognormal, wave, step), []float64{0.3}
	many, _ := Outputs(run, values, 3, levels, work.Env{Threads: 4})
	if one := outputsOf(t, run, values, 3, levels...); !reflect.DeepEqual(one, many) {
		t.Errorf("one thread gave %v, and four %v", one, many)
	}
	if testing.Short() {
		return
	}
	stop := errors.New("stop")
	for _, run := range []Run{normalRun(6, 150, 300, 2), normalRun(6, 100, 30_000, 20)} {
		values := valuesOf(run.Points, run.Archive.Dim, lognormal, wave, step)
		if _, err := Outputs(run, values, 3, nil, work.Env{Threads: 1, Poll: func(_, _ float64) error { return stop }}); err != stop {
			t.Errorf("a poll's error came out as %v", err)
		}
	}
}

func TestOutputsAreGroupedByWhereTheyFailed(t *testing.T) {
	nan := math.NaN()
	got := groupByFailures([]float64{1, nan, 1, nan, 1, 1, 1, 1, 1, 1, 1, nan}, 4)
	want := []*group{{[]int{0, 2}, []int{0, 1, 2}}, {[]int{1}, []int{1, 2}}, {[]int{3}, []int{1}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v and %v", got[0], got[1], got[2:])
	}
}

func TestTheBoundOnMemoryCountsEachPart(t *testing.T) {
	const shared, eachThread, outputs = 1010*(4*3+2*10+4*32) + 4*3*3, 1010*(7+8) + 30*10*10 + 4*10*3, 7 * (8*10 + 3*2 + 64)
	near(t, "the bound", Values(10, 7, 2, 1000, 3, 5), shared+5*eachThread+outputs, 0)
}
