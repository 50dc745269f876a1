package surrogate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/weighted"
)

func unit(mean ...float64) facts.Mode {
	return facts.Mode{Mean: mean, Spread: linalg.Identity(len(mean)), Share: 1}
}

// with calls body with a learner that has these patches, and has evaluated nothing.
func with(density enginetest.Density, patches []facts.Mode, body func(l *learner)) {
	enginetest.New(len(patches[0].Mean), engine.Differences, density).Must(func(m *engine.Model) {
		known := &facts.Surrogate{Patches: patches, Misfit: Untested}
		body(&learner{Config: Config{Size: 100, Chains: 1, Capacity: 10_000, Beta: -0.5, Patience: 1000}, Surrogate: known, State: &State{}, model: m, random: rng.New(1)})
	})
}

func withNormal(d int, body func(l *learner)) {
	with(enginetest.Normal, []facts.Mode{unit(make([]float64, d)...)}, body)
}

// see evaluates the rows of xs.
func (l *learner) see(xs ...float64) {
	for _, p := range l.model.At(engine.WithoutGradient, slices.Collect(slices.Chunk(xs, l.model.Dim()))...) {
		l.X, l.LogP = append(l.X, p.X...), append(l.LogP, p.LogP)
	}
}

func normals(seed int64, count int) []float64 {
	values, random := make([]float64, count), rng.New(seed)
	random.Normals(values)
	return values
}

// bells is a patchwork of Gaussians with these tops.
func bells(modes []facts.Mode, tops ...float64) *patchwork {
	var sites []emulator.Site
	for k, mode := range modes {
		sites = append(sites, emulator.Site{Mode: mode, Box: bounds.Open(len(mode.Mean)), Top: tops[k], Bulk: gaussianBulk(len(mode.Mean))})
	}
	s := newPatchwork(sites)
	for _, p := range s.patches {
		p.Emulator = emulator.Gaussian(p.Site)
		p.process = p.Emulator
	}
	return s
}

// trialAt has weighted draws at xs from a power of a surrogate, and is to evaluate them all.
func trialAt(s *patchwork, power float64, xs, weights []float64) trial {
	d := len(xs) / len(weights)
	draws := &archive.Measure{Sample: weighted.Sample{Dim: d, X: xs, Grad: make([]float64, len(xs)), Weights: weights}, Typical: 1000}
	t := trial{surrogate: s, draws: draws, power: power, weights: weights}
	for i := range weights {
		draws.LogP, t.rows = append(draws.LogP, s.flattened(linalg.Row(xs, i, d), linalg.Row(draws.Grad, i, d), power)), append(t.rows, i)
	}
	return t
}

// gridTrial stands exactly for a power of a surrogate on a line.
func gridTrial(s *patchwork, power float64) trial {
	xs := floats.Span(make([]float64, 201), -20, 20)
	weights := slices.Clone(trialAt(s, power, xs, xs).draws.LogP)
	total := floats.LogSumExp(weights)
	for i, logWeight := range weights {
		weights[i] = math.Exp(logWeight - total)
	}
	return trialAt(s, power, xs, weights)
}

func TestPatchesAreBlendedByMembershipWithAnExactGradient(t *testing.T) {
	wide := facts.Mode{Mean: []float64{1, 0.5}, Spread: []float64{2, 0, 0.5, 1}}
	s, got := bells([]facts.Mode{unit(-1, 0), wide}, 0, 3), make([]float64, 2)
	near := 1 / (1 + math.Exp(-0.5))
	expect.Close(t, "at the first centre", s.at([]float64{-1, 0}, got), (1-near)*2.5)
	for x := range slices.Chunk(normals(1, 20), 2) {
		want := fd.Gradient(nil, func(x []float64) float64 { return s.at(x, got) }, x, &fd.Settings{Formula: fd.Central})
		s.at(x, got)
		expect.Within(t, "gradient", 1e-6, got, want...)
	}
	expect.Equal(t, "cost", s.cost(), 4)
}

