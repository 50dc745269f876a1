package engine_test

import (
	"math"
	"testing"
	"time"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
)

// visit asks for the values at points of a line, in one batch.
func visit(m *engine.Model, gradientAbove float64, xs ...float64) []facts.Point {
	var rows [][]float64
	for _, x := range xs {
		rows = append(rows, []float64{x})
	}
	return m.At(gradientAbove, rows...)
}

func logged(log *facts.Log) (xs []float64) {
	for _, r := range log.All(1) {
		xs = append(xs, r.X[0])
	}
	return xs
}

func TestOnlyWhatIsNeededIsEvaluated(t *testing.T) {
	for name, c := range map[string]struct {
		request engine.Request
		// The densities and gradients that each of the modes takes.
		counts [3][2]int
	}{
		"both":              {engine.Request{GradientAbove: -3}, [3][2]int{{3, 0}, {1, 1}, {1, 1}}},
		"under the level":   {engine.Request{GradientAbove: -1}, [3][2]int{{1, 0}, {1, 0}, {1, 1}}},
		"a known density":   {engine.Request{GradientAbove: -3, DensityKnown: true}, [3][2]int{{2, 0}, {0, 1}, {1, 1}}},
		"only the gradient": {engine.Request{GradientAbove: -3, GradientOnly: true}, [3][2]int{{3, 0}, {0, 1}, {1, 1}}},
	} {
		for i, mode := range modes {
			h, r := enginetest.New(1, mode, enginetest.Normal), c.request
			r.Point, r.Fault = facts.Point{X: []float64{2}, LogP: -2, Grad: []float64{99}}, engine.Outside
			h.Must(func(m *engine.Model) { m.Answer(&r) })
			expect.Equal(t, name, [2]int{h.Ledger.Densities, h.Ledger.Gradients}, c.counts[i])
			want := []float64{-2, -2}
			if r.GradientAbove == -1 {
				want = want[:1]
			} else if r.GradientOnly && mode == engine.Separate {
				want[0] = 0
			}
			expect.AllClose(t, name, append([]float64{r.LogP}, r.Grad...), want...)
			expect.Equal(t, name, r.Fault, engine.NoFault)
		}
	}
}

func TestAPointThatOverflowsIsNeverAsked(t *testing.T) {
	h := enginetest.New(1, engine.Separate, enginetest.Normal)
	batches := record(h)
	h.Must(func(m *engine.Model) {
		points := visit(m, engine.WithGradient, math.Inf(1), 2)
		expect.AllClose(t, "the log densities", []float64{points[0].LogP, points[1].LogP}, math.Inf(-1), -2)
		for _, r := range []engine.Request{{GradientAbove: engine.WithGradient, GradientOnly: true}, {GradientAbove: engine.WithoutGradient}} {
			r.X = []float64{math.Inf(1)}
			m.Answer(&r)
			expect.Equal(t, "the fault", r.Fault, engine.Unreachable)
		}
	})
	expect.Equal(t, "the batches", *batches, [][]float64{{2}, {2}})
}

func TestTheBudgetIsChargedTheMostThatARequestCouldTake(t *testing.T) {
	h := enginetest.New(2, engine.Differences, enginetest.Normal)
	h.MaxEvals = 23
	room := func(m *engine.Model) []int { return []int{m.Requests(), m.DensityRoom(), m.Room()} }
	x := []float64{1, 1}
	err := h.Run(func(m *engine.Model) {
		m.At(engine.WithoutGradient, x, x)
		m.At(0, x) // it turns out to need no gradient
		expect.Equal(t, "requests and room", room(m), []int{3, 16, 3})
		m.Idle()
		m.Commit()
		expect.Equal(t, "after a commit", room(m), []int{4, 20, 4})
		m.At(engine.WithGradient, x, x, x, x)
		m.At(engine.WithoutGradient, x)
	})
	expect.Equal(t, "the error", err, engine.ErrBudget)
	expect.Equal(t, "the evaluations", h.Ledger.Densities, 23)
	h.MaxEvals = 2
	h.Must(func(m *engine.Model) { expect.Equal(t, "under a lowered budget", room(m), []int{0, 0, 0}) })
}

