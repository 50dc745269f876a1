package engine_test

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
)

// tell answers a pending point of two parameters with residuals.
func tell(l *engine.Ledger, x, c float64, r ...float64) error {
	l.Pending = facts.Batch{X: []float64{x, -x}, Need: facts.Density}
	return l.AnswerResiduals(r, c)
}

func TestResidualsGiveALogDensityAndAreKeptByTheirPoint(t *testing.T) {
	l, nan := engine.NewLedger(&facts.Evaluations{}, 2), math.NaN()
	first := []float64{3, 4}
	for _, err := range []error{tell(l, 1, 7, nan, 1), tell(l, 1, 2, first...), tell(l, 1, 0, 5, 6), tell(l, 2, 0, nan, math.Inf(1), nan), tell(l, 3, 0)} {
		expect.Equal(t, "the error", err, nil)
	}
	clear(first)
	expect.Equal(t, "runs, failures and residuals", []int{l.Densities, l.Invalid, l.ResidualCount()}, []int{5, 3, 2})
	expect.AllClose(t, "the highest log density", []float64{l.Highest, engine.LogDensity([]float64{3, 4}, 2)}, -10.5, -10.5)
	expect.Equal(t, "no residuals give NaN", math.IsNaN(engine.LogDensity(nil, 1)), true)
	outputs := func(x float64) []float64 {
		r, c := l.OutputsAt([]float64{x, -x})
		return append([]float64{c}, r...)
	}
	expect.AllClose(t, "the first valid run", outputs(1), 2, 3, 4)
	expect.AllClose(t, "a failed run", outputs(2), math.Inf(-1))
	expect.Equal(t, "the error", tell(l, 2, 1, 8, 9), nil)
	expect.AllClose(t, "a run since the last look", outputs(2), 1, 8, 9)
	l.Forget()
	expect.Equal(t, "the error for a new length", tell(l, 2, 4, 7), nil)
	expect.AllClose(t, "a run after the rest were forgotten", outputs(2), 4, 7)
}

func TestResidualsOfAnotherLengthLeaveThePointPending(t *testing.T) {
	l := engine.NewLedger(&facts.Evaluations{}, 2)
	expect.Equal(t, "refused", []bool{tell(l, 1, 0, 1, 2) != nil, tell(l, 2, 0, 1, 2, 3) != nil}, []bool{false, true})
	expect.Equal(t, "pending", l.Pending.X, []float64{2, -2})
}

func TestAGapIsAResidualThatWasNeverANumber(t *testing.T) {
	l, nan := engine.NewLedger(&facts.Evaluations{}, 2), math.NaN()
	expect.Equal(t, "the errors", []error{tell(l, 1, 0, 1, nan, nan), tell(l, 2, 0, 1, 2, nan)}, []error{nil, nil})
	gaps, runs := l.Gaps()
	expect.Equal(t, "the gaps, and then the runs", append(gaps, runs), []int{2, 2})
}

func TestOutputsAddUpToTheLogDensityInTheWorkingCoordinates(t *testing.T) {
	h := bounded(engine.Differences)
	h.Host = func() error { return h.Ledger.AnswerResiduals(h.Ledger.Pending.X[:2], 5) }
	err := engine.Run(h.Config, func(m *engine.Model) {
		before := m.GivesResiduals()
		p := m.At(engine.WithoutGradient, []float64{math.Log(2), 0})[0]
		r, c := m.Outputs(p.X)
		expect.AllClose(t, "the residuals", r, 2, 3)
		expect.AllClose(t, "c and the log density", []float64{c, p.LogP}, 5+math.Log(2*0.25), c-6.5)
		expect.Equal(t, "it gives residuals", []bool{before, m.GivesResiduals()}, []bool{false, true})
		r, c = m.Outputs([]float64{1e9, 0})
		expect.AllClose(t, "past overflow", append(r, c), math.Inf(-1))
	})
	expect.Equal(t, "the error", err, nil)
}