func TestATetheredSurrogatesDrawsAreNoTestButMoveItsPatches(t *testing.T) {
	for top, want := range map[float64][]float64{0: {0, math.Sqrt(1.5 / (0.5 * 1.7))}, 9: {0, 0.6}} {
		withNormal(1, func(l *learner) {
			s, gradient := bells(l.Patches, top), []float64{0}
			s.tethered, l.Astray, l.Chains = true, true, 500
			expect.AllClose(t, "value and gradient", []float64{s.at([]float64{2}, gradient), gradient[0]}, top-1.7*2, -1.7*2)
			l.test(gridTrial(s, 0.5), nil)
			expect.Equal(t, "all evaluated, none tested, and still astray", []bool{len(l.LogP) == 201, l.tested == nil, l.Astray}, []bool{true, true, top > 0})
			expect.Within(t, "patch", 1e-6, []float64{l.Patches[0].Mean[0], l.Patches[0].Spread[0]}, want...)
		})
	}
}

func TestDrawsFromStuckChainsAreNoTest(t *testing.T) {
	withNormal(1, func(l *learner) {
		grid := gridTrial(bells(l.Patches, 0), 1)
		grid.draws.Typical = 9
		l.test(grid, nil)
		expect.Equal(t, "astray", l.Astray, true)
	})
}

func TestEachPatchStartsItsChainsFromItsOwnHighestPoint(t *testing.T) {
	with(enginetest.Normal, []facts.Mode{unit(-5), unit(5)}, func(l *learner) {
		l.see(-6, 4, 6, -4)
		expect.Equal(t, "starts", l.typicalPoints(l.unfitted(4, l.Patches)), [][]float64{{-4}, {4}})
	})
}

func TestOnlyDrawsInformAnEmulatorOfResiduals(t *testing.T) {
	host := enginetest.New(1, engine.Differences, nil)
	host.Host = func() error { return host.Ledger.AnswerResiduals(host.Ledger.Pending.X[:1], 0) }
	expect.Equal(t, "error", engine.Run(host.Config, func(m *engine.Model) {
		l := &learner{Surrogate: &facts.Surrogate{Patches: []facts.Mode{{Mean: []float64{0}, Spread: []float64{2}}}, Searched: 3}, State: &State{}, model: m}
		var values []float64
		for _, x := range []float64{0, 1e-3, -1e-3, 1, -1, 2} {
			l.see(x)
			values = append(values, l.fit().at([]float64{1.5}, []float64{0}))
		}
		// The patch's own Gaussian serves until there are over two draws for each parameter.
		expect.Within(t, "values", 1e-3, values[4:], -1.5*1.5/8, -1.5*1.5/2)
		expect.Close(t, "informed", l.fit().informed, 3)
		expect.Equal(t, "exact", []bool{l.exact([]float64{2}), l.exact([]float64{3})}, []bool{true, false})
	}), nil)
}

func TestFinishingTwiceLeavesTheTestedDrawsAsTheyWere(t *testing.T) {
	withNormal(1, func(l *learner) {
		l.see(normals(1, 30)...)
		stretch := facts.Stretch{Weights: []float64{0.5, 0.5}, Points: facts.Points{X: []float64{0, 1}, Grad: []float64{7, 7}, LogP: []float64{0, 0}}}
		l.Chose = &Posterior{Stretches: []facts.Stretch{stretch}}
		l.finish()
		near := 1 / (1 + math.Exp(-0.5))
		expect.Within(t, "weights", 1e-3, l.finish().Stretches[0].Weights, near, 1-near)
		expect.Equal(t, "gradients", l.Chose.Stretches[0].Points.Grad, []float64{7, 7})
	})
}

func TestARunTriesFailuresAgainBeforeItEnds(t *testing.T) {
	with(cutBelow(-3, math.NaN()), []facts.Mode{unit(0)}, func(l *learner) {
		l.see(append(normals(1, 30), -3.5)...)
		l.Patience, l.Chosen, l.Chose = 0, l.Size, &Posterior{}
		Run(l.model, l.Config, l.Surrogate, l.State)
		expect.Equal(t, "the last two", l.X[30:], []float64{-3.5, -3.5})
	})
}

func TestAPeakThatAnotherFitLacksIsCutDown(t *testing.T) {
	s, gradient := bells([]facts.Mode{unit(3)}, 1).below(bells([]facts.Mode{unit(0)}, 0)), []float64{0}
	expect.AllClose(t, "at the peak", []float64{s.at([]float64{3}, gradient), gradient[0]}, -0.5, -3)
	expect.AllClose(t, "away from it", []float64{s.at([]float64{0}, gradient), gradient[0]}, -3.5, 3)
}

