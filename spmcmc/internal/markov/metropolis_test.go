package markov

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/rng"
)

// move is one move of a chain, and what the host saw of it.
type move struct {
	Outcome
	from, to Chain
	asked    []float64
	trace    *Trace
}

// eachMove follows a chain from x, with a new trace for each move.
func eachMove(k *Kernel, density enginetest.Density, x []float64, count int, check func(move)) {
	h, chain := enginetest.New(len(x), engine.Joint, density), Chain{Random: rng.New(3), State: density.At(x...)}
	var asked []float64
	h.Before = func(batch []float64) error {
		asked = append(asked, batch...)
		return nil
	}
	h.Must(func(m *engine.Model) {
		var r Runner
		for range count {
			asked = nil
			r.Begin(m, k, &chain)
			outcome := r.Move(math.MaxInt)
			check(move{outcome, chain, r.Chain, asked, &r.Trace})
			chain.Set(&r.Chain)
		}
	})
}

// weightAt is what a trace on a line gives to x.
func weightAt(trace *Trace, x float64) (weight float64) {
	for i, at := range trace.Points.X {
		if at == x {
			weight += trace.Weights[i]
		}
	}
	return weight
}

// logNormalThrough is the log density of a mode's z when x is a standard normal.
func logNormalThrough(mode *Mode) func(z float64) float64 {
	return func(z float64) float64 {
		x := []float64{z}
		logDet := mode.Map.Colour(x)
		return logDet - x[0]*x[0]/2
	}
}

func TestALocalMoveIsAcceptedByTheMetropolisHastingsRatio(t *testing.T) {
	const count = 1000
	for transition, drift := range map[Transition]float64{RWM: 0, MALA: 0.5} {
		k, surplus, squaredNoise := twoModes(transition), 0.0, 0.0
		eachMove(k, enginetest.Normal, []float64{0}, count, func(m move) {
			mode, x, y := &k.Modes[m.to.Mode], m.from.State.X[0], m.asked[0]
			logP := logNormalThrough(mode)
			noise := func(from, to float64) float64 {
				slope := fd.Derivative(logP, from, &fd.Settings{Formula: fd.Central})
				return (to-from)/mode.Step - drift*mode.Step*slope
			}
			a, _ := whitened(mode.Map, x)
			b, _ := whitened(mode.Map, y)
			ratio := math.Exp(logP(b)-logP(a)-math.Pow(noise(b, a), 2)/2+math.Pow(noise(a, b), 2)/2) * membership(k, m.to.Mode, y) / membership(k, m.to.Mode, x)
			expect.Within(t, "the acceptance", 1e-6, []float64{m.Acceptance}, min(1, ratio))

			end, accepted := x, 0
			if m.Moved {
				end, accepted = y, 1
			}
			expect.Equal(t, "the state", m.to.State, enginetest.Normal.At(end))
			expect.Equal(t, "the tally", m.trace.Tally, facts.Tally{Steps: 1, Moves: 1, Accepted: accepted})
			share := m.Acceptance
			if transition == RWM {
				share = float64(accepted)
			}
			expect.AllClose(t, "the weights", []float64{weightAt(m.trace, x), weightAt(m.trace, y)}, 1-share, share)
			expect.Equal(t, "the jumps", m.trace.Jumps, make([]bool, len(m.trace.Weights)))
			surplus += (float64(accepted) - m.Acceptance) / count
			squaredNoise += math.Pow(noise(a, b), 2) / count
		})
		expect.Within(t, "acceptances beyond their chances", 0.04, []float64{surplus}, 0)
		expect.Within(t, "the variance of the noise", 0.15, []float64{squaredNoise}, 1)
	}
}

func TestULAAcceptsAllButADivergence(t *testing.T) {
	for step, want := range map[float64]bool{1.5: true, 100: false} {
		k := &Kernel{Transition: ULA, Modes: []Mode{{Map: line(0, 1), Step: step}}}
		eachMove(k, enginetest.Normal, []float64{1}, 20, func(m move) {
			expect.Equal(t, "it moved", m.Moved, want)
			expect.Close(t, "the end's weight", weightAt(m.trace, m.to.State.X[0]), 1)
		})
	}
}

func TestAJumpIsWeighedAndAcceptedByItsImportance(t *testing.T) {
	const count = 1000
	for _, confined := range []bool{false, true} {
		k, surplus, fromFirst := twoModes(MALA), 0.0, 0.0
		k.JumpChance, k.Confined = 1, confined
		importance := func(x float64) float64 {
			if confined { // the target is p r(0|x), and the proposal the first mode's
				return math.Exp(-x*x/2) * membership(k, 0, x) / (joint(k, 0, x) / 0.3)
			}
			return math.Exp(-x*x/2) / (joint(k, 0, x) + joint(k, 1, x))
		}
		mass := 0.0
		eachMove(k, enginetest.Normal, []float64{0}, count, func(m move) {
			x, y := m.from.State.X[0], m.asked[0]
			expect.Close(t, "the importance", math.Exp(m.trace.LogMass()), importance(y))
			end, accepted := x, 0
			if m.Moved {
				end, accepted = y, 1
			}
			expect.Equal(t, "the state", m.to.State, enginetest.Normal.At(end))
			expect.Equal(t, "the tally", m.trace.Tally, facts.Tally{Steps: 1, Jumps: 1, JumpsAccepted: accepted})
			expect.Equal(t, "it is marked", []bool{m.Jumped, m.trace.Jumps[0]}, []bool{true, true})
			surplus += (float64(accepted) - min(1, importance(y)/importance(x))) / count
			fromFirst += float64(1-m.trace.Drawn[0].Mode) / count
			mass += importance(y) / count
		})
		expect.Within(t, "acceptances beyond their chances", 0.03, []float64{surplus}, 0)
		if confined {
			expect.Close(t, "the share from the first mode", fromFirst, 1)
		} else {
			expect.Within(t, "the share from the first mode", 0.05, []float64{fromFirst}, 0.3)
			expect.Within(t, "the mass", 0.12, []float64{mass}, 1)
		}
	}
}

