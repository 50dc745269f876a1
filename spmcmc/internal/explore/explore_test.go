package explore

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/transform"
)

const d = 5

// explore runs towards a goal from a transition that suits a standard normal.
func explore(density enginetest.Density, goal Goal, refitMaps bool) (s *State, m *archive.Measure, evaluations int) {
	mode := markov.Mode{Map: transform.NewDiagonal(make([]float64, d), linalg.Filled(d, 1)), Proposal: mixture.Standard(d), Widths: linalg.Filled(d, 1), Step: 0.8}
	s = &State{
		Kernel: &markov.Kernel{Transition: markov.NUTS, Modes: []markov.Mode{mode}, LogShares: []float64{0}, JumpChance: 0.5},
		Chains: []markov.Chain{{Random: rng.New(1), State: density.At(linalg.Filled(d, 0.5)...)}}, MoveLength: 4, Random: rng.New(2),
	}
	var stretches []facts.Stretch
	h := enginetest.New(d, engine.Joint, density)
	h.Must(func(m *engine.Model) {
		(&Explorer{Config{Width: 1, Trust: 1, Capacity: 1 << 17, RefitMaps: refitMaps}, s, m, &stretches}).Run(goal, func(Progress) {})
	})
	return s, archive.Pool(stretches, true, nil), h.Ledger.Densities
}

func adaptive(n int) Goal { return Goal{Points: n, Dim: d, Limit: 100_000, Adaptive: true} }

func TestEffortFollowsNeed(t *testing.T) {
	_, few, forFew := explore(enginetest.Normal, adaptive(50), false)
	_, many, forMany := explore(enginetest.Normal, adaptive(1000), false)
	_, _, forHard := explore(enginetest.Funnel(3), adaptive(50), false)
	if few.Typical < 7*50 || many.Typical < 3500 || forFew > 2000 || forMany < 3*forFew || forHard < 10*forFew {
		t.Errorf("%d evaluations are worth %.0f and %d are worth %.0f; a funnel took %d", forFew, few.Typical, forMany, many.Typical, forHard)
	}
}

func TestAFixedGoalIsSpentExactly(t *testing.T) {
	if _, _, spent := explore(enginetest.Funnel(1), Goal{Points: 10, Dim: d, Limit: 3333}, true); spent != 3333 {
		t.Errorf("spent %d", spent)
	}
}

func TestRefittingStraightensAFunnelThatTheWarmUpMissed(t *testing.T) {
	s, m, spent := explore(enginetest.Funnel(3), adaptive(200), true)
	v := m.Estimate(func(i int) float64 { return m.At(i).X[0] })
	if transform.Linear(s.Kernel.Modes[0].Map) || spent > 8000 || math.Abs(v.Mean) > 0.3 || math.Abs(v.Variance-9) > 1 {
		t.Errorf("after %d evaluations, x₀ is %+v under a %T", spent, v, s.Kernel.Modes[0].Map)
	}
}

func TestALargeEffectiveSizeIsNotEnoughWhileTheFrontierIsOpen(t *testing.T) {
	_, m, _ := explore(enginetest.Normal, adaptive(200), false)
	closed := adaptive(200).Share(m, false)
	m.Uncovered, m.Travel = 0.01, 20
	if open := adaptive(200).Share(m, false); closed < 1 || open >= 1 {
		t.Errorf("the shares of the goal are %.2f and %.2f", closed, open)
	}
}

func TestThoroughChainsTravelFurtherWhileTheyAreCheap(t *testing.T) {
	_, m, _ := explore(enginetest.Normal, adaptive(200), false)
	m.Typical, m.Least, m.Uncovered, m.Travel = 1e9, 1e9, 0.05, 150
	goal := adaptive(200)
	goal.Thorough = true
	if cheap, dear := goal.Share(m, true), goal.Share(m, false); cheap != 1.0/6 || dear != 1 {
		t.Errorf("the shares of the goal are %.2f and %.2f", cheap, dear)
	}
}