func TestALaterFitCorrectsTheWeightsByABoundedFactor(t *testing.T) {
	stretch := facts.Stretch{Weights: []float64{0.2, 0.3, 0.5}}
	for _, x := range []float64{0, 1, -3} {
		stretch.Points.Add(enginetest.Normal.At(x))
	}
	correct(&stretch, bells([]facts.Mode{unit(0.5)}, 0), nil) // which is higher by x/2 − 1/8
	want := []float64{0.2 * math.Exp(-0.125), 0.3 * math.Exp(0.375), 0.5 * math.Exp(-1)}
	floats.Scale(1/floats.Sum(want), want)
	expect.AllClose(t, "weights", stretch.Weights, want...)
	expect.AllClose(t, "gradients", stretch.Points.Grad, 0.5, -0.5, 3.5)
}

func cutBelow(edge, value float64) enginetest.Density {
	return func(x, gradient []float64) float64 {
		if x[0] < edge {
			return value
		}
		return enginetest.Normal(x, gradient)
	}
}

func TestDrawsWhereTheModelWasLaterFoundToFailLoseTheirWeight(t *testing.T) {
	for _, value := range []float64{math.NaN(), -1e6} {
		stretch := facts.Stretch{Weights: linalg.Filled(3, 1.0/3)}
		for _, x := range []float64{-1.2, 0, 1} {
			stretch.Points.Add(enginetest.Normal.At(x))
		}
		with(cutBelow(-0.5, value), []facts.Mode{unit(0)}, func(l *learner) {
			l.see(normals(1, 40)...)
			correct(&stretch, l.fit(), nil)
		})
		expect.Within(t, "weights", 1e-3, stretch.Weights, 0, 0.5, 0.5)
	}
}

func TestATestUndoesTheFlatteningAndMeasuresTheMisses(t *testing.T) {
	// The model is N(0, 1), and the surrogate N(½, 1) with a top of 1. The χ² divergence is exp(¼) − 1.
	with(enginetest.Normal, []facts.Mode{unit(0.5)}, func(l *learner) {
		l.Chains = 1000
		s := bells(l.Patches, 1)
		s.informed = 7
		l.test(gridTrial(s, 0.5), nil)
		round, want := l.Rounds[0], gridTrial(bells([]facts.Mode{unit(0)}, 0), 1).weights
		expect.Within(t, "importance weights", 1e-9, round.Weights, want...)
		expect.Close(t, "worth", round.Worth, 1/(floats.Dot(want, want)+1e-3))
		expect.Within(t, "misfit, informed, scatter and stiffness", 1e-6, []float64{l.Misfit, l.Informed, l.Scatter, l.Stiffness}, math.Expm1(0.25), 7, math.Sqrt(0.5), 1)
		expect.Within(t, "patch", 1e-6, []float64{l.Patches[0].Mean[0], l.Patches[0].Spread[0], l.Patches[0].Bulk}, 0.5, 1, 2.5+math.Sqrt2)
		expect.Equal(t, "counts", []int{len(l.LogP), l.Tested, round.Tally.Steps, round.Tally.Invalid}, []int{201, 0, 201, 0})
	})
}

func TestAPilotGrowsWithTheRun(t *testing.T) {
	withNormal(1, func(l *learner) {
		l.X, l.LogP = make([]float64, 320), make([]float64, 320)
		l.test(trialAt(bells(l.Patches, 9), 0.5, normals(1, 50), linalg.Filled(50, 1)), nil)
		expect.Equal(t, "evaluations", len(l.LogP), 360)
	})
}

func TestASurrogateThatOverstatesEverywhereGetsOnlyAPilot(t *testing.T) {
	for top, want := range map[float64]int{2.1: pilot, 1.9: 50} {
		withNormal(1, func(l *learner) {
			l.Misfit, l.Rivals = 0.1, []rival{{Lead: 3}}
			l.test(trialAt(bells(l.Patches, top), 0.5, normals(1, 50), linalg.Filled(50, 1)), nil)
			expect.Equal(t, "evaluations", len(l.LogP), want)
			expect.Equal(t, "astray, untested, no round, and no clear lead", []bool{l.Astray, l.Misfit == Untested, len(l.Rounds) == 0, l.Rivals[0].Lead < clearLead}, slices.Repeat([]bool{top > 2}, 4))
		})
	}
}

