package markov

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/transform"
)

func line(centre, scale float64) transform.Map {
	return transform.NewDiagonal([]float64{centre}, []float64{scale})
}

// twoModes is a kernel on a line. Its first map is bent, so that its determinant varies.
func twoModes(transition Transition) *Kernel {
	bent := &transform.Margin{Term: transform.Term{Centre: -1, Width: 0.8}, Tail: 0.7, Skew: 0.2}
	return &Kernel{Transition: transition, LogShares: []float64{math.Log(0.3), math.Log(0.7)}, Modes: []Mode{
		{Map: bent, Proposal: mixture.Standard(1), Widths: []float64{2}, Step: 0.9, Time: 3},
		{Map: line(2, 1.5), Proposal: mixture.Standard(1), Widths: []float64{2}, Step: 0.9, Time: 3},
	}}
}

// whitened returns z and dx/dz.
func whitened(m transform.Map, x float64) (z, slope float64) {
	v := []float64{x}
	logDet := m.Whiten(v, nil)
	return v[0], math.Exp(logDet)
}

// joint is a mode's share times its density at x, times √(2π).
func joint(k *Kernel, mode int, x float64) float64 {
	z, slope := whitened(k.Modes[mode].Map, x)
	density := 0.85*distuv.UnitNormal.Prob(z) + 0.15*distuv.StudentsT{Sigma: 1, Nu: 5}.Prob(z)
	return math.Exp(k.LogShares[mode]) * density / slope * math.Sqrt(2*math.Pi)
}

func membership(k *Kernel, mode int, x float64) float64 {
	return joint(k, mode, x) / (joint(k, 0, x) + joint(k, 1, x))
}

func TestTheApproximationIsTheMixtureOfItsModes(t *testing.T) {
	k := twoModes(MALA)
	q := k.Approximation(1)
	for x, mode := range map[float64]int{-1.5: 0, 2.5: 1} {
		at := []float64{x}
		expect.Close(t, "the density", q.LogDensity(at), math.Log(joint(k, 0, x)+joint(k, 1, x)))
		expect.AllClose(t, "the memberships", q.LogMemberships(at), math.Log(membership(k, 0, x)), math.Log(membership(k, 1, x)))
		expect.Equal(t, "the mode", q.ModeOf(at), mode)
	}
	alone := (&Kernel{Modes: k.Modes[1:]}).Approximation(1)
	expect.Close(t, "one mode's density", alone.LogDensity([]float64{1}), math.Log(joint(k, 1, 1)/0.7))
	expect.AllClose(t, "one mode's membership", alone.LogMemberships([]float64{1}), 0)
	expect.Equal(t, "memberships are finite far out", linalg.Finite(q.LogMemberships([]float64{math.MaxFloat64})), true)
}

func TestStepsFollowTheOptimalScalings(t *testing.T) {
	for transition, want := range map[Transition][]float64{
		RWM: {0.234, 2.38 / 8, 3, 81}, MALA: {0.574, 1.65 / 2, 3, 81}, ULA: {0.95, 0.75 / 2, 3, 81},
		HMC: {0.85, 1.4 / math.Sqrt(8), 9, 9}, NUTS: {0.8, 1.4 / math.Sqrt(8), 9, 9},
	} {
		got := []float64{transition.TargetAcceptance(), transition.GaussianStep(64), transition.Step(9), transition.StepSize(9)}
		expect.AllClose(t, string(transition), got, want...)
	}
}

func TestOnlyAMuchBetterMapLengthensTheStep(t *testing.T) {
	better, muchBetter := transform.Fit{Before: 5, Divergence: 2}, transform.Fit{Before: 7, Divergence: 2}
	got := []float64{NUTS.StepAfter(0.1, better, 16), NUTS.StepAfter(0.1, muchBetter, 16), NUTS.StepAfter(0.5, muchBetter, 16), NUTS.StepAfter(2, better, 16)}
	expect.AllClose(t, "the steps", got, 0.1, 0.35, 0.5, 0.7)
}

func TestJumpsGetTheirShareOfTheEvaluations(t *testing.T) {
	const moveLength = 4
	share := func(k *Kernel) float64 { return k.JumpChance / (k.JumpChance + (1-k.JumpChance)*moveLength) }
	for _, c := range []struct {
		transition Transition
		modes      int
		rate, want float64
	}{
		{NUTS, 1, 0.5, 0.5}, {MALA, 1, 0.5, 0.625}, {NUTS, 1, 0, 0.03}, {NUTS, 2, 0, 0.3}, {MALA, 1, 1, 0.8},
	} {
		k := &Kernel{Transition: c.transition, Modes: make([]Mode, c.modes)}
		k.FollowJumpRate(c.rate, moveLength)
		expect.Close(t, "the share", share(k), c.want)
		k.LimitJumpShare(moveLength)
		expect.Close(t, "the limited share", share(k), min(c.want, 0.3))
	}
}

func TestAModeWithNoMassKeepsAShare(t *testing.T) {
	var k Kernel
	k.SetShares([]float64{0, 0.25, 0.75, 0})
	expect.AllClose(t, "the shares", k.LogShares, math.Log(0.05), math.Log(0.25), math.Log(0.65), math.Log(0.05))
}

func TestATrajectoryIsAQuarterTurnAlongTheWidestDirection(t *testing.T) {
	for _, c := range []struct {
		spread, width float64
		given         transform.Map
	}{{3, 3, nil}, {9, 4, nil}, {0.5, 1, nil}, {3, 12, line(0, 0.5)}} {
		mode := Mode{Map: line(1, 2), Given: c.given, Proposal: mixture.Single([]float64{0}, linalg.Factor{c.spread})}
		mode.SetTime()
		expect.Close(t, "the time", mode.Time, math.Pi/2*c.width)
	}
}
