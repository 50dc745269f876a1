package search

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

func normal(means, scales []float64) enginetest.Density {
	return func(x, gradient []float64) (sum float64) {
		for i, scale := range scales {
			z := (x[i] - means[i]) / scale
			sum, gradient[i] = sum-z*z/2, -z/scale
		}
		return sum
	}
}

// unitPeak is that of a standard normal in one dimension.
func unitPeak(x, height float64) Peak {
	return Peak{Top: facts.Point{X: []float64{x}, LogP: height, Grad: []float64{0}}, Spread: linalg.Identity(1), LogMass: height}
}

func TestTheSetKeepsEachPeakOnceAndCountsOnlyRivalsAsFinds(t *testing.T) {
	s := peakSet{Tolerance: 0.1}
	for _, step := range []struct {
		what         string
		peak         Peak
		end          ending
		peaks, finds int
	}{
		{"the first", unitPeak(0, 0), atPeak, 1, 0},
		{"the same again", unitPeak(0.5, -0.1), atPeak, 1, 0},
		{"a low climb that was cut short", unitPeak(9, -2), unfinished, 1, 0},
		{"an image", unitPeak(20, 0.01), atPeak, 2, 0},
		{"one far below", unitPeak(40, -50), atPeak, 3, 0},
		{"a rival", unitPeak(60, -3), atPeak, 4, 1},
		{"a higher one", unitPeak(80, 5), atPeak, 5, 2},
		{"one along its valley", unitPeak(83, 4), atPeak, 6, 2},
	} {
		s.add(step.peak, step.end)
		if len(s.Peaks) != step.peaks || s.Finds != step.finds {
			t.Fatalf("after %s there are %d peaks and %d finds", step.what, len(s.Peaks), s.Finds)
		}
	}
	if heavy := s.heavy(); len(heavy) != 4 || heavy[0].Top.X[0] != 80 || len(s.Peaks) != 5 {
		t.Errorf("the heavy peaks are %v, of %d", heavy, len(s.Peaks))
	}
}

// wavesAllowed counts those before a rule is met, with something done to the peaks in each.
func wavesAllowed(enough rule, each func(wave int, s *peakSet)) (waves int) {
	s := &peakSet{}
	s.add(unitPeak(0, 0), atPeak)
	for ; !enough(s, 100*waves); waves++ {
		each(waves, s)
	}
	return waves
}

func TestRulesGoOnWhileThereIsMoreToFind(t *testing.T) {
	nothing := func(int, *peakSet) {}
	returning := func(_ int, s *peakSet) { s.Peaks[0].Returns += 4 }
	finding := func(wave int, s *peakSet) {
		if wave < 5 {
			s.add(unitPeak(20*float64(wave+1), -1-float64(wave)), atPeak)
		}
	}
	for name, c := range map[string]struct{ got, want int }{
		"restarts around one peak":     {wavesAllowed(whileFinding(3, 2), nothing), 1},
		"restarts that keep finding":   {wavesAllowed(whileFinding(3, 2), finding), 7},
		"a box with one peak":          {wavesAllowed(patient(250), nothing), 3},
		"a box with more":              {wavesAllowed(patient(250), finding), 26},
		"climbs that all come back":    {wavesAllowed(untilReturns(4, 2, 10), returning), 1},
		"screening that finds nothing": {wavesAllowed(untilQuiet(2), nothing), 2},
		"screening that finds peaks":   {wavesAllowed(untilQuiet(2), finding), 7},
		"peaks that are reached once":  {wavesAllowed(untilReturns(4, 2, 10), finding), 10},
	} {
		if c.got != c.want {
			t.Errorf("%s: %d waves, not %d", name, c.got, c.want)
		}
	}
}

func TestEachClimberFindsANormalsMeanAndScales(t *testing.T) {
	means, scales := []float64{30, -2}, []float64{3, 0.01}
	for name, build := range map[string]func(*trail) climber{
		"BFGS":   func(*trail) climber { return bfgs{scales: scales} },
		"coarse": func(t *trail) climber { return coarse{trail: t, turned: slices.Clone[[]float64], scales: scales} },
		"coarse, filled": func(t *trail) climber {
			return coarse{trail: t, turned: slices.Clone[[]float64], scales: scales, fill: true}
		},
	} {
		enginetest.New(2, engine.Joint, normal(means, scales)).Must(func(m *engine.Model) {
			d := driver{model: m, climber: build(&trail{top: math.Inf(-1)}), peaks: &peakSet{}, origin: facts.Point{X: means, LogP: math.Inf(-1)}}
			end := d.climb(m, attemptsAt([]facts.Point{{X: []float64{0, -1.9}}}, []float64{1, 0.05})[0])
			if end != atPeak {
				t.Fatalf("%s ended with %v", name, end)
			}
			if p := d.peaks.Peaks[0]; p.Spread.Distance(p.Top.X, means) > 0.1 || !floats.EqualApprox(p.Spread.MarginalScales(2), scales, 1e-6) {
				t.Errorf("%s found %+v", name, p)
			}
		})
	}
}