// For normal misses with variance v the χ² divergence is exp(v) − 1.
func TestTheMisfitIsTheChiSquareDivergenceWithoutTheNoise(t *testing.T) {
	misses, equal := []float64{0, 0, math.Log(3), math.Log(3)}, make([]float64, 4) // the weights ½ and 1½ have the mean square 1.25
	expect.AllClose(t, "misfits", []float64{misfit(misses, equal, 0), misfit(misses, equal, 0.3), misfit(misses, equal, 9)},
		0.25, 1.25*math.Exp(-0.09)-1, math.Pow(1.25, 0.25)-1)
	equal[0] = 2
	expect.Equal(t, "with one draw", misfit(misses, equal, 0), Untested)
}

func roundsOf(worth float64, steps ...int) (rounds []facts.Stretch) {
	for _, count := range steps {
		rounds = append(rounds, facts.Stretch{Worth: worth, Tally: facts.Tally{Steps: count}})
	}
	return rounds
}

func TestOnlyTheLaterHalfOfTheRoundsCounts(t *testing.T) {
	expect.Equal(t, "rounds", []int{len(lateRounds(roundsOf(1, 10, 20, 30, 40))), len(lateRounds(roundsOf(1, 10, 20, 50))), len(lateRounds(roundsOf(1, 50, 50)))}, []int{2, 1, 2})
}

func TestTheVerdictTakesTheBetterOfTheSurrogateAndTheWeights(t *testing.T) {
	s := &facts.Surrogate{Misfit: math.Expm1(0.1), Roughness: 0.5, Informed: 1000, Rounds: roundsOf(99, 100)}
	v, emulated := Judge(s, 0.4, 200, 5), 200*((s.Misfit+0.25)/1000+0.19*0.19/16/5)
	expect.Close(t, "added", v.Added, emulated)
	expect.Close(t, "added to few", Judge(s, 0.4, 20, 5).Added, emulated/10)
	expect.Equal(t, "a good surrogate", []bool{v.Weighted, v.Trusted}, []bool{false, true})
	expect.Equal(t, "with noise unexplained", Judge(s, 0, 200, 5).Trusted, false)
	s.Rounds[0].Worth = 1999
	expect.Equal(t, "with good weights", Judge(s, 0.4, 200, 5), Verdict{0.1, true, true})
	s.Stiffness = 11
	expect.Equal(t, "stiff", Judge(s, 0.4, 200, 5).Trusted, false)
	s.Stiffness, s.Misfit = 9, 5
	expect.Equal(t, "with wild weights", Judge(s, 0.4, 200, 5), Verdict{0.1, true, false})
}

func TestInManyCoordinatesPoorWeightsReplaceOnlyASurrogateThatWasAstray(t *testing.T) {
	weighted := func(d int, misfit, worth float64) bool {
		return Judge(&facts.Surrogate{Misfit: misfit, Informed: 1000, Rounds: roundsOf(worth, 100)}, 0, 200, d).Weighted
	}
	expect.Equal(t, "weighted", []bool{weighted(13, 160, 100), weighted(12, 160, 100), weighted(13, 160, 300), weighted(13, Untested, 100)}, []bool{false, true, true, true})
}

