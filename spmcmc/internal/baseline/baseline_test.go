package baseline

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/eval"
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

func (g gaussian) at(x []float64) eval.Point {
	z := g.factor.WhitenRows(x, g.mean)
	second := -z[1] / g.factor[3]
	p := eval.Point{X: x, LogP: -floats.Dot(z, z) / 2, Grad: []float64{(-z[0] - g.factor[2]*second) / g.factor[0], second}}
	if z[0] < g.edge {
		p.LogP = math.Inf(-1)
	}
	return p
}

// run drives a machine as the sampler does.
type run struct {
	*Machine
	target    gaussian
	config    Config
	kernel    *stein.Kernel
	evaluator eval.Evaluator
}

// newRun hands over what a rough warm-up would: a mean half a deviation off and a spread a fifth too wide.
func newRun(c Config, g gaussian, mode eval.Mode, n, budget int, seed int64) *run {
	guess := make([]float64, 2)
	g.factor.Colour(guess, []float64{0.5, -0.5}, g.mean)
	spread := linalg.Factor(floats.ScaleTo(make([]float64, 4), 1.2, g.factor))
	c.Joint = mode == eval.Joint
	r := &run{
		Machine:   New(c.Method, []eval.Point{g.at(guess)}, guess, spread, budget, rng.New(seed)),
		target:    g,
		config:    c,
		kernel:    must(stein.NewKernel(spread.Covariance(), 2, -0.5)),
		evaluator: eval.Evaluator{Mode: mode, Batch: eval.Batch{Dim: 2}, Scale: spread.ConditionalScales()},
	}
	r.evaluator.Attach(bounds.New(linalg.Filled(2, math.Inf(-1)), linalg.Filled(2, math.Inf(1))))
	r.Attach(r.kernel, c)
	return must(r, r.SetSize(n))
}

func (r *run) step() (more bool, err error) {
	if err := r.Prepare(work.Env{}); err != nil {
		return false, err
	}
	e := &r.evaluator
	e.Batch.Reset()
	if r.Ask(&e.Batch); e.Batch.Len() == 0 {
		return false, nil
	}
	for e.Advance() {
		p := r.target.at(e.Pending()[:2])
		e.Answer(p.LogP, p.Grad)
	}
	r.Tell(&e.Batch)
	return true, nil
}

func (r *run) finish() []eval.Point {
	for must(r.step()) {
	}
	return r.Points()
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
	xs, _ := flatten(nil, nil, r.Points())
	return linalg.Moments(r.target.factor.WhitenRows(xs, r.target.mean), linalg.Filled(len(xs)/2, 1), 2)
}

