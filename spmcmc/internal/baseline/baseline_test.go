package baseline

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

var variants = map[string]Config{
	"greedy":  {Method: option.SteinPoints},
	"herding": {Method: option.SteinPoints, Herding: true},
	"med":     {Method: option.MED},
	"svgd":    {Method: option.SVGD},
}

func eachVariant(t *testing.T, test func(t *testing.T, c Config)) {
	for name, c := range variants {
		t.Run(name, func(t *testing.T) { test(t, c) })
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// gaussian is cut off where its first whitened coordinate is below edge, though its gradient is not.
type gaussian struct {
	mean   []float64
	factor linalg.Factor
	edge   float64
}

// skewed has scales 0.01 and 100, and a correlation of 0.99.
var skewed = gaussian{[]float64{5, -300}, linalg.Factor{0.01, 0, 99, 14.1}, math.Inf(-1)}

func (g gaussian) at(x []float64) facts.Point {
	z := g.factor.WhitenRows(x, g.mean)
	second := -z[1] / g.factor[3]
	p := facts.Point{X: x, LogP: -floats.Dot(z, z) / 2, Grad: []float64{(-z[0] - g.factor[2]*second) / g.factor[0], second}}
	if z[0] < g.edge {
		p.LogP = math.Inf(-1)
	}
	return p
}

// run is a baseline, and the host that answers it.
type run struct {
	Config
	*enginetest.Host
	target gaussian
	state  State
	facts  facts.Run
}

// newRun hands over what a rough warm-up would: a mean half a deviation off and a spread a fifth too wide.
func newRun(c Config, g gaussian, mode engine.Mode, n, budget int, seed int64) *run {
	c.Size, c.Mean, c.Spread = n, make([]float64, 2), floats.ScaleTo(make([]float64, 4), 1.2, g.factor)
	g.factor.Colour(c.Mean, []float64{0.5, -0.5}, g.mean)
	c.Starts.Add(g.at(c.Mean))
	c.Kernel = must(stein.NewKernel(c.Spread.Covariance(2), 2, -0.5))
	r := &run{Config: c, target: g, state: State{Random: rng.New(seed)}}
	r.Host = enginetest.New(2, mode, func(x, gradient []float64) float64 {
		copy(gradient, r.target.at(x).Grad)
		return r.target.at(x).LogP
	})
	if budget > 0 {
		r.MaxEvals = budget
	}
	return r
}

func (r *run) attempt() error {
	return r.Host.Run(func(m *engine.Model) {
		m.Scales = r.Spread.ConditionalScales(2)
		Run(m, r.Config, &r.state, &r.facts)
	})
}

func (r *run) Points() (points []facts.Point) {
	for i := range r.facts.Chosen.Len() {
		points = append(points, r.facts.Chosen.At(i))
	}
	return points
}

func (r *run) finish() []facts.Point {
	must(0, r.attempt())
	return r.Points()
}

// batches finishes the run, and returns the points of each batch.
func (r *run) batches() (all [][]facts.Point) {
	r.Before = func(xs []float64) error {
		all = append(all, nil)
		for x := range slices.Chunk(slices.Clone(xs), 2) {
			all[len(all)-1] = append(all[len(all)-1], r.target.at(x))
		}
		return nil
	}
	r.finish()
	return all
}

func (r *run) expectPoints(t *testing.T, n int) {
	t.Helper()
	if got := len(r.finish()); got != n {
		t.Fatalf("got %d points, want %d", got, n)
	}
	for _, p := range r.Points() {
		want := r.target.at(p.X)
		if !p.Valid() || p.LogP != want.LogP || !floats.EqualApprox(p.Grad, want.Grad, 1e-4) {
			t.Fatalf("got %v, want a valid %v", p, want)
		}
	}
}

func (r *run) whitenedMoments() (mean, covariance []float64) {
	xs := r.facts.Chosen.X
	return linalg.Moments(r.target.factor.WhitenRows(xs, r.target.mean), linalg.Filled(len(xs)/2, 1), 2)
}

func TestDefaultsCorrectARoughWarmUp(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		c.Whitened = must(stein.NewKernel([]float64{1}, 2, -0.5))
		for seed := range int64(5) {
			r := newRun(c, skewed, engine.Mode(seed%3), 200, 0, seed)
			r.expectPoints(t, 200)
			mean, covariance := r.whitenedMoments()
			errors := []float64{mean[0], mean[1], math.Sqrt(covariance[0]) - 1, math.Sqrt(covariance[3]) - 1}
			if floats.Norm(errors, math.Inf(1)) > 0.2 {
				t.Errorf("seed %d: the means and deviations are off by %.2f", seed, errors)
			}
		}
	})
}