func TestMoreErrorPassesAsMoreIsSpent(t *testing.T) {
	for _, c := range []struct {
		d, spent  int
		tolerated float64
	}{{2, 500, 0.1 * explore.LeastError(100, 2)}, {2, 3000, 0.9 * explore.LeastError(100, 2)}, {2, 9000, mostAdded}, {40, 3000, 0.225 * explore.LeastError(100, 40)}} {
		withNormal(c.d, func(l *learner) {
			l.LogP, l.Searched, l.Misfit, l.Informed = make([]float64, c.spent+50), 50, 3, 1e4
			passes := func(added float64) bool {
				l.Rounds = roundsOf(100/added-1, 10)
				return l.passes()
			}
			expect.Equal(t, "just below and above", []bool{passes(0.99 * c.tolerated), passes(1.01 * c.tolerated)}, []bool{true, false})
			l.Chose = &Posterior{}
			expect.Equal(t, "once the points are chosen", []bool{passes(1.49 * c.tolerated), passes(1.51 * c.tolerated)}, []bool{true, false})
			l.Opened = 0.006
			open := passes(c.tolerated / 2)
			l.Thin = true
			expect.Equal(t, "while mass still opens, and if that is on a thin ridge", []bool{open, passes(c.tolerated / 2)}, []bool{true, false})
			l.Opened = 0.004
			expect.Equal(t, "once it has stopped", passes(c.tolerated/2), true)
			l.Informed = float64(max(fewestInformed, 2*l.terms()) - 1)
			expect.Equal(t, "on too few points", passes(c.tolerated/2), false)
		})
	}
}

func TestOnlyAStiffSurrogateTooWideForANetworkIsHopeless(t *testing.T) {
	for _, c := range []struct {
		d                 int
		stiffness, misfit float64
		want              bool
	}{{13, 11, 0.5, true}, {12, 11, 0.5, false}, {13, 9, 0.5, false}, {13, 11, 2, false}} {
		withNormal(c.d, func(l *learner) {
			l.Stiffness, l.Misfit = c.stiffness, c.misfit
			expect.Equal(t, "hopeless", l.hopeless(), c.want)
		})
	}
}

func TestRoundsThatLeadNowhereAreGivenUp(t *testing.T) {
	withNormal(2, func(l *learner) {
		l.LogP = make([]float64, 10_001)
		hopeless := []bool{l.hopeless()}
		l.MayAbandon = true
		hopeless = append(hopeless, l.hopeless())
		l.Rounds = roundsOf(40, 10)
		hopeless = append(hopeless, l.hopeless())
		l.Rounds, l.Searched = nil, 1
		hopeless = append(hopeless, l.hopeless())
		l.Learned = 100
		expect.Equal(t, "hopeless", append(hopeless, l.hopeless()), []bool{false, true, false, false, true})
	})
}

func TestTwoWideScattersInARowMarkAFunnelForGood(t *testing.T) {
	withNormal(1, func(l *learner) {
		l.Misfit, l.Rivals, l.MayAbandon = 0, make([]rival, 1), true
		var marked []bool
		for _, scatter := range []float64{2.9, 2.7, 2.9, 2.9, 1} {
			pair := trialAt(bells([]facts.Mode{unit(0)}, 0), 1, []float64{0, 2 * math.Sqrt(scatter)}, []float64{0.5, 0.5})
			l.follow(&pair)
			marked = append(marked, Stiff(l.Surrogate) && l.hopeless())
		}
		expect.Equal(t, "marked", marked, []bool{false, false, false, true, true})
	})
}

func TestHeavyTailsAreHardlyFlattened(t *testing.T) {
	withNormal(8, func(l *learner) {
		var powers []float64
		for _, l.Scatter = range []float64{0, 3, 4} {
			powers = append(powers, l.power())
		}
		expect.AllClose(t, "powers", powers, 0.61, 0.74, 0.97)
	})
}

func TestRoundsGrowAndFillWholeBatches(t *testing.T) {
	withNormal(9, func(l *learner) {
		lengths := []int{l.roundLength(1000), l.roundLength(98), l.roundLength(99), l.roundLength(9)}
		l.Thin, l.Astray = true, true
		expect.Equal(t, "astray on a thin ridge", l.roundLength(1000), 320)
		l.Thin, l.Astray = false, false
		l.Informed = 1000
		lengths = append(lengths, l.roundLength(1000))
		l.LogP, l.Chains = make([]float64, 2000), 128
		lengths = append(lengths, l.roundLength(1000))
		l.model.Residuals = true
		expect.Equal(t, "lengths, and the terms with residuals", append(lengths, l.terms()), []int{66, 98, 66, 0, 350, 512, 36})
	})
	rows, weights := distinctRows([]float64{0.9, 0.02, 0.02, 0.02, 0.02, 0.02}, 4)
	expect.Equal(t, "enough rows", len(rows) >= 4 && weights[0] > 0.8, true)
}

