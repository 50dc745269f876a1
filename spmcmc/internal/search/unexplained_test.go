package search

import (
	"testing"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
)

func TestClimbsBeginWhereTheKnownPeaksExplainLeast(t *testing.T) {
	peaks := &peakSet{}
	peaks.add(unitPeak(0, 0), atPeak)
	peaks.add(unitPeak(20, -1), atPeak)
	at := func(x, logP float64) attempt { return attempt{Point: facts.Point{X: []float64{x}, LogP: logP}} }
	waves := [][]attempt{{at(4, -8), at(5, -10), at(16, -3), at(-10, -30)}, nil} // the first is just a tail
	next := unexplained(func(*engine.Model, *peakSet) ([]attempt, bool) {
		wave := waves[0]
		waves = waves[1:]
		return wave, true
	}, 2)
	enginetest.New(1, engine.Differences, enginetest.Normal).Must(func(m *engine.Model) {
		expect.Close(t, "share", shareOfFall(peaks.heavy(), at(16, -3).Point, m.Box), 0.25)
		first, _ := next(m, peaks)
		second, _ := next(m, peaks)
		expect.Equal(t, "waves", [][]attempt{first, second}, [][]attempt{{at(16, -3), at(-10, -30)}, {at(5, -10)}})
	})
}
