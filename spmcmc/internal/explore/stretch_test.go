package explore

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/transform"
)

func unitMode(dim int, centre float64) markov.Mode {
	ones := linalg.Filled(dim, 1)
	return markov.Mode{Map: transform.NewDiagonal(linalg.Filled(dim, centre), ones), Proposal: mixture.Standard(dim), Widths: ones, Step: 0.8}
}

// withExplorer gives body one of a standard normal, with one chain and no stretch.
func withExplorer(dim int, body func(*Explorer)) {
	s := &State{
		Kernel: &markov.Kernel{Transition: markov.NUTS, Modes: []markov.Mode{unitMode(dim, 0)}, LogShares: []float64{0}, JumpChance: 0.5},
		Chains: []markov.Chain{{Random: rng.New(1), State: enginetest.Normal.At(make([]float64, dim)...)}}, MoveLength: 4,
	}
	enginetest.New(dim, engine.Joint, enginetest.Normal).Must(func(m *engine.Model) {
		body(&Explorer{Config{Width: 1, Trust: 1, Capacity: 1 << 17}, s, m, new([]facts.Stretch)})
	})
}

func TestTheLengthOfAStretch(t *testing.T) {
	for name, c := range map[string]struct{ dim, spent, moveLength, chains, capacity, want int }{
		"the shortest":    {2, 0, 4, 1, 1e6, 500},
		"many parameters": {120, 0, 4, 1, 1e6, 1000},
		"a late one":      {2, 8000, 4, 1, 1e6, 2000},
		"long moves":      {2, 0, 20, 1, 1e6, 1200},
		"many chains":     {2, 0, 6, 100, 1e6, 3200},
		"a small archive": {2, 1e6, 4, 1, 6000, 3000},
		"a tiny archive":  {2, 1e6, 4, 1, 10, 1000},
		"wide rows":       {1024, 1e6, 4, 1, 1e6, 2048},
	} {
		withExplorer(c.dim, func(e *Explorer) {
			e.Capacity = c.capacity
			expect.Equal(t, name, e.length(&State{Spent: c.spent, MoveLength: float64(c.moveLength), Chains: make([]markov.Chain, c.chains)}), c.want)
		})
	}
}

func TestTheArchiveIsJudgedEachTimeItGrowsByATenth(t *testing.T) {
	e := Explorer{State: &State{Spent: 1060}} // 1.1^73 is 1051
	after := func(steps int) bool { return e.judgementDue([]facts.Stretch{{}, {Tally: facts.Tally{Steps: steps}}}) }
	expect.Equal(t, "due", []bool{e.judgementDue(nil), after(5), after(15)}, []bool{true, false, true})
}

func TestARefitIsDueOnlyForPoorJumpsAndAfterGrowth(t *testing.T) {
	for name, c := range map[string]struct {
		chance, uncovered float64
		resting           bool
		spent, accepted   int
		want              bool
	}{
		"poor jumps": {0.5, 0, false, 146, 69, true}, "good jumps": {0.5, 0.001, false, 146, 71, false}, "uncovered": {0.5, 0.003, false, 146, 71, true},
		"too soon": {0.5, 0, false, 144, 0, false}, "no jumps": {0, 0, false, 146, 0, false}, "resting jumps": {0, 0, true, 146, 0, true},
	} {
		e := Explorer{State: &State{Kernel: &markov.Kernel{JumpChance: c.chance}, JumpsRest: c.resting, Spent: c.spent, Refitted: 100}}
		last := facts.Stretch{Uncovered: c.uncovered, Tally: facts.Tally{Jumps: 100, JumpsAccepted: c.accepted}}
		expect.Equal(t, name, e.refitDue([]facts.Stretch{{}, last}), c.want)
		expect.Equal(t, name+" and no stretch", e.refitDue(nil), false)
	}
}