func TestADesignFavoursNewGroundAndItsWeightsMakeUpForThat(t *testing.T) {
	withNormal(1, func(l *learner) {
		s := bells([]facts.Mode{{Mean: []float64{0}, Spread: []float64{2}}}, 0)
		l.X, l.LogP = []float64{0, 10}, make([]float64, 2)
		expect.AllClose(t, "novelty", l.novelty(s, []float64{0, 2, 6}, []float64{0.5, 0.25, 0.25}), 0.4, 0.4+0.6/1.25, 0.4+0.6*4/1.25)
		grid := gridTrial(s, 1)
		rows, weights := l.design(s, grid.draws, 20)
		xs := linalg.Gather(grid.draws.X, rows, 1)
		_, plain := linalg.Moments(xs, linalg.Filled(20, 1), 1)
		_, weighted := linalg.Moments(xs, weights, 1)
		if plain[0] < 6 || math.Abs(weighted[0]-4) > 0.6 || slices.IsSorted(xs) {
			t.Errorf("the variance is %.2f, and weighted %.2f, at %v", plain[0], weighted[0], xs)
		}
	})
}

func TestAClumpOfTheSearchIsThinnedAsDrawsComeIn(t *testing.T) {
	seen := &observations{all: append(slices.Repeat([]observation{{searched: true}}, 1000), make([]observation, 400)...), drawn: 400}
	expect.Equal(t, "kept", []int{len(seen.thinned(1400).all), len(seen.thinned(800).all), len(seen.thinned(100).all)}, []int{1400, 734, 491})
}

func TestPatchesThatTouchAreJoined(t *testing.T) {
	modes := []facts.Mode{unit(-12), unit(8), unit(11)}
	with(enginetest.Normal, modes, func(l *learner) {
		l.Misfit, l.Rivals = 2, []rival{{Runs: 1}, {Runs: 2}, {Runs: 3}}
		grid := gridTrial(bells(modes, 0, 0, 1), 1)
		l.Unsearched = true
		l.follow(&grid)
		expect.Equal(t, "unsearched and thin", []bool{l.Unsearched, l.Thin}, []bool{true, false})
		right := slices.Clone(grid.weights)
		clear(right[:100])
		mean, variance := linalg.Moments(grid.draws.X, right, 1)
		expect.Equal(t, "rivals", l.Rivals, []rival{{Runs: 1}, {Runs: 3}})
		joined := l.Patches[1]
		expect.Within(t, "the joined patch", 1e-6, []float64{joined.Mean[0], joined.Spread[0], joined.Share}, mean[0], math.Sqrt(variance[0]), floats.Sum(right))
	})
}

func TestAPatchFollowsARoughSurrogateOnlyPartOfTheWay(t *testing.T) {
	withNormal(1, func(l *learner) {
		s := bells(l.Patches, 0)
		s.patches[0].Emulator = emulator.Gaussian(emulator.Site{Mode: facts.Mode{Mean: []float64{2}, Spread: []float64{1.5}}})
		grid := gridTrial(s, 0.5)
		l.Misfit, l.Rivals = 2, make([]rival, 1)
		l.follow(&grid)
		expect.Within(t, "patch", 1e-6, []float64{l.Patches[0].Mean[0], l.Patches[0].Spread[0]}, 1.2, math.Sqrt(0.6*2.25+0.4+0.24*4))
		grid.draws.Typical = 2
		expect.Equal(t, "with too few draws", recentred(unit(0), grid.draws, grid.weights, 1, 1).Mean, []float64{0})
	})
}

func TestAPatchIsFittedToWhatBearsOnIt(t *testing.T) {
	inf := math.Inf(1)
	with(enginetest.Normal, []facts.Mode{unit(0), unit(100)}, func(l *learner) {
		// Of the search: the top, a low point far away and a near one, a failure, and the other patch's top. Then the rounds' points.
		l.X, l.LogP = []float64{0, 9, 2, 3, 100, 10, 1, 4, 5, 6, 7}, []float64{1, -400, -400, -inf, -7, -400, -2, -5e4, -7e4, -7e4, -1e13}
		l.Searched, l.Patches[1].Bulk = 5, 9
		s := l.unfitted(11, l.Patches)
		seen := l.observe(s, 0, 11, l.failures(11))
		expect.AllClose(t, "sites", []float64{s.patches[0].Top, s.patches[1].Top, s.patches[0].Bulk, s.patches[1].Bulk}, 1, -7, 2.5+math.Sqrt2, 9)
		expect.Equal(t, "runs", seen.possible().X, []float64{0, 2, 10, 1, 4})
		expect.Equal(t, "runs above cliffs", seen.aboveCliffs().X, []float64{0, 2, 10, 1})
		expect.AllClose(t, "observed, drawn and informed", []float64{float64(len(seen.all)), float64(seen.drawn), s.informed}, 9, 3, 2)
	})
}