// The choice is checked against the objective written out in full.
func TestEachPointIsTheBestOfItsCandidates(t *testing.T) {
	sum := func(r *run, points ...facts.Point) float64 {
		var list facts.Points
		for _, p := range points {
			list.Add(p)
		}
		return math.Pow(must(stein.KSD(r.Kernel, list.X, list.Grad, nil, work.Env{}))*float64(len(points)), 2)
	}
	greedy := func(r *run, before []facts.Point, p facts.Point) float64 {
		return sum(r, append(slices.Clone(before), p)...)
	}
	for name, cost := range map[string]func(*run, []facts.Point, facts.Point) float64{
		"greedy":  greedy,
		"herding": func(r *run, before []facts.Point, p facts.Point) float64 { return greedy(r, before, p) - sum(r, p) },
		"med": func(r *run, before []facts.Point, p facts.Point) float64 {
			least := math.Inf(1)
			for _, q := range before {
				least = min(least, q.LogP/4+p.LogP/4+math.Log(r.Spread.Distance(p.X, q.X)))
			}
			return -least
		},
	} {
		r := newRun(variants[name], skewed, engine.Joint, 30, 0, 1)
		for j, candidates := range r.batches() {
			var costs []float64
			for _, p := range candidates {
				costs = append(costs, cost(r, r.Points()[:j], p))
			}
			if want := candidates[floats.MinIdx(costs)].X; j > 0 && !slices.Equal(r.Points()[j].X, want) {
				t.Errorf("%s: point %d is %v, want %v", name, j, r.Points()[j].X, want)
			}
		}
	}
}

// A lone particle follows its gradient, so AdaGrad can be written out by hand.
func TestAGivenStepIsThePapersAdaGrad(t *testing.T) {
	standard := gaussian{[]float64{0, 0}, linalg.Identity(2), math.Inf(-1)}
	r := newRun(Config{Method: option.SVGD, StepSize: 0.1, Iterations: 2}, standard, engine.Separate, 1, 0, 1)
	first := r.batches()[0][0].X[0]
	second := first - 0.1*first/(1e-6+math.Abs(first))
	want := second - 0.1*second/(1e-6+math.Sqrt(0.9*first*first+0.1*second*second))
	if got := r.Points()[0].X[0]; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestTheSearchTurnsLocalAtTheSwitch(t *testing.T) {
	c := Config{Method: option.SteinPoints, Switch: 50, SearchLocalCov: linalg.Diagonal([]float64{1e-9, 1e-9})}
	points := newRun(c, skewed, engine.Joint, 150, 0, 1).finish()
	for j, p := range points {
		local := slices.ContainsFunc(points[:j], func(q facts.Point) bool { return floats.Distance(p.X, q.X, 2) < 1e-7 })
		if (j < 20 && local) || (j > 80 && !local) {
			t.Errorf("point %d: local is %t", j, local)
		}
	}
}

func TestOnlyWhatIsNeededIsEvaluated(t *testing.T) {
	for name, want := range map[string][2]int{"greedy": {10, 70}, "med": {70, 10}, "svgd": {20, 60}} {
		c := variants[name]
		c.Candidates, c.Iterations = func(int) int { return 7 }, 5
		r := newRun(c, skewed, engine.Separate, 10, 0, 1)
		r.finish()
		if got := [2]int{r.Ledger.Densities, r.Ledger.Gradients}; got != want {
			t.Errorf("%s took %v densities and gradients, want %v", name, got, want)
		}
	}
}

func TestABudgetIsSharedAmongThePoints(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		r := newRun(c, skewed, engine.Joint, 50, 400, 1)
		r.expectPoints(t, 50)
		if spent := r.Ledger.Densities; spent > 400 || spent < 350 {
			t.Errorf("spent %d of 400", spent)
		}
	})
}

func TestPointsStayInASupportThatOnlyTheDensityShows(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		cut := skewed
		cut.edge = 0
		newRun(c, cut, engine.Separate, 50, 0, 1).expectPoints(t, 50)

		// The first draws are all inside, so SVGD learns of the edge only at its end.
		c.SearchCov = linalg.Diagonal([]float64{1e-4, 1})
		newRun(c, cut, engine.Separate, 50, 0, 1).expectPoints(t, 50)

		c.SearchMean = []float64{-1e3, 0}
		newRun(c, cut, engine.Separate, 50, 0, 1).expectPoints(t, 50)
	})
}

func TestAModelThatIsNeverFiniteIsAnError(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		r := newRun(c, skewed, engine.Joint, 5, 0, 1)
		r.target.edge = math.Inf(1)
		if err := r.attempt(); !errors.Is(err, errNoSupport) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAnInterruptAtEveryOtherBatchChangesNothing(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		cut := skewed
		cut.edge, c.Iterations = -0.5, 10
		want, r, batches := newRun(c, cut, engine.Separate, 20, 0, 3).finish(), newRun(c, cut, engine.Separate, 20, 0, 3), 0
		r.Before = func([]float64) error {
			batches++
			return []error{errors.ErrUnsupported, nil}[batches%2]
		}
		for r.attempt() != nil {
		}
		if !reflect.DeepEqual(r.Points(), want) {
			t.Error("the points differ from an unbroken run's")
		}
	})
}

func TestASearchCanBeExtended(t *testing.T) {
	for _, name := range []string{"greedy", "herding", "med"} {
		r := newRun(variants[name], skewed, engine.Separate, 10, 0, 1)
		r.finish()
		if r.Size = 25; !reflect.DeepEqual(r.finish(), newRun(variants[name], skewed, engine.Separate, 25, 0, 1).finish()) {
			t.Errorf("%s: the points differ from those of one longer run", name)
		}
	}
}