// A runner remembers its state's whitened form and proposal density, which Begin forgets.
func TestWhatARunnerRemembersChangesNoMove(t *testing.T) {
	for _, transition := range []Transition{RWM, MALA, HMC, NUTS} {
		k := twoModes(transition)
		k.JumpChance = 0.4
		var want Trace
		eachMove(k, enginetest.Normal, []float64{0}, 200, func(m move) { want.Join(m.trace, 0) })
		enginetest.New(1, engine.Joint, enginetest.Normal).Must(func(m *engine.Model) {
			_, got, _ := Run(m, k, []Chain{{Random: rng.New(3), State: enginetest.Normal.At(0)}}, 1, want.Tally.Steps, math.MaxInt, nil)
			expect.Equal(t, "the tally", got.Tally, want.Tally)
			expect.Within(t, "the weighted sum", 1e-6, []float64{floats.Dot(got.Weights, got.Points.X)}, floats.Dot(want.Weights, want.Points.X))
			expect.Equal(t, "it travelled", len(got.Travel) == 1 && got.Travel[0] > 1, true)
		})
	}
}

func TestARunnerTakesUpANewKernel(t *testing.T) {
	enginetest.New(1, engine.Joint, enginetest.Normal).Must(func(m *engine.Model) {
		var r Runner
		for _, chance := range []float64{0, 1} {
			k := twoModes(MALA)
			k.JumpChance = chance
			r.Begin(m, k, &Chain{State: enginetest.Normal.At(0)})
			expect.Equal(t, "it jumped", r.Move(1).Jumped, chance == 1)
		}
	})
}

func TestAProposalWithAFaultIsRejectedAndCounted(t *testing.T) {
	for _, c := range []struct {
		logP, slope, step float64
		want              facts.Tally
	}{
		{math.NaN(), 0, 1, facts.Tally{}}, {-1e10, 0, 1, facts.Tally{}}, {math.Inf(1), 0, 1, facts.Tally{Infinite: 1}},
		{0, math.NaN(), 1, facts.Tally{BadGradient: 1}}, {0, 0, math.Inf(1), facts.Tally{Unreachable: 1}},
	} {
		density := func(x, gradient []float64) float64 {
			if x[0] == 0 {
				return 0
			}
			gradient[0] = c.slope
			return c.logP
		}
		c.want.Steps, c.want.Invalid, c.want.Moves = 1, 1, 1
		for _, transition := range []Transition{RWM, MALA, ULA, HMC} {
			k := &Kernel{Transition: transition, Modes: []Mode{{Map: line(0, 1), Step: c.step, Time: 5}}}
			eachMove(k, density, []float64{0}, 1, func(m move) {
				expect.Equal(t, "the outcome", m.Outcome, Outcome{})
				expect.Equal(t, "the tally", m.trace.Tally, c.want)
				expect.AllClose(t, "the weights", m.trace.Weights, 1)
			})
		}
	}
}

func TestAJumpOutOfTheSupportCountsButHasNoWeight(t *testing.T) {
	k := twoModes(MALA)
	k.JumpChance = 1
	eachMove(k, func(x, _ []float64) float64 { return math.Log(max(0, 1e-9-math.Abs(x[0]))) }, []float64{0}, 1, func(m move) {
		expect.Equal(t, "the outcome", m.Outcome, Outcome{Jumped: true})
		expect.Equal(t, "drawn, jumps and points", []int{len(m.trace.Drawn), m.trace.Tally.Jumps, m.trace.Points.Len()}, []int{1, 1, 0})
	})
}

func TestAStepThatIsLostInRoundingIsNoMove(t *testing.T) {
	k := &Kernel{Transition: MALA, Modes: []Mode{{Map: line(0, 1), Step: 1e-30}}}
	eachMove(k, enginetest.Normal, []float64{1}, 1, func(m move) { expect.Equal(t, "the outcome", m.Outcome, Outcome{Acceptance: 1}) })
}

func TestARunSharesItsEvaluationsAndKeepsToItsLimit(t *testing.T) {
	k := &Kernel{Transition: RWM, Modes: []Mode{{Map: line(0, 1), Step: 1e-6}}}
	start := []Chain{{State: enginetest.Normal.At(0)}, {State: enginetest.Normal.At(1)}, {State: enginetest.Normal.At(2)}}
	h := enginetest.New(1, engine.Joint, enginetest.Normal)
	h.Must(func(m *engine.Model) {
		moves := 0
		moved, trace, finished := Run(m, k, start, 3, 7, 7, func(Outcome) { moves++ })
		expect.Equal(t, "each point's chain", trace.Chains, []int{0, 0, 0, 1, 1, 2, 2})
		expect.Equal(t, "the batches", h.Ledger.Rounds, 3)
		expect.Equal(t, "it finished after 7 moves", finished && moves == 7, true)
		expect.Within(t, "the states", 1e-4, States(moved).X, 0, 1, 2)
		expect.AllClose(t, "the starts", States(start).X, 0, 1, 2)

		_, trace, finished = Run(m, k, start[1:2], 1, 7, 0, nil)
		expect.Equal(t, "it finished", finished, false)
		expect.Equal(t, "the chain of the start", trace.Chains, []int{0})
		expect.AllClose(t, "a run with no move holds its start", trace.Points.X, 1)
	})
}