func TestCandidatesAreTheLatestInTheBulkOrElseTheHighest(t *testing.T) {
	with(cutBelow(-9, math.NaN()), []facts.Mode{unit(0)}, func(l *learner) {
		l.see(0, 6, 1, -10, 5, 3.9)
		for size, want := range map[int][]float64{2: {3.9, 1, 0}, 4: {3.9, 1, 0, 5}, 9: {3.9, 1, 0, 5, 6}} {
			l.Size = size
			got := l.candidates(bells(l.Patches, 0))
			expect.Equal(t, "candidates", got.X, want)
			expect.Close(t, "gradient", got.Grad[0], -3.9)
		}
	})
}

func TestANetworkIsTrainedOnlyWhileItMayHelp(t *testing.T) {
	withNormal(2, func(l *learner) {
		network := &emulator.Network{}
		wants := []bool{l.wantsNetwork(rival{}, 100)}
		l.LogP, l.Misfit = make([]float64, 99), 0.04
		wants = append(wants, l.wantsNetwork(rival{}, 100), l.wantsNetwork(rival{}, 99))
		l.Misfit = 0.02
		wants = append(wants, l.wantsNetwork(rival{}, 100), l.wantsNetwork(rival{network, -0.6, 100}, 100))
		wants = append(wants, l.wantsNetwork(rival{network, -0.8, 100}, 200), l.wantsNetwork(rival{network, -0.8, 100}, 201))
		l.Stiffness = 11
		wants = append(wants, l.wantsNetwork(rival{}, 100))
		expect.Equal(t, "wanted", wants, []bool{false, true, false, false, true, false, true, true})
	})
}

func TestTheRivalThatMissesLessLeads(t *testing.T) {
	withNormal(1, func(l *learner) {
		l.see(normals(1, 100)...)
		s, fresh := l.fit(), &facts.Points{}
		p := s.patches[0]
		expect.Equal(t, "a network not yet in use", []bool{p.network != nil, p.learned}, []bool{true, false})
		for _, x := range normals(2, 8) {
			fresh.Add(enginetest.Normal.At(x))
		}
		p.process = bells(l.Patches, 0.5).patches[0].process
		miss, count := meanMiss(s, p, p.process, fresh)
		expect.Within(t, "miss", 1e-5, []float64{miss, float64(count)}, 0.5, 8)
		l.Rivals = l.compared(s, fresh)
		next := l.fit().patches[0]
		expect.Equal(t, "the network takes over", []bool{l.Rivals[0].Lead > 2, l.Rivals[0].Runs == 100, next.learned, next.process == nil}, []bool{true, true, true, true})
		expect.Equal(t, "the cost of the one in use", next.Cost(), next.network.On(next.Site).Cost())
		l.Tested, l.TestedPatches, l.TestedNetworks = 100, l.Patches, networksInUse(&patchwork{patches: []*patch{next}})
		expect.Equal(t, "the network comes back", l.lastTested().patches[0].network, next.network)
	})
}

func TestTheChainsGetFewerStepsOnACostlierSurrogate(t *testing.T) {
	withNormal(2, func(l *learner) {
		s := bells(l.Patches, 0)
		expect.Equal(t, "requests", []int{l.requests(s, 5004e3, 10, 9999), l.requests(s, 1, 10, 9999), l.requests(s, 1e9, 10, 9999)}, []int{1000, 10, 9999})
		expect.Equal(t, "a round's goal", l.roundGoal(s, 20_000), explore.Goal{Points: 10_000, Dim: 2, Adaptive: true, Limit: 100_000})
		expect.Equal(t, "the final goal", l.finalGoal(s), explore.Goal{Points: 100, Dim: 2, Adaptive: true, Limit: 250_000, Cheap: 125_000})
	})
}

