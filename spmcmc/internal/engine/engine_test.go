package engine_test

import (
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/facts"
)

var (
	errStop = errors.New("stop")
	modes   = []engine.Mode{engine.Differences, engine.Separate, engine.Joint}
)

// descent moves three chains, each for a number of steps of its own, and commits after each round.
type descent struct {
	At     [3]float64
	Rounds int
	rate   float64
}

func (s *descent) run(m *engine.Model) {
	for s.Rounds < 4 {
		next := s.At
		m.Each(3, 2, func(i int, m *engine.Model) {
			for range i + 2 {
				p := m.At(engine.WithGradient, []float64{next[i]})[0]
				next[i] += s.rate * p.Grad[0]
			}
		})
		s.At, s.Rounds = next, s.Rounds+1
		m.Commit()
	}
}

func newDescent() *descent { return &descent{At: [3]float64{1, 20, 300}, rate: 0.1} }

func failEvery(period int) func([]float64) error {
	batches := 0
	return func([]float64) error {
		if batches++; batches%period == 0 {
			return errStop
		}
		return nil
	}
}

func TestChainsTakeTurnsInBatches(t *testing.T) {
	h, s := enginetest.New(1, engine.Joint, enginetest.Normal), newDescent()
	s.Rounds, s.rate = 3, 0
	var batches [][]float64
	h.Before = func(x []float64) error {
		batches = append(batches, slices.Clone(x))
		return nil
	}
	h.Must(s.run)
	if want := [][]float64{{1, 20}, {300, 1}, {20, 300}, {20, 300}, {300}}; !reflect.DeepEqual(batches, want) {
		t.Errorf("got %v, want %v", batches, want)
	}
}

func TestAnInterruptedAlgorithmRepeatsNoEvaluation(t *testing.T) {
	for _, mode := range modes {
		whole, want := enginetest.New(1, mode, enginetest.Normal), newDescent()
		whole.Must(want.run)
		h, got, before := enginetest.New(1, mode, enginetest.Normal), newDescent(), runtime.NumGoroutine()
		h.Before = failEvery(3)
		interrupts := 0
		for ; h.Run(got.run) == errStop; interrupts++ {
		}
		if *got != *want || h.Ledger.Calls() != whole.Ledger.Calls() || interrupts < 5 || len(h.Ledger.Past.Kinds) > 0 {
			t.Errorf("mode %d: %v after %d calls and %d interrupts, want %v after %d", mode, got, h.Ledger.Calls(), interrupts, want, whole.Ledger.Calls())
		}
		if left := runtime.NumGoroutine() - before; left > 0 {
			t.Errorf("%d coroutines were left behind", left)
		}
	}
}

func TestAReplayThatGoesAnotherWayKeepsWhatItDidNotAskFor(t *testing.T) {
	h, s := enginetest.New(1, engine.Joint, enginetest.Normal), newDescent()
	h.Before = failEvery(4)
	if err := h.Run(s.run); err != errStop {
		t.Fatal(err)
	}
	h.Before, s.rate = nil, 0.2
	h.Must(s.run)
	// Of the 6 answered and 2 pending points, only the three starts are asked for again.
	if kept := len(h.Ledger.Past.Kinds); kept != 5 || h.Ledger.Densities != 4*9+5 {
		t.Errorf("%d evaluations were kept, of %d", kept, h.Ledger.Densities)
	}
}

func TestANoisyModelReplaysItsOwnValues(t *testing.T) {
	calls := 0.0
	h := enginetest.New(1, engine.Separate, func(_, _ []float64) float64 { calls++; return calls })
	h.Before = failEvery(3)
	var seen []float64
	for h.Run(func(m *engine.Model) {
		for seen = nil; len(seen) < 5; {
			seen = append(seen, m.At(engine.WithoutGradient, []float64{0})[0].LogP)
		}
	}) != nil {
	}
	if !slices.Equal(seen, []float64{1, 2, 3, 4, 5}) {
		t.Errorf("got %v", seen)
	}
}

func TestLimitsStopAnAlgorithmBeforeItOverspends(t *testing.T) {
	h, finished := enginetest.New(1, engine.Differences, enginetest.Normal), true
	h.MaxEvals = 40
	err := h.Run(func(m *engine.Model) {
		finished = m.Within(5, func() { newDescent().run(m) })
		if h.Ledger.Densities != 4*3 {
			t.Errorf("%d evaluations for a limit of 5 requests, in batches of 2", h.Ledger.Densities)
		}
		newDescent().run(m)
	})
	if finished || err != engine.ErrBudget || h.Ledger.Densities > 40 || h.Ledger.Densities < 40-6 {
		t.Errorf("finished is %v, with %v after %d evaluations", finished, err, h.Ledger.Densities)
	}
}

func TestEachFaultIsNamed(t *testing.T) {
	h := enginetest.New(1, engine.Joint, func(x, gradient []float64) float64 {
		gradient[0] = 1 / (x[0] - 3)
		return []float64{0, math.NaN(), math.Inf(1), 0}[int(x[0])]
	})
	h.Must(func(m *engine.Model) {
		for x, want := range map[float64]engine.Fault{0: engine.NoFault, 1: engine.Outside, 2: engine.Infinite, 3: engine.BadGradient, math.Inf(1): engine.Unreachable} {
			r := &engine.Request{Point: facts.Point{X: []float64{x}}, GradientAbove: engine.WithGradient}
			if m.Answer(r); r.Fault != want || r.Valid() != (want == engine.NoFault) {
				t.Errorf("at %v got %+v, want the fault %d", x, r, want)
			}
		}
	})
	if l := h.Ledger; l.Densities != 4 || l.Invalid != 3 || l.Infinite != 1 {
		t.Errorf("the counts are %+v", l.Evaluations)
	}
}

func TestDifferencesAreOneSidedAtAnEdge(t *testing.T) {
	enginetest.New(2, engine.Differences, func(x, _ []float64) float64 {
		return math.Log(max(0, math.Copysign(1, x[0]))) + 2*x[0] + math.Sin(x[1])
	}).Must(func(m *engine.Model) {
		if got := m.At(engine.WithGradient, []float64{1e-9, 1})[0].Grad; math.Abs(got[0]-2) > 1e-9 || math.Abs(got[1]-math.Cos(1)) > 1e-6 {
			t.Errorf("got %v", got)
		}
	})
}

func TestAThreadReturnsAPanicAsAnError(t *testing.T) {
	thread := engine.NewThread(func(host func() error) error {
		_ = host()
		panic("a bug")
	})
	first, _ := thread.Advance()
	if second, err := thread.Advance(); !first || second || err == nil || !strings.Contains(err.Error(), "a bug") {
		t.Errorf("got %v, then %v with %v", first, second, err)
	}
}
