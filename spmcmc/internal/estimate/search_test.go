package estimate

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

func searchOf(run Run, f function) *search {
	s := &search{knotsOf(run), valuesOf(run.Points, run.Archive.Dim, f)}
	centre(s.y)
	return s
}

func featuresOf(m model) (features []*feature) {
	for _, t := range m.terms {
		features = append(features, t.feature)
	}
	return features
}

func TestFeaturesAreStandardAndPricedByTheirRivals(t *testing.T) {
	run := normalRun(1, 5, 50, 3)
	rows := slices.Concat(run.Points, run.Archive.X)
	second := func(x []float64) float64 { return 3 + 2*x[1] }
	run.Focus, run.FocusDim = valuesOf(rows, 3, floats.Sum, second, func([]float64) float64 { return 1 }, second), 4
	s := newSpace(run, new(linalg.Pass))
	var prices []float64
	for _, f := range s.singles {
		mean, variance := stat.PopMeanVariance(f.values[5:], nil)
		allNear(t, "a feature's moments", []float64{mean, variance}, []float64{0, 1}, 1e-9)
		prices = append(prices, f.price-basePrice)
	}
	allNear(t, "the prices", prices, []float64{math.Log(3), math.Log(4), math.Log(3), math.Log(4), 1, 1}, 1e-12)
	if !slices.Equal(s.focused, []*feature{s.singles[3], s.singles[1]}) || s.focus != nil {
		t.Errorf("the focus is %v", s.focused)
	}
	near(t, "the radius's correlation", stat.Correlation(s.singles[4].values, squaredLengths(s.whitened, 3), nil), 1, 1e-12)
	scores := func(i int) []float64 {
		return []float64{s.singles[0].values[i], s.singles[1].values[i], s.singles[2].values[i]}
	}
	plainRadii := squaredLengths(slices.Concat(scores(0), scores(1), scores(2), scores(3)), 3)
	near(t, "the plain radius's", stat.Correlation(s.singles[5].values[:4], plainRadii, nil), 1, 1e-12)
	if want := map[int]float64{0: 1.0 / 3, 1: 1.0 / 3, 2: 1.0 / 3}; !reflect.DeepEqual(s.whole.shares, want) {
		t.Errorf("the whole stands for %v", s.whole.shares)
	}
}

func TestAWideFocusIsOneBlock(t *testing.T) {
	run := normalRun(2, 30, 100, 20)
	var series []function
	for j := range 8 {
		series = append(series, func(x []float64) float64 { return floats.Sum(x[:10]) + float64(j)*floats.Sum(x[10:])/4 })
	}
	run.Focus, run.FocusDim = valuesOf(slices.Concat(run.Points, run.Archive.X), 20, series...), 8
	s := searchOf(run, func(x []float64) float64 { return math.Hypot(floats.Sum(x[:10]), floats.Sum(x[10:])) })
	near(t, "the mean distance among draws", stat.Mean(s.focus.amongProbes, nil), 1, 1e-9)
	if found := s.best(); !found.has(s.focus) || s.whole.shares != nil {
		t.Errorf("the model is %+v", found)
	}
}

func TestEachScreenFindsItsKindOfDependence(t *testing.T) {
	run := normalRun(3, 60, 100, 15)
	for name, f := range map[string]function{
		"a slope":   func(x []float64) float64 { return x[9] },
		"a square":  func(x []float64) float64 { return x[9] * x[9] },
		"a product": func(x []float64) float64 { return x[9] * math.Copysign(1, math.Sin(50*x[0])) },
	} {
		s := searchOf(run, f)
		if found := s.promising(&model{[]term{{s.whole, 1}}, 1}); !slices.Contains(found, s.singles[9]) || len(found) > 4 {
			t.Errorf("%s: the screen missed it, or gave too many: %d", name, len(found))
		}
		if slices.Contains(s.promising(&model{[]term{{s.singles[9], 1}}, 1}), s.singles[9]) {
			t.Errorf("%s: the screen offered a feature of the model", name)
		}
	}
}

func TestTuningEndsNearAMinimumFromEitherSide(t *testing.T) {
	s := searchOf(normalRun(4, 30, 50, 3), func(x []float64) float64 { return math.Sin(2*x[0]) + 0.3*x[1] + 0.05*math.Sin(99*x[2]) })
	var costs []float64
	for _, start := range [][3]float64{{3, 3, 1e-3}, {0.1, 1e-4, 0.1}} {
		found := s.score(model{[]term{{s.singles[0], start[0]}, {s.singles[1], start[1]}}, start[2]})
		for range 4 {
			found = s.tune(found, fineStep)
		}
		if ratio := found.terms[0].weight / found.terms[1].weight; ratio < 5 || found.noise < 1e-5 || found.noise > 0.05 {
			t.Errorf("from %v: %+v", start, found)
		}
		costs = append(costs, found.cost)
	}
	near(t, "one start's cost", costs[0], costs[1], 3)
}