func TestARunLearnsTestsAndChooses(t *testing.T) {
	with(enginetest.Normal, []facts.Mode{{Mean: []float64{0.3}, Spread: []float64{1.2}, Share: 1}}, func(l *learner) {
		l.see(0.3, 1, -1)
		l.Searched, l.Size = 3, 20
		p := Run(l.model, l.Config, l.Surrogate, l.State)
		draws := archive.Pool(p.Stretches, true, nil)
		mean, variance := linalg.Moments(draws.X, draws.Weights, 1)
		expect.Within(t, "moments", 0.08, []float64{mean[0], variance[0]}, 0, 1)
		// Rounds of 30 until one is tested that has seen 60 in the bulk, and then the points.
		expect.Equal(t, "evaluations and chosen", []int{len(l.LogP), l.Chosen, l.Tested}, []int{3 + 4*30 + 20, 20, 3 + 4*30})
		expect.Equal(t, "good", []bool{l.Misfit < 1e-6, l.Weighted, l.Abandoned, l.Tally.Moves > 0}, []bool{true, false, false, true})
		expect.Equal(t, "the rounds reach the tails", floats.Norm(l.X[33:93], 2)/math.Sqrt(60) > 1.3, true)

		l.Misfit, l.Rounds[len(l.Rounds)-1].Worth, l.Patience = 3, 1e4, 0
		expect.Equal(t, "a rough one's stretches", Run(l.model, l.Config, l.Surrogate, l.State).Stretches, lateRounds(l.Rounds))
		l.Misfit, l.MayAbandon = 5, true
		Run(l.model, l.Config, l.Surrogate, l.State)
		expect.Equal(t, "abandoned", l.Abandoned, true)
	})
}

type exactly struct{ enginetest.Density }

func (e exactly) At(x, gradient []float64) float64 { return e.Density(x, gradient) }
func (exactly) Roughness() float64                 { return 0 }
func (exactly) Cost() float64                      { return 1 }

func TestNoiseIsMeasuredOnlyIfASecondValueDiffers(t *testing.T) {
	for size, want := range map[float64][]float64{1e-6: {0, 2}, 0.1: {0.1 * math.Sqrt((381-53*53/9.0)/8), 10}} {
		calls := 0.0
		with(func(_, _ []float64) float64 {
			calls++
			return size * calls
		}, []facts.Mode{unit(0)}, func(l *learner) {
			pair := l.model.At(engine.WithoutGradient, []float64{1}, Beside(l.model, []float64{1}, 1))
			noise := Noise(l.model, pair[0], pair[1])
			expect.AllClose(t, "noise and calls", []float64{noise, calls}, want...)
		})
	}
}

func TestARoundsIntegralUndoesTheFlatteningAndTheMisses(t *testing.T) {
	// Two draws from the root of a surrogate whose densities there are 1 and 9, and whose root has the integral 5.
	draws := &archive.Measure{LogP: []float64{0, math.Log(3)}, Integral: facts.Integral{Log: math.Log(5), Error: 0.1}}
	draws.Sample = weighted.Sample{Dim: 1, X: []float64{0, 1}, Grad: []float64{0, 0}, Weights: []float64{0.5, 0.5}, Batch: []int{0, 1}, Count: 2}
	flattened := trial{surrogate: bells([]facts.Mode{unit(0)}, 0), draws: draws, power: 0.5}
	// The model is twice the surrogate at the first, and equal to it at the second.
	got := flattened.integral([]float64{0, math.Log(3)}, []float64{math.Log(2), math.Log(3)})
	expect.AllClose(t, "the integral", []float64{got.Log, got.Error}, math.Log(5*2*1.25), math.Sqrt(0.01+0.25+2*0.15*0.15))

	known := &facts.Surrogate{LogP: make([]float64, 130), Searched: 30, Rounds: []facts.Stretch{{Integral: facts.Integral{Log: 1, Error: 0.01}}}}
	expect.Close(t, "the error with noise", Integral(known, 0.2, 2).Error, 0.03)
}