// A mean with a normal prior in c, and a noise level, have a closed form.
func TestGaussNewtonTakesCurvatureFromCAndFromANoiseLevel(t *testing.T) {
	const count, priorPrecision = 50, 30
	open := [3]float64{math.Inf(-1), 0, math.Inf(1)}
	p := problem{rows: [][3]float64{open, open}, model: func(x []float64) (r []float64, c float64) {
		for i := range count {
			r = append(r, (x[0]-5-float64(4*(i%2)-2))*math.Exp(-x[1]))
		}
		return r, -count*x[1] - priorPrecision*(x[0]-5)*(x[0]-5)/2
	}}
	mode := p.locate(Config{Seed: 1, Budget: 4000}, []float64{1, -2}, true, 0).Modes[0]
	want := linalg.Diagonal([]float64{1 / math.Sqrt(count/4.0+priorPrecision), 1 / math.Sqrt(2*count)})
	ratios := floats.DivTo(make([]float64, 2), linalg.Factor(mode.Spread).MarginalScales(2), want.MarginalScales(2))
	if want.Distance(mode.Mean, []float64{5, math.Ln2}) > 0.8 || !floats.EqualApprox(ratios, []float64{1, 1}, 0.06) {
		t.Errorf("the mean is %v, and the scales are off by the factors %v", mode.Mean, ratios)
	}
}

func TestALineIsRefinedUntilItShowsEveryRipple(t *testing.T) {
	random := rng.New(1)
	for _, ripples := range []float64{0.5, 40} {
		l := &line{centre: facts.Point{X: []float64{0}}}
		s := survey{lines: []*line{l}, coarse: coarseResiduals, random: &random, evaluate: func(xs ...[]float64) (marks []mark) {
			for _, x := range xs {
				sin, cos := math.Sincos(2 * math.Pi * ripples * x[0])
				marks = append(marks, mark{facts.Point{X: x}, []float64{10 * sin, 10 * cos}})
			}
			return marks
		}}
		s.sample([][]float64{evenly(10, 0, 1)})
		_, resolved := s.refine(2000)
		if count := float64(len(l.marks)); !resolved || count < 4*ripples || count > 10+20*math.Floor(ripples) {
			t.Errorf("%v ripples got %v marks; resolved: %v", ripples, count, resolved)
		}
	}
}

func TestAHypercubeHasAPointInEachSliceOfTheBox(t *testing.T) {
	limits, random := bounds.Limits{Lower: []float64{0, math.Inf(-1)}, Upper: []float64{1, math.Inf(1)}, Periodic: make([]bool, 2)}, rng.New(1)
	box := bounds.New(limits, limits.Axes([]float64{0.9, -7}))
	origin := box.Unconstrain([]float64{0.9, -7})
	var cells []int
	for _, u := range (terrain{box, true, origin}).hypercube(origin, 10, &random) {
		x := box.Natural(u)
		cells = append(cells, int((x[0]-0.03)/0.094))
		if x[1] >= 0 {
			t.Errorf("an open coordinate changed its sign, to %v", x[1])
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(cells)))) != 10 {
		t.Errorf("the slices are %v", cells)
	}
}

func TestAValidStartIsFoundWithinTwoOrNotAtAll(t *testing.T) {
	for edge, want := range map[float64]bool{1.5: true, 2: false} {
		h := enginetest.New(2, engine.Joint, func(x, gradient []float64) float64 {
			return enginetest.Normal(x, gradient) + math.Log(x[0]-edge)
		})
		h.Must(func(m *engine.Model) {
			p, found := ValidStart(m, []float64{0, 0}, Config{Seed: 1, Chains: 4})
			if found != want || found && (p.X[0] < edge || len(p.Grad) != 2) || h.Ledger.Densities > 100 {
				t.Errorf("beyond %v: %v, %v after %d tries", edge, p, found, h.Ledger.Densities)
			}
		})
	}
}
