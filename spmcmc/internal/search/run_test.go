package search

import (
	"errors"
	"math"
	"reflect"
	"testing"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/rng"
)

// tone is the posterior of the frequency of a sine wave, which is 2, with a wide normal prior.
func tone() enginetest.Density {
	random, noise := rng.New(5), make([]float64, 40)
	random.Normals(noise)
	return func(x, gradient []float64) float64 {
		sum := -x[0] * x[0] / 50
		gradient[0] = -x[0] / 25
		for i, e := range noise {
			t := float64(i) / 4
			r := (math.Sin(2*t)-math.Sin(x[0]*t))/0.2 + e
			sum -= r * r / 2
			gradient[0] += r * t * math.Cos(x[0]*t) / 0.2
		}
		return sum
	}
}

func searchFrom(h *enginetest.Host, saved *State, budget int, start ...float64) (found Found, err error) {
	from := Origins{Starts: []facts.Point{h.Density.At(start...)}, Scales: make([]float64, len(start))}
	for i := range start {
		from.Scales[i] = 0.05
	}
	err = h.Run(func(m *engine.Model) { found = Run(m, Config{Seed: 1, Chains: 1, Budget: budget}, from, saved, 0) })
	return found, err
}

func TestTheTrueFrequencyIsFoundFromAnyRipple(t *testing.T) {
	for _, start := range []float64{0.5, 1, 4, 6, -3} {
		found, _ := searchFrom(enginetest.New(1, engine.Joint, tone()), &State{}, 30_000, start)
		if top := found.Peaks[0].Top.X[0]; math.Abs(top-2) > 0.03 || found.Rugged {
			t.Errorf("with a gradient, from %v: %v; rugged: %v", start, top, found.Rugged)
		}
		enginetest.New(1, engine.Differences, tone()).Must(func(m *engine.Model) {
			l := Locate(m, Config{Seed: 1, Chains: 1, Budget: 5000}, m.At(engine.WithoutGradient, []float64{start}), 0, 3000)
			if top := l.Modes[0].Mean[0]; math.Abs(top-2) > 0.03 || l.Rugged {
				t.Errorf("with none, from %v: %v; rugged: %v", start, top, l.Rugged)
			}
		})
	}
}

// The peak at a frequency of 0 lies far down a log coordinate.
func TestTheTrueFrequencyIsFoundAboveALowerBound(t *testing.T) {
	limits := bounds.Limits{Lower: []float64{0}, Upper: []float64{math.Inf(1)}, Periodic: []bool{false}}
	for _, start := range []float64{0.02, 0.1, 0.5, 1, 4, 6, 12} {
		h := enginetest.New(1, engine.Joint, tone())
		h.Box = bounds.New(limits, limits.Axes([]float64{start}))
		h.Must(func(m *engine.Model) {
			starts := m.At(engine.WithGradient, m.Box.Unconstrain([]float64{start}))
			found := Run(m, Config{Seed: 1, Chains: 1, Budget: 30_000}, Origins{Starts: starts, Scales: Probe(m, starts[0], 0, 100)}, &State{}, 0)
			if top := m.Box.Natural(found.Peaks[0].Top.X)[0]; math.Abs(top-2) > 0.03 || found.Rugged {
				t.Errorf("from %v: %v; rugged: %v", start, top, found.Rugged)
			}
		})
	}
}

func TestRipplesThatTheBudgetCannotFollowAreRugged(t *testing.T) {
	if found, _ := searchFrom(enginetest.New(1, engine.Joint, tone()), &State{}, 200, 6); !found.Rugged {
		t.Errorf("found %+v", found)
	}
}

func TestOnePeakPaysLittle(t *testing.T) {
	h := enginetest.New(4, engine.Joint, enginetest.Normal)
	found, _ := searchFrom(h, &State{}, 30_000, 1, 2, 3, 4)
	if len(found.Peaks) != 1 || found.Rugged || h.Ledger.Densities > 200 {
		t.Errorf("after %d evaluations: %+v", h.Ledger.Densities, found)
	}
}

// A scale that was given no bound may well break the model at 0.
func TestLinesStopShortOfZeroOnAScale(t *testing.T) {
	for _, count := range []float64{100, 1000, 100_000} {
		h := enginetest.New(1, engine.Joint, func(x, gradient []float64) float64 {
			if x[0] <= 0 {
				t.Errorf("with %v data the model was asked about %v", count, x[0])
			}
			gradient[0] = count * (1/(x[0]*x[0]) - 1) / x[0]
			return -count * (math.Log(x[0]) + 0.5/(x[0]*x[0]))
		})
		if _, err := searchFrom(h, &State{}, 30_000, 1.1); err != nil {
			t.Error(err)
		}
	}
}

func TestAnInterruptedSearchKeepsItsFinishedSources(t *testing.T) {
	whole := enginetest.New(1, engine.Joint, tone())
	want, _ := searchFrom(whole, &State{}, 30_000, 4)
	h, saved, stop := enginetest.New(1, engine.Joint, tone()), &State{}, errors.New("stopped")
	h.Before = func([]float64) error {
		if h.Ledger.Densities > whole.Ledger.Densities/2 {
			return stop
		}
		return nil
	}
	if _, err := searchFrom(h, saved, 30_000, 4); err != stop || saved.Done < 3 || h.Ledger.Committed != saved.Spent {
		t.Fatalf("%v, with %d stages and %d evaluations committed", err, saved.Done, h.Ledger.Committed)
	}
	h.Before = nil
	if got, _ := searchFrom(h, saved, 30_000, 4); !reflect.DeepEqual(got, want) || h.Ledger.Densities != whole.Ledger.Densities {
		t.Errorf("after %d evaluations, not %d, it found %+v", h.Ledger.Densities, whole.Ledger.Densities, got)
	}
}
