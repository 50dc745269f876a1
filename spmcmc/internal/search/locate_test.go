package search

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

func TestGaussNewtonFindsThePeakInFewRunsAndRounds(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		runs int
	}{
		"swapping rates": {dose(), 500}, "a bent valley": {decays(), 600}, "kinks": {runoff(365), 500}, "unknown noise": {growth(), 600},
		"an oscillator": {goodwin(2), 500}, "two noise levels": {predation(), 700}, "a prior in c": {aquifer(30), 900},
	} {
		o := c.locate(wide(1), c.start(1), true, 0)
		if o.shortfall > 1 || o.runs > c.runs || o.rounds > 15 || o.Rugged || len(o.Seen) != o.runs {
			t.Errorf("%s: %v below the truth, after %d runs in %d rounds; rugged: %v", name, o.shortfall, o.runs, o.rounds, o.Rugged)
		}
	}
}

func wide(seed int64) Config { return Config{Seed: seed, Chains: 128, Budget: 4000, SearchBox: true} }

func TestGaussNewtonFindsEveryPeakThatAnExchangeMakes(t *testing.T) {
	for seed := range int64(4) {
		if modes := dose().locate(wide(seed), dose().start(seed), true, 0).Modes; len(modes) != 2 || modes[1].Share < 0.3 {
			t.Errorf("two rates gave %v", modes)
		}
	}
	if modes := unordered().locate(wide(1), unordered().start(1), true, 0).Modes; len(modes) != 6 {
		t.Errorf("three exponentials gave %d modes", len(modes))
	}
}

func TestGaussNewtonFindsAnOrbitAmongItsAliases(t *testing.T) {
	for seed, p := range []problem{orbit(11.3, true), orbit(3.1, true), orbit(7.7, false)} {
		if o := p.locate(wide(int64(seed)), p.start(1), true, 0); o.shortfall > 1 || o.Rugged || o.rounds > 24 {
			t.Errorf("orbit %d: %v below the truth, after %d rounds; rugged: %v", seed, o.shortfall, o.rounds, o.Rugged)
		}
	}
	p, short := orbit(3.1, true), wide(1)
	short.Budget = 500
	if o := p.locate(short, p.start(1), true, 0); !o.Rugged || o.runs > 501 {
		t.Errorf("after %d runs it is %v below the truth; rugged: %v", o.runs, o.shortfall, o.Rugged)
	}
}

func TestGaussNewtonSeesThroughJitterAndFailures(t *testing.T) {
	walled := runoff(365)
	walled.model = func(x []float64) ([]float64, float64) {
		if x[0] > 300 || x[1] < 0.55 && x[2] < 2 {
			return nil, 0
		}
		return runoff(365).model(x)
	}
	for name, p := range map[string]problem{"a valley": decays().spoilt(0.02, 0.05), "kinks": runoff(365).spoilt(0.02, 0.05), "a region that fails": walled} {
		if o := p.locate(wide(1), p.start(1), true, 0); o.shortfall > 4 || o.runs > 900 {
			t.Errorf("%s: %v below the truth, after %d runs", name, o.shortfall, o.runs)
		}
	}
}

func TestADensityAloneLeadsPastAFalsePeak(t *testing.T) {
	p := predation()
	for _, c := range []struct {
		chains int
		noise  float64
	}{{1, 0}, {1, 0.1}, {128, 0}} {
		o := p.locate(Config{Seed: 1, Chains: c.chains, Budget: 5400, SearchBox: true}, []float64{1, 0.05, 1, 0.05, 10, 10, 0.4, 0.4}, false, c.noise)
		if o.shortfall > 2 || o.Rugged || c.chains > 1 && o.rounds > 45 {
			t.Errorf("%+v: %v below the truth, after %d runs in %d rounds; rugged: %v", c, o.shortfall, o.runs, o.rounds, o.Rugged)
		}
	}
}

// besideAnother has a narrow peak of height 0 at the origin, and a wide one that draws the climbs from the rest of its box.
func besideAnother(height float64) problem {
	return problem{rows: slices.Repeat([][3]float64{{-10, 0, 10}}, 4), model: func(x []float64) ([]float64, float64) {
		narrow, wide := floats.Norm(x, 2)/0.2, floats.Distance(x, []float64{6, -6, 6, -6}, 2)
		return []float64{0}, max(-narrow*narrow/2, height-wide*wide/2)
	}}
}

func TestAPinchedSearchDoubtsTheStartsPeakOnlyIfOtherClimbsEndedLower(t *testing.T) {
	for _, c := range []struct {
		height          float64
		pinched, rugged bool
	}{{-30, true, true}, {-30, false, false}, {math.Inf(-1), true, false}, {30, true, false}} {
		o := besideAnother(c.height).locate(Config{Seed: 1, Chains: 1, Budget: 300, Pinched: c.pinched, SearchBox: true}, []float64{0.1, 0, 0.1, 0}, false, 0)
		if o.Rugged != c.rugged || math.Abs(o.shortfall+max(c.height, 0)) > 1 {
			t.Errorf("%+v: %v below the start's peak; rugged: %v", c, o.shortfall, o.Rugged)
		}
	}
}

func TestARestartThatLeadsIsFinishedPastTheBudget(t *testing.T) {
	finishedLate := 0
	for budget := 100; budget < 300; budget += 5 {
		o := besideAnother(60).locate(Config{Seed: 1, Chains: 1, Budget: budget, SearchBox: true}, []float64{0.1, 0, 0.1, 0}, false, 0)
		if top := highest(o.Seen) - highest(o.Seen[:1]); top > 5 && o.shortfall > -59 {
			t.Errorf("with %d it saw a rise of %.0f, and ended at one of %.0f", budget, top, -o.shortfall)
		} else if top > 5 && o.runs > budget+1 {
			finishedLate++
		}
	}
	if finishedLate == 0 {
		t.Error("no budget ended during the climb")
	}
}

