package surrogate

import (
	"math"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// withOutages has an edge at −1, and fails everywhere while *down.
func withOutages(body func(l *learner, down *bool)) {
	down := false
	with(func(x, gradient []float64) float64 {
		if down {
			return math.NaN()
		}
		return cutBelow(-1, math.NaN())(x, gradient)
	}, []facts.Mode{unit(0)}, func(l *learner) { body(l, &down) })
}

func (l *learner) believes(xs ...float64) (believed []bool) {
	for _, x := range xs {
		believed = append(believed, l.failures(len(l.LogP)).believed([]float64{x}))
	}
	return believed
}

func TestASampleOfAnEdgesFailuresIsTriedOnceMore(t *testing.T) {
	withOutages(func(l *learner, _ *bool) {
		l.see(0.1, -50)
		l.Searched, l.Misfit = 2, 0.1
		l.see(-2, -3, -4, -5, -6, -70)
		expect.Equal(t, "retries", slices.Concat(l.retries(99)...), []float64{0.1, -3, -5, -70, 0.1})
		expect.Equal(t, "with little room", []int{len(l.retries(3)), len(l.retries(2))}, []int{3, 0})
		l.recheck()
		expect.Equal(t, "afterwards", []int{len(l.retries(99)), len(l.LogP), l.Rechecks}, []int{0, 11, 1})
		expect.Equal(t, "believed", l.believes(-2, -3, 0.1), []bool{true, true, false})
		expect.AllClose(t, "share and misfit", []float64{l.failures(11).lastingShare(), l.Misfit}, 1, 0.1)
	})
}

func TestAfterAnOutageOnlyRepeatedFailuresAreAnEdge(t *testing.T) {
	withOutages(func(l *learner, down *bool) {
		l.see(0)
		*down = true
		l.see(1, 2, -2)
		l.Misfit, l.Rounds = 0.1, roundsOf(1, 10)
		l.recheck()
		expect.Equal(t, "kept while it is down", l.X, []float64{0, 1, 2, -2, 0, 0})
		expect.Equal(t, "the test is void", []bool{l.Misfit == Untested, l.Rounds == nil}, []bool{true, true})
		*down, l.Misfit = false, 0.1
		l.recheck()
		expect.Equal(t, "believed after two failures", l.believes(1, 2, -2), []bool{false, false, false})
		expect.Equal(t, "still in doubt", slices.Concat(l.retries(99)...), []float64{0, -2, 0})
		l.recheck()
		expect.Equal(t, "believed after three", l.believes(1, 2, -2), []bool{false, false, true})
		expect.AllClose(t, "share, misfit and doubts", []float64{l.failures(len(l.LogP)).lastingShare(), l.Misfit, float64(len(l.retries(99)))}, 0.25, 0.1, 0)
	})
}

func TestFailuresByChanceAreNoMisfit(t *testing.T) {
	for flaky, want := range map[bool]float64{false: 1, true: 0} {
		calls := 0
		with(func(x, gradient []float64) float64 {
			if calls++; calls%2 == 0 {
				return math.NaN()
			}
			return enginetest.Normal(x, gradient)
		}, []facts.Mode{unit(0)}, func(l *learner) {
			if flaky {
				l.see(0, 0)
			}
			l.test(trialAt(bells(l.Patches, 0), 1, normals(1, 20), linalg.Filled(20, 1)), nil)
			expect.AllClose(t, "misfit and failures", []float64{l.Misfit, float64(l.Rounds[0].Tally.Invalid)}, want, 10)
		})
	}
}