func TestAnInnerLimitCannotPassTheOuterOne(t *testing.T) {
	enginetest.New(1, engine.Joint, enginetest.Normal).Must(func(m *engine.Model) {
		idleWithin := func(limit int) int {
			m.Within(limit, func() {
				for range 100 {
					m.Idle()
				}
			})
			return m.Requests()
		}
		got := []int{idleWithin(2)}
		finished := m.Within(10, func() { got = append(got, idleWithin(3), idleWithin(50)) })
		expect.Equal(t, "the requests", append(got, idleWithin(1)), []int{2, 5, 12, 13})
		expect.Equal(t, "the outer body finished", finished, true)
	})
}

func TestOtherErrorsAndPanicsPassThroughLimitsAndChains(t *testing.T) {
	h := enginetest.New(1, engine.Joint, enginetest.Normal)
	inside := func(body func(*engine.Model)) error {
		return h.Run(func(m *engine.Model) {
			m.Within(5, func() { m.Each(2, 2, func(_ int, m *engine.Model) { body(m) }) })
		})
	}
	expect.Equal(t, "an error", inside(func(m *engine.Model) { m.Check(errStop) }), errStop)
	defer func() { expect.Equal(t, "a panic", recover(), any("a bug")) }()
	_ = inside(func(*engine.Model) { panic("a bug") })
}

func TestALoopThatAsksNothingCanStillBeStopped(t *testing.T) {
	h := enginetest.New(1, engine.Joint, enginetest.Normal)
	h.Env.Poll = func(_, _ float64) error { return errStop }
	expect.Equal(t, "the error", h.Run(func(m *engine.Model) {
		for range 100 {
			time.Sleep(time.Millisecond)
			m.Idle()
		}
	}), errStop)
}

func TestAStepIsMadeOnceAndOnlyKeptIfAsked(t *testing.T) {
	h := enginetest.New(1, engine.Separate, enginetest.Normal)
	var result *float64
	for range 2 {
		h.Must(func(m *engine.Model) {
			expect.Equal(t, "the result", engine.Once(m, &result, func() float64 { return visit(m, engine.WithoutGradient, 2)[0].LogP }), -2)
			visit(m, engine.WithGradient, 3)
			m.Commit()
		})
	}
	expect.Equal(t, "the past", logged(&h.Ledger.Past), []float64{2})
	expect.Equal(t, "committed, and recent", []int{h.Ledger.Committed, len(h.Ledger.Recent.Kinds)}, []int{3, 0})
}

func TestThePastIsBounded(t *testing.T) {
	h := enginetest.New(1, engine.Separate, enginetest.Normal)
	h.Ledger.Past.Values = make([]float64, 1<<21-3, 1<<21)
	h.Must(func(m *engine.Model) {
		for range 2 {
			visit(m, engine.WithoutGradient, 1)
			m.CommitKeeping()
		}
	})
	expect.Equal(t, "the records kept", len(h.Ledger.Past.Kinds), 1)
}

func TestAnAbandonedStepServesAnAlgorithmThatBeginsAgain(t *testing.T) {
	for reuse, want := range map[bool][][]float64{true: {{4}, {1}}, false: {{2, 4}, {1}, {1}}} {
		h := enginetest.New(1, engine.Joint, enginetest.Normal)
		h.Must(func(m *engine.Model) { visit(m, engine.WithGradient, 1, 2) })
		h.Ledger.Abandon()
		expect.Equal(t, "the past", logged(&h.Ledger.Past), []float64{1, 2})
		h.Ledger.ReusePast = reuse
		batches := record(h)
		h.Must(func(m *engine.Model) {
			expect.Equal(t, "the points", visit(m, engine.WithGradient, 2, 4), []facts.Point{enginetest.Normal.At(2), enginetest.Normal.At(4)})
			m.Commit()
			visit(m, engine.WithGradient, 1)
			visit(m, engine.WithGradient, 1)
		})
		expect.Equal(t, "the batches", *batches, want)
	}
}

func TestWhatAReplayPassedOverServesALaterStep(t *testing.T) {
	h := enginetest.New(1, engine.Joint, enginetest.Normal)
	h.Must(func(m *engine.Model) { visit(m, engine.WithGradient, 1, 2) })
	h.Ledger.ReusePast = true
	h.Must(func(m *engine.Model) {
		for _, x := range []float64{1, 2} {
			visit(m, engine.WithGradient, x)
			m.Commit()
		}
	})
	expect.Equal(t, "the evaluations", h.Ledger.Densities, 2)
}