func TestADensityAloneFindsAnOrbitOrSaysThatItMayNotHave(t *testing.T) {
	if testing.Short() {
		t.Skip("it is long")
	}
	p, missed := orbit(11.3, true), 0
	for seed := range int64(8) {
		if o := p.locate(Config{Seed: seed, Chains: 1, Budget: 5500, SearchBox: true}, p.start(seed), false, 0); o.shortfall > 20 {
			missed++
		}
		// The budget ends while the lines through a false peak are being laid.
		if o := p.locate(Config{Seed: seed, Chains: 1, Budget: 700, SearchBox: true}, p.start(seed), false, 0); o.shortfall > 20 && !o.Rugged {
			t.Errorf("seed %d is %v below the truth after %d runs, in silence", seed, o.shortfall, o.runs)
		}
	}
	if missed > 0 {
		t.Errorf("%d of 8 searches missed the orbit", missed)
	}
}

func TestADensityAloneLeadsOffAPlateau(t *testing.T) {
	p := problem{rows: [][3]float64{{-1e300, 3, 1e300}, {-1e300, 3, 1e300}}, model: func(x []float64) ([]float64, float64) {
		if x[0] < 1 {
			return []float64{1e4, 0}, 0
		}
		return []float64{2 * (x[0] - 3), 2 * (x[1] - 3)}, 0
	}}
	for _, residuals := range []bool{false, true} {
		if o := p.locate(wide(1), []float64{0, 0}, residuals, 0); o.shortfall > 0.5 || len(o.Modes) != 1 {
			t.Errorf("residuals: %v; the modes are %v", residuals, o.Modes)
		}
	}
}

func TestAnAngleOppositeTheStartIsOneMode(t *testing.T) {
	p := problem{rows: [][3]float64{{-math.Pi, 3.14, math.Pi}, {-9, 0, 9}}, periodic: []int{0}, model: func(x []float64) ([]float64, float64) {
		return []float64{5 * (math.Cos(x[0]) + 1), 5 * math.Sin(x[0]), x[1]}, 0
	}}
	for _, residuals := range []bool{false, true} {
		if o := p.locate(wide(1), []float64{0.001, 1}, residuals, 0); o.shortfall > 0.5 || len(o.Modes) != 1 || o.Unsearched {
			t.Errorf("residuals: %v; the modes are %v", residuals, o.Modes)
		}
	}
}

// Whatever the model does, the search keeps to its budget and returns modes that can be used.
func TestAnyModelAndBudgetGiveUsableModes(t *testing.T) {
	shapes := []func(x float64) float64{
		math.Sin, math.Floor, math.Exp, math.Log, func(float64) float64 { return 1 }, func(x float64) float64 { return 1e150 * (x - 1.1) },
		func(x float64) float64 { return 30 * math.Sin(300*x) }, func(x float64) float64 { return math.Sqrt(0.01 - (x-1.1)*(x-1.1)) },
	}
	for seed := range int64(160) {
		random := rng.New(seed)
		shape, d, slope := shapes[seed%8], 1+random.IntN(3), float64(random.IntN(3)/2)
		p := problem{model: func(x []float64) (r []float64, c float64) {
			for _, v := range x[:max(1, d-1)] {
				r = append(r, shape(v))
			}
			return r, slope * x[0]
		}}
		for range d {
			p.rows = append(p.rows, [3]float64{[]float64{0, math.Inf(-1)}[random.IntN(2)], 1.1, []float64{3, math.Inf(1)}[random.IntN(2)]})
		}
		c := Config{Seed: seed, Chains: 1 + 15*random.IntN(2), Budget: []int{0, 7, 60, 600}[random.IntN(4)], SearchBox: random.IntN(4) > 0}
		residuals := random.IntN(2) == 0
		o := p.spoilt(0, 0.3*float64(random.IntN(2))).locate(c, p.truth(), residuals, 0)
		mode := o.Modes[0]
		if len(o.Seen) > 1+8*c.Budget || residuals && len(o.Seen) > 1+c.Budget || !linalg.Finite(mode.Mean) || !linalg.Factor(mode.Spread).Usable(d) || mode.Share != 1 {
			t.Errorf("seed %d, %+v, residuals: %v: %v after %d runs", seed, c, residuals, mode, len(o.Seen))
		}
	}
}

func TestACoarseClimbStopsInANeckButNotInHeavyTails(t *testing.T) {
	student := func(x, _ []float64) float64 { return -6.5 * math.Log1p(floats.Dot(x, x)/3) }
	for name, c := range map[string]struct {
		density enginetest.Density
		start   float64
		neck    bool
	}{"a funnel": {enginetest.Funnel(3), 1, true}, "far out in a Student t": {student, 300, false}} {
		var located Located
		host := enginetest.New(10, engine.Differences, c.density)
		err := host.Run(func(m *engine.Model) {
			starts := m.At(engine.WithoutGradient, floats.Span(make([]float64, 10), c.start, 2*c.start))
			located = Locate(m, Config{Seed: 1, Chains: 1, Budget: 5000}, starts, 0, 0)
		})
		if err != nil || located.Neck != c.neck || c.neck && (len(located.Seen) > 1000 || math.Abs(located.Modes[0].Mean[0]) > 3) {
			t.Errorf("%s: neck: %v, after %d evaluations, at %v; %v", name, located.Neck, len(located.Seen), located.Modes, err)
		}
	}
}
