package run

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/option"
	"spmcmc/spmcmc/internal/refine"
	"spmcmc/spmcmc/internal/work"
)

func count(value int64) option.Value { return option.Value{Int: value} }
func word(value string) option.Value { return option.Value{Text: value} }

func begin(t *testing.T, d int, mode engine.Mode, options option.Set, starts ...float64) *Run {
	t.Helper()
	if starts == nil {
		starts = make([]float64, d)
	}
	r, err := New(starts, d, mode, options, 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// drive runs to n points, answering each point in turn.
func drive(r *Run, n int, answer func(x []float64) error) error {
	if err := r.SetSize(n); err != nil {
		return err
	}
	return r.Drive(func() error {
		for x := range slices.Chunk(r.Ledger.Pending.X, r.Dim) {
			if err := answer(x); err != nil {
				return err
			}
		}
		return nil
	}, work.Env{})
}

func answering(r *Run, density enginetest.Density) func([]float64) error {
	return func(x []float64) error {
		p := density.At(x...)
		r.Ledger.Answer(p.LogP, p.Grad)
		return nil
	}
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, fault.ErrValue) && !errors.Is(err, fault.ErrLimit) || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

func TestTheOptionsChooseTheMethod(t *testing.T) {
	for _, c := range []struct {
		d       int
		mode    engine.Mode
		options option.Set
		want    string
	}{
		{2, engine.Joint, option.Set{}, "exploring"},
		{2, engine.Joint, option.Set{"criterion": word("infl")}, "restarting"},
		{2, engine.Joint, option.Set{"method": word("mcmc")}, "restarting"},
		{2, engine.Differences, option.Set{"method": word("svgd")}, "scattering"},
		{24, engine.Differences, option.Set{}, "emulating"},
		{25, engine.Differences, option.Set{}, "exploring"},
		{40, engine.Differences, option.Set{"max_evals": count(6000*81 - 1)}, "emulating"},
		{40, engine.Differences, option.Set{"max_evals": count(6000 * 81)}, "exploring"},
		{128, engine.Differences, option.Set{"residuals": count(1)}, "emulating"},
	} {
		expect.Equal(t, fmt.Sprint(c), fmt.Sprintf("%T", begin(t, c.d, c.mode, c.options).method()), "run."+c.want)
	}
	r := begin(t, 2, engine.Differences, option.Set{})
	r.Surrogate = &facts.Surrogate{Abandoned: true}
	expect.Equal(t, "abandoned", fmt.Sprintf("%T", r.method()), "run.exploring")
}

func TestResidualsAreRefusedWhereNoEmulatorServes(t *testing.T) {
	refusal := func(d int, mode engine.Mode, name string, value option.Value) error {
		_, err := New(make([]float64, d), d, mode, option.Set{"residuals": count(1), name: value}, 1, 0)
		return err
	}
	wantRefusal(t, refusal(2, engine.Joint, "chains", count(1)), "no gradient")
	wantRefusal(t, refusal(2, engine.Differences, "method", word("paper")), `only to method "refined"`)
	wantRefusal(t, refusal(2, engine.Differences, "derivatives", word("differences")), "on a surrogate")
	wantRefusal(t, refusal(129, engine.Differences, "chains", count(1)), "at most 128")
}

func TestTheWarmUpTakesAThirdOfWhatTheBudgetLeaves(t *testing.T) {
	expect.Equal(t, "requests", []int{
		begin(t, 2, engine.Joint, option.Set{}).warmupBudget(),
		begin(t, 2, engine.Joint, option.Set{"max_evals": count(3001), "check_gradient": count(0)}).warmupBudget(),
		begin(t, 2, engine.Differences, option.Set{"max_evals": count(5 * 305), "derivatives": word("differences")}).warmupBudget(),
		begin(t, 2, engine.Joint, option.Set{"max_evals": count(3001), "warmup": count(2000)}).warmupBudget(),
	}, []int{51_000, 1000, 100, 2000})
}

func TestTheGoalCountsTheWarmUpAgainstItsLimits(t *testing.T) {
	r := begin(t, 2, engine.Joint, option.Set{})
	r.Size, r.Warmup = 400, &facts.Warmup{Evaluations: 1000}
	g := r.goal()
	expect.Equal(t, "limit and cheap", []int{g.Limit, g.Cheap}, []int{269_000, 22_600})
	r.Warmup.WrongGradient = true
	expect.Equal(t, "with a wrong gradient", r.goal().Limit, g.Usual())
	expect.Equal(t, "restarted chains", r.evaluationsFor(202), 200*45+2*12)
}

func TestTheLeastBudgetThatAnErrorNamesIsEnough(t *testing.T) {
	for _, c := range []struct {
		mode    engine.Mode
		options option.Set
	}{{engine.Joint, option.Set{}}, {engine.Joint, option.Set{"warmup": count(70)}}, {engine.Differences, option.Set{}}, {engine.Differences, option.Set{"residuals": count(1)}}} {
		c.options["max_evals"] = count(20)
		err := begin(t, 3, c.mode, c.options).SetSize(50)
		wantRefusal(t, err, "at least")
		var least int64
		_, _ = fmt.Sscan(err.Error()[strings.LastIndex(err.Error(), " "):], &least)
		c.options["max_evals"] = count(least)
		expect.Equal(t, "the error at that budget", begin(t, 3, c.mode, c.options).SetSize(50), nil)
	}
}

func TestStartsOutsideTheSupportArePassedOverWithAWarning(t *testing.T) {
	var cut enginetest.Density = func(x, gradient []float64) float64 {
		if x[0] > 9 {
			return math.Inf(int(x[0] - 15))
		}
		return enginetest.Normal(x, gradient)
	}
	for _, mode := range []engine.Mode{engine.Joint, engine.Differences} {
		r := begin(t, 1, mode, option.Set{"max_evals": count(1500)}, 10, 1, 11)
		expect.Equal(t, "error", drive(r, 20, answering(r, cut)), nil)
		o, _, err := r.Outcome(work.Env{})
		if err != nil || len(o.Warnings) != 1 || o.Warnings[0].Code != "start" || !slices.Equal(r.SkippedStarts, []int{0, 2}) {
			t.Errorf("got %v and %v", o.Warnings, err)
		}
		r = begin(t, 1, mode, option.Set{}, 10, 11)
		wantRefusal(t, drive(r, 20, answering(r, cut)), "not finite")
		r = begin(t, 1, mode, option.Set{}, 10, 1, 20)
		wantRefusal(t, drive(r, 20, answering(r, cut)), "+inf at the start, row 2")
	}
}

func TestAResidualThatIsAlwaysNaNIsNamed(t *testing.T) {
	r, calls := begin(t, 2, engine.Differences, option.Set{"residuals": count(1)}), 0
	wantRefusal(t, drive(r, 20, func(x []float64) error {
		calls++
		return r.Ledger.AnswerResiduals([]float64{x[0], math.NaN(), x[1], math.Sqrt(x[0]*x[0] - 1e-9), math.NaN()}, 0)
	}), "residuals 1, 4 are NaN")
	expect.Equal(t, "calls, and the length is forgotten", []int{calls, r.Ledger.ResidualCount()}, []int{7, 0})
	wantRefusal(t, drive(r, 20, func(x []float64) error {
		return r.Ledger.AnswerResiduals([]float64{x[0], math.Sqrt(x[0]*x[0] - 1e-9)}, 0)
	}), "not finite")
}

func TestAFocusIsItsColumnsAndThenItsValues(t *testing.T) {
	sum := func(points []float64) (values []float64, cols int, err error) {
		for x := range slices.Chunk(points, 2) {
			values = append(values, math.Log(x[0]+x[1]))
		}
		return values, 1, nil
	}
	r := begin(t, 2, engine.Joint, option.Set{})
	draws := refine.Draws{Dim: 2, X: []float64{1, 0, -5, 0, 0, 1}, Weights: []float64{1, 1e-30, 0}, Eligible: []bool{true, true, true}}
	expect.Equal(t, "error", Focus{[]int{1}, sum}.apply(&draws, 2, r.plan.box, work.Env{}), nil)
	expect.Equal(t, "focus", draws.Focus, refine.Matrix{Cols: 2, Data: []float64{0, 0, 0, 0, 1, 0}})
	expect.Equal(t, "eligible", draws.Eligible, []bool{true, false, true})
	_, err := Focus{Values: sum}.at([]float64{-5, 0}, 2, work.Env{})
	wantRefusal(t, err, "not finite at the point [-5 0]")
	_, err = Focus{Values: sum}.at([]float64{1, 1, 1, 1}, 1, work.Env{})
	wantRefusal(t, err, "2 values for 4 points")
	wantRefusal(t, begin(t, 2, engine.Joint, option.Set{"method": word("paper")}).SetFocus(Focus{Columns: []int{0}}), "refined")
}

func TestAFinishedRunGoesOnForAFocusAndChoosesAgainOnlyForAnother(t *testing.T) {
	r := begin(t, 3, engine.Joint, option.Set{})
	fresh := func(columns ...int) bool {
		expect.Equal(t, "errors", []error{r.SetFocus(Focus{Columns: columns}), drive(r, 20, answering(r, enginetest.Normal))}, []error{nil, nil})
		o, fresh, err := r.Outcome(work.Env{})
		expect.Equal(t, "error", err, nil)
		expect.Equal(t, "the archive's focus", len(o.ArchiveFocus.Data), len(columns)*len(o.Archive.Weights))
		return fresh
	}
	fresh()
	plain := r.Evaluations.Densities
	expect.Equal(t, "chosen afresh", []bool{fresh(0), fresh(0), fresh(), fresh(1)}, []bool{true, false, false, true})
	if growth := float64(r.Evaluations.Densities) / float64(plain); growth < 2 || growth > 5 {
		t.Errorf("the focus took %.1f times the evaluations", growth)
	}
}