func TestClosingAStretchSetsTheShareOfJumps(t *testing.T) {
	for name, c := range map[string]struct {
		dim, accepted    int
		uncovered, share float64
	}{
		"by their rate": {2, 50, 0, 0.5}, "while travel lags": {2, 50, 0.1, 0.3}, "none accepted": {2, 0, 0, 0.03}, "none of many coordinates": {200, 0, 0, 0},
	} {
		withExplorer(c.dim, func(e *Explorer) {
			next, before := *e.State, e.Kernel
			next.MoveLength = 9
			e.close(&next, nil, facts.Stretch{Worth: 10, Uncovered: c.uncovered, Tally: facts.Tally{Steps: 140, Moves: 10, Jumps: 100, JumpsAccepted: c.accepted}})
			chance := e.Kernel.JumpChance
			expect.AllClose(t, name, []float64{chance / (chance + 4*(1-chance)), e.MoveLength, before.JumpChance}, c.share, 4, 0.5)
			expect.Equal(t, name+": they rest", e.JumpsRest, c.share == 0)
		})
	}
}

func TestAnOpenTraceIsClosedOnceItIsLongEnough(t *testing.T) {
	for steps, want := range map[int][]int{499: {0, 0, 499}, 500: {1, 500, 0}} {
		withExplorer(1, func(e *Explorer) {
			e.Kernel.Transition, e.Kernel.JumpChance = markov.MALA, 0
			_, trace, _ := markov.Run(e.Model, e.Kernel, e.Chains, 1, steps, steps, nil)
			e.Open = *trace
			e.Tend()
			expect.Equal(t, "stretches, spent and open", []int{len(*e.Stretches), e.Spent, e.Open.Tally.Steps}, want)
		})
	}
}

func TestAMeasureIsSplitAmongModesByMembership(t *testing.T) {
	s := facts.Stretch{Weights: []float64{0.2, 0.4, 0.4}, Chains: make([]int, 3), Worth: 1, Tally: facts.Tally{Steps: 100, Invalid: 4}}
	for _, x := range []float64{-9, 0, 9} {
		s.Points.Add(enginetest.Normal.At(x))
	}
	m := archive.Pool([]facts.Stretch{s}, false, nil)
	m.Typical = 1
	k := &markov.Kernel{Modes: []markov.Mode{unitMode(1, -9), unitMode(1, 9)}, LogShares: []float64{math.Log(0.25), math.Log(0.75)}}
	parts, masses := split(m, k)
	expect.Within(t, "the masses", 1e-4, masses, 0.3, 0.7)
	expect.Equal(t, "the points and gradients", [][]float64{parts[0].X, parts[1].X, parts[1].Grad}, [][]float64{{-9, 0}, {0, 9}, {0, -9}})
	expect.Within(t, "the weights", 1e-4, parts[1].Weights, 3.0/7, 4.0/7)
	expect.Within(t, "the log densities", 1e-4, parts[0].logP, -40.5, math.Log(0.25))
	expect.Within(t, "the sizes", 1e-4, []float64{parts[0].Size, parts[1].Size}, 3*0.3, 49.0/25)
	expect.Equal(t, "an edge is suspected", parts[0].Edged, true)
}

func TestARefitFollowsTheArchiveAndLeavesTheOldKernelAlone(t *testing.T) {
	for _, refitMaps := range []bool{false, true} {
		withExplorer(2, func(e *Explorer) {
			e.Run(Goal{Limit: 2000}, func(Progress) {})
			old := e.Kernel
			old.Modes[0].Map, old.JumpChance = transform.NewDiagonal([]float64{1, 1}, []float64{3, 0.5}), 0
			e.RefitMaps, e.JumpsRest, e.Spent = refitMaps, true, 2000
			wrong, next := old.Modes[0], *e.State
			e.refit(&next, archive.Pool(*e.Stretches, false, nil))

			q := next.Kernel.Approximation(2)
			logDensities := []float64{q.LogDensity([]float64{0, 0}), q.LogDensity([]float64{1, -1})}
			const power = 0.58 // of the target that a proposal is fitted to
			expect.Within(t, "the proposal's log densities", 0.25, logDensities, math.Log(power), math.Log(power)-power)
			z := []float64{1, -1}
			next.Kernel.Modes[0].Map.Whiten(z, nil)
			expect.Equal(t, "the map is mended", floats.EqualApprox(z, []float64{1, -1}, 0.1), refitMaps)
			expect.Equal(t, "jumps begin again", next.Kernel.JumpChance > 0 && !next.JumpsRest, refitMaps)
			expect.Equal(t, "the step is tuned again", next.Kernel.Modes[0].Step != wrong.Step, refitMaps)
			expect.Equal(t, "the old mode", old.Modes[0], wrong)
			expect.Equal(t, "the time of the refit", next.Refitted, 2000)
		})
	}
}
