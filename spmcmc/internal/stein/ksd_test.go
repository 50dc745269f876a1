package stein

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

var anyEnv work.Env

func TestTraceMatchesTheNaiveKernel(t *testing.T) {
	eachProblem(t, 131, func(t *testing.T, p problem) {
		p.s = normals(3, len(p.s))
		for _, given := range [][]float64{nil, positives(1, p.n)} {
			trace, w := must(Trace(p.kernel, p.x, p.s, given, anyEnv)), given
			if w == nil {
				w = slices.Repeat([]float64{1}, p.n)
			}
			sum := 0.0
			for i := range p.n {
				for j := range i {
					sum += 2 * w[i] * w[j] * p.pair(i, j)
				}
				sum += w[i] * w[i] * p.pair(i, i)
				near(t, "KSD", trace[i], math.Sqrt(sum)/floats.Sum(w[:i+1]), 1e-13)
			}
		}
	})
}

func TestKSDIsAccurateFarFromTheOrigin(t *testing.T) {
	eachProblem(t, 40, func(t *testing.T, p problem) {
		floats.AddConst(1e12, p.x)
		want := math.Sqrt(p.sum(upTo(p.n))) / float64(p.n)
		near(t, "KSD", must(KSD(p.kernel, p.x, p.s, nil, anyEnv)), want, 1e-13)
		near(t, "a set's KSD", Discrepancy(setOf(p, p.n).Sum(), float64(p.n)), want, 1e-13)
	})
}

func TestKSDIsAccurateWhenScalesDiffer(t *testing.T) {
	for _, scales := range [][]float64{{1e-5, 1e5, 1, 1e3}, {1e10, 1, 1e-10, 1e-10}, {1, 1, 1e12, 1e12}} {
		p := newProblem("matrix", 30, 4, -0.5)
		lambda := make([]float64, 16)
		for i, a := range p.kernel.imq.Metric {
			for at := range lambda {
				lambda[at] += p.kernel.axes[i*4+at/4] * p.kernel.axes[i*4+at%4] / a
			}
		}
		for at := range lambda {
			lambda[at] *= scales[at/4] * scales[at%4]
			p.a[at] /= scales[at/4] * scales[at%4]
		}
		for at := range p.x {
			p.x[at] *= scales[at%4]
			p.s[at] /= scales[at%4]
		}
		got := must(KSD(must(NewKernel(lambda, 4, -0.5)), p.x, p.s, nil, anyEnv))
		near(t, "ratio", got/(math.Sqrt(p.sum(upTo(p.n)))/float64(p.n)), 1, 1e-12)
	}
}

func TestGreedyPicksTheFirstBestRow(t *testing.T) {
	eachProblem(t, 700, func(t *testing.T, p problem) {
		copy(p.x[350*p.d:], p.x) // every row has a twin, which must lose the tie
		copy(p.s[350*p.d:], p.s)
		scores := make([]float64, p.n)
		for i := range scores {
			scores[i] = p.pair(i, i)
		}
		picks := must(Greedy(p.kernel, p.x, p.s, 12, anyEnv))
		near(t, "picks", float64(len(picks)), 12, 0)
		for step, pick := range picks {
			if want := floats.MinIdx(scores); pick != want {
				t.Fatalf("pick %d is %d, want %d", step, pick, want)
			}
			for i := range scores {
				scores[i] += 2 * p.pair(i, pick)
			}
		}
	})
}

func TestResultsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	p := newProblem("matrix", 1100, 20, -0.5)
	run := func(env work.Env) []float64 {
		flow := make([]float64, 200*p.d)
		check(SVGDDirection(p.kernel, p.x[:len(flow)], p.s[:len(flow)], flow, env))
		all := slices.Concat(must(Trace(p.kernel, p.x, p.s, nil, env)), flow)
		for _, pick := range must(Greedy(p.kernel, p.x, p.s, 50, env)) {
			all = append(all, float64(pick))
		}
		return append(all, must(EnergyDistance(p.x, p.s[:300*p.d], p.d, env)))
	}
	want := run(work.Env{Threads: 1})
	for _, threads := range []int{2, 5} {
		if !slices.Equal(run(work.Env{Threads: threads}), want) {
			t.Errorf("%d threads differ from 1", threads)
		}
	}
}