func TestPruningDropsOnlyWhatIsIdle(t *testing.T) {
	s := searchOf(normalRun(4, 30, 50, 3), wave)
	found := s.prune(s.score(model{[]term{{s.singles[2], 0.01}, {s.singles[0], 0.1}, {s.singles[1], 0.1}, {s.whole, 0.01}}, 1e-6}))
	if !slices.Equal(featuresOf(found.model), s.singles[:2]) {
		t.Errorf("it left %+v", found)
	}
	near(t, "the total weight", found.totalWeight(), 0.2, 1e-12)
}

func TestACurveAlongADirectionHasItsOwnSlopes(t *testing.T) {
	z := chain(seeded(5), 40, 2, 0)
	y := valuesOf(z, 2, func(x []float64) float64 {
		u := 0.6*x[0] + 0.8*x[1]
		return 1 + 2*u - 3*math.Sqrt(0.5+(u-0.8)*(u-0.8))
	})
	c := fitCurve(z, y, []float64{3, 4})
	u := 0.6*z[0] + 0.8*z[1]
	near(t, "the first slope", c.slopes[0], 2-3*(u-0.8)/math.Sqrt(0.5+(u-0.8)*(u-0.8)), 1e-3)
	near(t, "the sum of squares", c.squares, 0, 1e-6)
	off := fitCurve(z, y, []float64{0.6 + 0.008, 0.8 - 0.006})
	allNear(t, "the turns", off.step(z), []float64{-0.008, 0.006}, 3e-4)
	direction, _ := fitDirection(z, y, func(_, _ []float64) []float64 { return []float64{1, 0.2} })
	allNear(t, "the direction's entries", direction, []float64{0.6, 0.8}, 1e-4)
}

func TestTheCurvatureIsTheLeadingEigenvector(t *testing.T) {
	z, y := []float64{0.6, 0.8, -0.8, 0.6, -0.6, -0.8}, []float64{1, -0.5, 2}
	allNear(t, "its entries", alongCurvature(z, y), []float64{0.6, 0.8}, 1e-9)
}

func TestADirectionNeverSeesTheKnotThatItPlaces(t *testing.T) {
	run := normalRun(6, 40, 100, 4)
	s := searchOf(run, floats.Sum)
	rival := &model{[]term{{s.singles[0], 1}}, 1}
	before := s.direction(rival)
	near(t, "the correlation", stat.Correlation(before.values, valuesOf(slices.Concat(run.Points, run.Archive.X), 4, floats.Sum), nil), 1, 1e-9)
	s.y[13] += 0.5
	after := s.direction(rival)
	for i := range 40 {
		if moved := math.Abs(after.values[i]-before.values[i]) > 1e-6; moved == (i%folds == 3) {
			t.Errorf("knot %d moved: %v", i, moved)
		}
	}
	if searchOf(run, func(x []float64) float64 { return math.Sin(99 * x[0]) }).direction(rival) != nil {
		t.Error("noise has a direction")
	}
	for points, want := range map[int]bool{25: false, 26: true} {
		few := searchOf(normalRun(6, points, 100, 4), floats.Sum)
		if got := few.direction(&model{[]term{{few.singles[0], 1}}, 1}) != nil; got != want {
			t.Errorf("%d points have a direction: %v", points, got)
		}
	}
}

func TestSearchesGoToTheOutputsThatDifferMost(t *testing.T) {
	series := [][]float64{{2, 0}, {-3, 0.1}, {1, 1}, {0.1, 9}, {1, 2}}
	picked, others := mostUnlike(upTo(5), 3, func(i int) []float64 { return series[i] })
	if !slices.Equal(picked, []int{0, 3, 2}) || !slices.Equal(others, []int{1, 4}) {
		t.Errorf("it picked %v and left %v", picked, others)
	}
	for given, want := range map[[2]int]int{{48, 48}: 48, {49, 49}: 48, {5000, 5000}: 100, {1, 5000}: 1, {2500, 5000}: 50, {51, 5000}: 2} {
		if got := searchesFor(given[0], given[1]); got != want {
			t.Errorf("%d of %d outputs get %d searches, want %d", given[0], given[1], got, want)
		}
	}
	var noises []float64
	for _, m := range slices.Concat(withMoreNoise(&model{}), withMoreNoise(&model{[]term{{}}, 5e-4})) {
		noises = append(noises, m.noise)
	}
	allNear(t, "the noises lent", noises, []float64{5e-4, 0.1}, 0)
}
