package engine_test

import (
	"math"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
)

// record makes a host keep a copy of each batch.
func record(h *enginetest.Host) *[][]float64 {
	var batches [][]float64
	h.Before = func(x []float64) error {
		batches = append(batches, slices.Clone(x))
		return nil
	}
	return &batches
}

// bounded has a positive parameter, a fixed one and one in (0, 1). The working coordinates are log x₀ and logit x₂.
func bounded(mode engine.Mode) *enginetest.Host {
	h := enginetest.New(3, mode, func(x, gradient []float64) float64 {
		gradient[0], gradient[1], gradient[2] = -x[1], -x[0], 2/x[2]
		return -x[0]*x[1] + 2*math.Log(x[2])
	})
	limits := bounds.Limits{Lower: []float64{0, 3, 0}, Upper: []float64{math.Inf(1), 3, 1}, Periodic: make([]bool, 3)}
	h.Box = bounds.New(limits, limits.Axes([]float64{1, 3, 0.5}))
	return h
}

func TestEveryModeAddsTheJacobianOfTheBounds(t *testing.T) {
	for _, mode := range modes {
		bounded(mode).Must(func(m *engine.Model) {
			for _, p := range m.At(engine.WithGradient, []float64{0.7, -1.2}, []float64{-2, 0.4}) {
				rate, share := math.Exp(p.X[0]), 1/(1+math.Exp(-p.X[1]))
				expect.Close(t, "the log density", p.LogP, -3*rate+math.Log(rate)+3*math.Log(share)+math.Log(1-share))
				expect.Within(t, "the gradient", 1e-6, p.Grad, 1-3*rate, 3-4*share)
			}
		})
	}
}

func TestADifferenceStepsByItsScaleButIsNotLostInRounding(t *testing.T) {
	h := enginetest.New(2, engine.Differences, enginetest.Normal)
	batches := record(h)
	h.Must(func(m *engine.Model) {
		m.Scales = []float64{500, 1}
		m.At(engine.WithGradient, []float64{1, -1e15})
	})
	expect.Equal(t, "the batches", *batches, [][]float64{{1, -1e15}, {1.5, -1e15, 0.5, -1e15, 1, -1e15 + 10, 1, -1e15 - 10}})
}

func TestADifferenceNeedsOneFiniteSide(t *testing.T) {
	for _, beyond := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		enginetest.New(1, engine.Differences, func(x, _ []float64) float64 {
			if x[0] <= 1 || x[0] == 5 {
				return 3 * x[0]
			}
			return beyond
		}).Must(func(m *engine.Model) {
			edge := &engine.Request{Point: facts.Point{X: []float64{1}}, GradientAbove: engine.WithGradient}
			island := &engine.Request{Point: facts.Point{X: []float64{5}}, GradientAbove: engine.WithGradient}
			m.Evaluate([]*engine.Request{edge, island})
			expect.AllClose(t, "the gradient at an edge", edge.Grad, 3)
			expect.Equal(t, "the fault on an island", island.Fault, engine.BadGradient)
		})
	}
}

func TestAGreatRoundOfDifferencesIsSplit(t *testing.T) {
	const d = 512 // two requests fill 2²⁰ values, and a round takes one more
	h := enginetest.New(d, engine.Differences, func(_, _ []float64) float64 { return 0 })
	var sizes []int
	h.Before = func(x []float64) error {
		sizes = append(sizes, len(x)/d)
		return nil
	}
	h.Must(func(m *engine.Model) { m.At(engine.WithGradient, slices.Repeat([][]float64{make([]float64, d)}, 4)...) })
	expect.Equal(t, "the batches' sizes", sizes, []int{4, 3 * 2 * d, 2 * d})
}

func TestAFinishedDifferenceIsReplayedWithoutItsShifts(t *testing.T) {
	h := bounded(engine.Differences)
	var seen [][]facts.Point
	for range 2 {
		h.Must(func(m *engine.Model) { seen = append(seen, m.At(engine.WithGradient, []float64{0.7, -1.2})) })
		expect.Equal(t, "the log", h.Ledger.Recent.Kinds, []facts.Kind{facts.Density, facts.Difference})
		expect.Equal(t, "evaluations and shifts kept", []int{h.Ledger.Densities, len(h.Ledger.Shifted.Kinds)}, []int{5, 0})
	}
	expect.Equal(t, "the replay", seen[1], seen[0])
}