func TestDefaultsCorrectARoughWarmUp(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		c.Whitened = must(stein.NewKernel([]float64{1}, 2, -0.5))
		for seed := range int64(5) {
			r := newRun(c, skewed, eval.Mode(seed%3), 200, 0, seed)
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
	sum := func(r *run, points ...eval.Point) float64 {
		xs, ss := flatten(nil, nil, points)
		return math.Pow(must(stein.KSD(r.kernel, xs, ss, nil, work.Env{}))*float64(len(points)), 2)
	}
	greedy := func(r *run, before []eval.Point, p eval.Point) float64 {
		return sum(r, append(slices.Clone(before), p)...)
	}
	for name, cost := range map[string]func(*run, []eval.Point, eval.Point) float64{
		"greedy":  greedy,
		"herding": func(r *run, before []eval.Point, p eval.Point) float64 { return greedy(r, before, p) - sum(r, p) },
		"med": func(r *run, before []eval.Point, p eval.Point) float64 {
			least := math.Inf(1)
			for _, q := range before {
				least = min(least, q.LogP/4+p.LogP/4+math.Log(r.Spread.Distance(p.X, q.X)))
			}
			return -least
		},
	} {
		r := newRun(variants[name], skewed, eval.Joint, 30, 0, 1)
		must(r.step())
		for j := 1; must(r.step()); j++ {
			var costs []float64
			for i := range r.evaluator.Batch.Len() {
				costs = append(costs, cost(r, r.Points()[:j], r.evaluator.Batch.At(i)))
			}
			if want := r.evaluator.Batch.At(floats.MinIdx(costs)).X; !slices.Equal(r.Points()[j].X, want) {
				t.Errorf("%s: point %d is %v, want %v", name, j, r.Points()[j].X, want)
			}
		}
	}
}

// A lone particle follows its gradient, so AdaGrad can be written out by hand.
func TestAGivenStepIsThePapersAdaGrad(t *testing.T) {
	standard := gaussian{[]float64{0, 0}, linalg.Identity(2), math.Inf(-1)}
	r := newRun(Config{Method: option.SVGD, StepSize: 0.1, Iterations: 2}, standard, eval.Separate, 1, 0, 1)
	must(r.step())
	first := r.Points()[0].X[0]
	second := first - 0.1*first/(1e-6+math.Abs(first))
	want := second - 0.1*second/(1e-6+math.Sqrt(0.9*first*first+0.1*second*second))
	if got := r.finish()[0].X[0]; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestTheSearchTurnsLocalAtTheSwitch(t *testing.T) {
	c := Config{Method: option.SteinPoints, Switch: 50, SearchLocalCov: linalg.Diagonal([]float64{1e-9, 1e-9})}
	points := newRun(c, skewed, eval.Joint, 150, 0, 1).finish()
	for j, p := range points {
		local := slices.ContainsFunc(points[:j], func(q eval.Point) bool { return floats.Distance(p.X, q.X, 2) < 1e-7 })
		if (j < 20 && local) || (j > 80 && !local) {
			t.Errorf("point %d: local is %t", j, local)
		}
	}
}

func TestOnlyWhatIsNeededIsEvaluated(t *testing.T) {
	for name, want := range map[string][2]int{"greedy": {10, 70}, "med": {70, 10}, "svgd": {20, 60}} {
		c := variants[name]
		c.Candidates, c.Iterations = func(int) int { return 7 }, 5
		r := newRun(c, skewed, eval.Separate, 10, 0, 1)
		r.finish()
		if got := [2]int{r.evaluator.DensityEvals, r.evaluator.GradientEvals}; got != want {
			t.Errorf("%s took %v densities and gradients, want %v", name, got, want)
		}
	}
}

func TestABudgetIsSharedAmongThePoints(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		r := newRun(c, skewed, eval.Joint, 50, 400, 1)
		r.expectPoints(t, 50)
		if spent := r.evaluator.DensityEvals; spent > 400 || spent < 350 {
			t.Errorf("spent %d of 400", spent)
		}
	})
}

func TestPointsStayInASupportThatOnlyTheDensityShows(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		cut := skewed
		cut.edge = 0
		newRun(c, cut, eval.Separate, 50, 0, 1).expectPoints(t, 50)

		// The first draws are all inside, so SVGD learns of the edge only at its end.
		c.SearchCov = linalg.Diagonal([]float64{1e-4, 1})
		newRun(c, cut, eval.Separate, 50, 0, 1).expectPoints(t, 50)

		c.SearchMean = []float64{-1e3, 0}
		newRun(c, cut, eval.Separate, 50, 0, 1).expectPoints(t, 50)
	})
}

func TestAModelThatIsNeverFiniteIsAnError(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		r := newRun(c, skewed, eval.Joint, 5, 0, 1)
		r.target.edge = math.Inf(1)
		more, err := r.step()
		for more {
			more, err = r.step()
		}
		if !errors.Is(err, errNoSupport) {
			t.Errorf("got %v", err)
		}
	})
}

func TestSavingAtEveryStepChangesNothing(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		cut := skewed
		cut.edge, c.Iterations = -0.5, 10
		want := newRun(c, cut, eval.Separate, 20, 0, 3).finish()
		r := newRun(c, cut, eval.Separate, 20, 0, 3)
		for i := 0; must(r.step()); i++ {
			if i%2 == 0 {
				must(0, r.Prepare(work.Env{}))
			}
			saved := must(cbor.Marshal(r.Machine))
			r.Machine = new(Machine)
			if err := cbor.Unmarshal(saved, r.Machine); err != nil || !r.Consistent(2) {
				t.Fatalf("step %d cannot be restored: %v", i, err)
			}
			r.Attach(r.kernel, r.config)
		}
		if !reflect.DeepEqual(r.Points(), want) {
			t.Error("the points differ from an unbroken run's")
		}
	})
}

func TestASearchCanBeExtendedButASwarmCannot(t *testing.T) {
	eachVariant(t, func(t *testing.T, c Config) {
		r := newRun(c, skewed, eval.Separate, 10, 0, 1)
		r.finish()
		if err := r.SetSize(25); (err != nil) != (c.Method == option.SVGD) {
			t.Fatalf("got %v", err)
		} else if err == nil && !reflect.DeepEqual(r.finish(), newRun(c, skewed, eval.Separate, 25, 0, 1).finish()) {
			t.Error("the points differ from those of one longer run")
		}
	})
}