func TestUnfinishedDifferencesAreAbandonedOrForgotten(t *testing.T) {
	interrupted := func() *engine.Ledger {
		h := enginetest.New(1, engine.Differences, enginetest.Normal)
		h.Before = failEvery(2)
		expect.Equal(t, "the error", h.Run(func(m *engine.Model) { visit(m, engine.WithGradient, 0) }), errStop)
		h.Ledger.Answer(0, nil)
		return h.Ledger
	}
	abandoned, forgotten := interrupted(), interrupted()
	abandoned.Abandon()
	forgotten.Forget()
	expect.Equal(t, "the past", logged(&abandoned.Past), []float64{0, 0.001})
	expect.Equal(t, "what is not forgotten", len(forgotten.Recent.Kinds)+len(forgotten.Shifted.Kinds)+len(forgotten.Past.Kinds)+len(forgotten.Witnesses), 0)
}

func TestAReplayThatGoesAnotherWayKeepsToTheBudget(t *testing.T) {
	for budget, want := range map[int]error{4: engine.ErrBudget, 5: nil} {
		h := enginetest.New(2, engine.Separate, enginetest.Normal)
		h.MaxEvals = budget
		h.Must(func(m *engine.Model) { m.At(engine.WithoutGradient, []float64{1, 0}, []float64{2, 0}, []float64{3, 0}) })
		err := h.Run(func(m *engine.Model) { m.At(engine.WithoutGradient, []float64{1, 0}, []float64{4, 0}, []float64{5, 0}) })
		expect.Equal(t, "the error", err, want)
	}
}

func TestTheWitnessesAreTheFirstPointAndALateTypicalOne(t *testing.T) {
	h := enginetest.New(1, engine.Separate, func(x, _ []float64) float64 { return x[0] })
	h.Must(func(m *engine.Model) {
		for _, c := range []struct {
			x             float64
			repeats       int
			late, highest float64
		}{
			{-7, 1, -7, -7}, {-9, 1, -9, -7}, {-5, 1, -5, -5},
			{-6, 12, -5, -5}, {-15.5, 1, -15.5, -5}, // the 16th
			{-16.5, 16, -15.5, -5},
		} {
			for range c.repeats {
				visit(m, engine.WithoutGradient, c.x)
			}
			first, late := h.Ledger.Witnesses[0], h.Ledger.Witnesses[len(h.Ledger.Witnesses)-1]
			expect.AllClose(t, "the witnesses and the highest", []float64{first.X[0], first.LogP, late.X[0], late.LogP, h.Ledger.Highest}, -7, -7, c.late, c.late, c.highest)
		}
	})
}

func TestAThreadPausesAtEachBatchAndEndsWithItsError(t *testing.T) {
	var last error
	twoBatches := func(host func() error) error {
		if last = host(); last == nil {
			last = host()
		}
		return errStop
	}
	thread := engine.NewThread(twoBatches)
	for _, want := range []error{nil, nil, errStop} {
		going, err := thread.Advance()
		expect.Equal(t, "going, and the error", []any{going, err}, []any{want == nil, want})
	}
	engine.NewThread(twoBatches).Stop()
	expect.Equal(t, "the host's error in a thread that never began", last, nil)
	thread = engine.NewThread(twoBatches)
	_, _ = thread.Advance()
	thread.Stop()
	expect.Equal(t, "a stopped host fails", last != nil, true)
}

func TestARoundIsABatchThatTheHostWasAsked(t *testing.T) {
	for i, mode := range modes {
		h := enginetest.New(1, mode, enginetest.Normal)
		for range 2 { // the second is a replay
			h.Must(func(m *engine.Model) { visit(m, engine.WithGradient, 1, 2, 3) })
		}
		expect.Equal(t, "the rounds", h.Ledger.Rounds, []int{2, 2, 1}[i])
	}
}

func TestAStepMayKeepFewerRequestsOfMoreCoordinates(t *testing.T) {
	got := []int{engine.KeptRequests(128), engine.KeptRequests(256), engine.KeptRequests(4096)}
	expect.Equal(t, "the requests", got, []int{1 << 17, 1 << 14, 1600})
}

func TestALogThatExpectsEvaluationsDoesNotGrowForThem(t *testing.T) {
	h := enginetest.New(3, engine.Joint, enginetest.Normal)
	h.Must(func(m *engine.Model) {
		m.Expect(100)
		room := cap(h.Ledger.Recent.Values)
		for range 100 {
			m.At(engine.WithGradient, []float64{1, 2, 3})
		}
		m.Expect(1000) // it must not drop what the log holds
		expect.Equal(t, "room before and after, and values", []int{room, cap(h.Ledger.Recent.Values), len(h.Ledger.Recent.Values)}, []int{770, 770, 700})
	})
}