func TestBadKernelsAreRefused(t *testing.T) {
	for _, lambda := range [][]float64{
		{}, {0}, {-1}, {math.NaN()}, {math.Inf(1)}, {1e-300}, {1, 0}, {1, 1, 1},
		{1, 2, 2, 1}, {1, 1, 1, 1}, {1, 0.5, 0.4, 1}, {-1, 0, 0, 1},
	} {
		if _, err := NewKernel(lambda, 2, -0.5); !errors.Is(err, fault.ErrValue) {
			t.Errorf("Λ = %v gave %v", lambda, err)
		}
	}
	for _, beta := range []float64{0, -1, 0.5, math.NaN()} {
		if _, err := NewKernel([]float64{1}, 2, beta); !errors.Is(err, fault.ErrValue) {
			t.Errorf("β = %v gave %v", beta, err)
		}
	}
}

func TestOverflowIsAnError(t *testing.T) {
	eachProblem(t, 40, func(t *testing.T, p problem) {
		for _, v := range [][]float64{p.x, p.s} {
			saved := v[0]
			v[0] = 1e200
			_, fromKSD := KSD(p.kernel, p.x, p.s, nil, anyEnv)
			_, fromGreedy := Greedy(p.kernel, p.x, p.s, 3, anyEnv)
			_, fromWeights := OptimalWeights(p.kernel, p.x, p.s, anyEnv)
			_, fromEnergy := EnergyDistance(p.x, p.s, p.d, anyEnv)
			for i, err := range []error{fromKSD, fromGreedy, fromWeights, fromEnergy} {
				if err != errOverflow {
					t.Errorf("call %d gave %v", i, err)
				}
			}
			v[0] = saved
		}
	})
}

func TestLongCalculationsCanBeStopped(t *testing.T) {
	stop := errors.New("stop")
	env := work.Env{Poll: func(_, _ float64) error { return stop }}
	// Unstopped, each takes far longer than the time between polls.
	p, wide := newProblem("scalar", 200_000, 2, -0.5), normals(1, 600*500)
	_, fromKSD := KSD(p.kernel, p.x, p.s, nil, env)
	_, fromGreedy := Greedy(p.kernel, p.x, p.s, 100_000, env)
	_, fromWeights := OptimalWeights(p.kernel, p.x[:6000], p.s[:6000], env)
	_, fromEnergy := EnergyDistance(p.x, p.s, p.d, env)
	_, fromKernel := NamedKernel("smpcov", wide, 500, -0.5, env)
	for i, err := range []error{fromKSD, fromGreedy, fromWeights, fromEnergy, fromKernel} {
		if err != stop {
			t.Errorf("call %d gave %v", i, err)
		}
	}
}

func TestASumThatRoundsBelowZeroIsZero(t *testing.T) {
	near(t, "KSD", Discrepancy(-1e-17, 3), 0, 0)
}

func TestOptimalWeightsMeetTheOptimalityConditions(t *testing.T) {
	eachProblem(t, 90, func(t *testing.T, p problem) {
		copy(p.x[80*p.d:], p.x)
		copy(p.s[80*p.d:], p.s)
		w := must(OptimalWeights(p.kernel, p.x, p.s, anyEnv))
		near(t, "total weight", floats.Sum(w), 1, 1e-14)
		slopes := make([]float64, p.n)
		for i := range w {
			for j := range w {
				slopes[i] += w[j] * p.pair(i, j)
			}
		}
		// By convexity no weights do better than this bound.
		objective := floats.Dot(w, slopes)
		if gap := 2 * (objective - slices.Min(slopes)); slices.Min(w) < 0 || gap > 1e-6*objective+1e-10 {
			t.Errorf("least weight %g; squared KSD %g may be %g above the optimum", slices.Min(w), objective, gap)
		}
	})
	big := newProblem("scalar", MaxWeightsPoints+1, 1, -0.5)
	if _, err := OptimalWeights(big.kernel, big.x, big.s, anyEnv); !errors.Is(err, fault.ErrLimit) {
		t.Errorf("past the limit: %v", err)
	}
}

func TestNamedPreconditioners(t *testing.T) {
	x := []float64{0, 0, 3, 0, 0, 4, 3, 4} // distances 3, 3, 4, 4, 5, 5
	for name, want := range map[string][]float64{
		"id": {1}, "med": {16}, "sclmed": {16 / math.Log(4)}, "smpcov": {3, 0, 0, 16.0 / 3},
	} {
		if got := must(namedPreconditioner(name, x, 2, 4, new(linalg.Pass))); !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("%s = %v, want %v", name, got, want)
		}
	}
	for _, name := range []string{"med", "sclmed", "smpcov", "median"} {
		for _, n := range []int{1, 4} {
			if _, err := NamedKernel(name, make([]float64, 2*n), 2, -0.5, anyEnv); !errors.Is(err, fault.ErrValue) {
				t.Errorf("%s of %d equal points gave %v", name, n, err)
			}
		}
	}
}
