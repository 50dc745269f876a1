package warmup

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
)

func warmUp(h *enginetest.Host, start ...float64) (s State, report facts.Warmup) {
	c := Config{Seed: 1, Chains: 1, Budget: 50_000, Transition: markov.NUTS, Jumps: true, Nonlinear: true, SearchBox: true, CheckGradient: true}
	h.Must(func(m *engine.Model) {
		_, report = Run(m, c, &s, func() []facts.Point { return m.At(engine.WithGradient, m.Box.Unconstrain(start)) })
	})
	return s, report
}

// scaled is a normal with these standard deviations, whose mean is offset of them from zero.
func scaled(offset float64, scales ...float64) enginetest.Density {
	return func(x, gradient []float64) (sum float64) {
		for i, scale := range scales {
			z := x[i]/scale - offset
			sum, gradient[i] = sum-z*z/2, -z/scale
		}
		return sum
	}
}

func TestAFarGaussianIsFittedExactly(t *testing.T) {
	h := enginetest.New(3, engine.Joint, scaled(1e4, 1e-5, 1, 1e5))
	_, report := warmUp(h, 0, 0, 0)
	if scales := linalg.Factor(report.Spread).MarginalScales(len(report.Mean)); !floats.EqualApprox(floats.DivTo(scales, scales, []float64{1e-5, 1, 1e5}), linalg.Filled(3, 1), 0.01) ||
		math.Abs(report.Mean[1]-1e4) > 0.01 || !report.Settled || report.WrongGradient || h.Ledger.Densities > 1500 {
		t.Errorf("after %d evaluations: %+v", h.Ledger.Densities, report)
	}
}

// The funnel's density peaks at x₀ = −130, which is 43 standard deviations out.
func TestTheSearchEndsInTheBulkOfAFunnelAndNotAtItsPeak(t *testing.T) {
	s, report := warmUp(enginetest.New(30, engine.Joint, enginetest.Funnel(3)), make([]float64, 30)...)
	if v := s.Found.Peaks[0].Top.X[0]; len(s.Found.Peaks) != 1 || math.Abs(v) > 6 {
		t.Errorf("the search found %d peaks, the first at %v", len(s.Found.Peaks), v)
	}
	if math.Abs(report.Mean[0]) > 0.5 || math.Abs(report.Spread[0]-3) > 0.5 || report.Flat {
		t.Errorf("x₀ has mean %v and deviation %v", report.Mean[0], report.Spread[0])
	}
}

// The slope is constant on the way, which tempts BFGS into ever longer steps.
func TestTheClimbNeverLeapsFarBeyondWhereItHasBeen(t *testing.T) {
	h, furthest := enginetest.New(1, engine.Joint, func(x, gradient []float64) float64 {
		gradient[0] = 50 - math.Exp(x[0]-10)
		return 50*x[0] - math.Exp(x[0]-10)
	}), 0.0
	h.Before = func(x []float64) error {
		furthest = max(furthest, floats.Max(x))
		return nil
	}
	if _, report := warmUp(h, -5); furthest > 45 || math.Abs(report.Mean[0]-13.9) > 0.1 {
		t.Errorf("the mean is %v, and the model was asked about %v", report.Mean, furthest)
	}
}

func TestTheBoxHasANarrowModeThatNoScoutWouldFind(t *testing.T) {
	h := enginetest.New(2, engine.Joint, func(x, gradient []float64) float64 {
		wide, narrow := scaled(-40, 0.2, 0.2).At(x...), scaled(80, 0.1, 0.1).At(x...)
		sum := floats.LogSumExp([]float64{wide.LogP, narrow.LogP})
		floats.AddScaled(floats.ScaleTo(gradient, math.Exp(wide.LogP-sum), wide.Grad), math.Exp(narrow.LogP-sum), narrow.Grad)
		return sum
	})
	limits := bounds.Limits{Lower: []float64{-10, -10}, Upper: []float64{10, 10}, Periodic: make([]bool, 2)}
	h.Box = bounds.New(limits, limits.Axes([]float64{-7, -7}))
	if _, report := warmUp(h, -7, -7); len(report.Modes) != 2 || math.Abs(report.Modes[0].Share-0.8) > 0.03 {
		t.Errorf("got %+v", report.Modes)
	}
}

func TestWhatIsWrongWithAModelIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		enginetest.Density
		flat, rising, wrong bool
	}{
		"a vague prior": {Density: scaled(0, 1, 1e13)},
		"no prior":      {Density: scaled(0, 1, math.Inf(1)), flat: true},
		"a flipped sign": {func(x, gradient []float64) float64 {
			defer floats.Scale(-1, gradient)
			return -enginetest.Normal(x, gradient)
		}, true, true, false},
		"a lost factor": {Density: func(x, gradient []float64) float64 { return 1.1 * enginetest.Normal(x, gradient) }, wrong: true},
	} {
		if _, r := warmUp(enginetest.New(2, engine.Joint, c.Density), 1, 1); r.Flat != c.flat || r.Rising != c.rising || r.WrongGradient != c.wrong {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestAStartOnAPlateauIsLeftOrRefused(t *testing.T) {
	failsBelow := func(edge float64) *enginetest.Host {
		return enginetest.New(2, engine.Joint, func(x, gradient []float64) float64 {
			if x[0] < edge {
				clear(gradient)
				return -1e8
			}
			return scaled(6, 0.5, 0.5)(x, gradient)
		})
	}
	if _, report := warmUp(failsBelow(1), 0, 0); !floats.EqualApprox(report.Mean, []float64{3, 3}, 0.1) {
		t.Errorf("the mean is %v", report.Mean)
	}
	err := failsBelow(math.Inf(1)).Run(func(m *engine.Model) {
		Run(m, Config{Chains: 1, Budget: 50_000}, &State{}, func() []facts.Point { return m.At(engine.WithGradient, []float64{0, 0}) })
	})
	if err == nil || !strings.Contains(err.Error(), "flat at the start") {
		t.Errorf("got %v", err)
	}
}
