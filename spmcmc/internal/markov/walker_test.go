package markov

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/bounds"
	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// The target has standard deviations 1 and 3 and correlation 0.8.
var spread = linalg.Factor{1, 0, 2.4, 1.8}

func gaussian(x []float64) eval.Point {
	a, b := x[0], (x[1]-2.4*x[0])/1.8
	return eval.Point{X: x, LogP: -(a*a + b*b) / 2, Grad: []float64{-a + b*2.4/1.8, -b / 1.8}}
}

// stationary returns chains that start at exact draws, with a Σ unlike both I and the target's covariance.
func stationary(transition Transition, step float64, chains int) *Ensemble {
	random := rng.New(7)
	e := &Ensemble{Width: chains, Archive: Archive{Capacity: 1 << 30}, Geometry: Geometry{
		Transition: transition, Modes: Mixture{Components: []Component{NewComponent([]float64{0, 0}, spread)}, LogShares: []float64{0}},
		Tunings: []Tuning{{Metric: linalg.Factor{0.7, 0, 0.5, 2}, Step: step, Time: 2}},
	}}
	for range chains {
		x := []float64{random.Normal(), random.Normal()}
		spread.Mul(x, x)
		e.Walkers = append(e.Walkers, NewWalker(gaussian(x), 0, random.Split()))
	}
	return e
}

// move has every chain make this many moves.
func move(e *Ensemble, moves int) {
	e.Attach()
	host := eval.Evaluator{Mode: eval.Joint, Batch: eval.Batch{Dim: 2}}
	host.Attach(bounds.New(linalg.Filled(2, math.Inf(-1)), linalg.Filled(2, math.Inf(1))))
	for i := range e.Walkers {
		for done := 0; done < moves; {
			host.Batch.Reset()
			for e.Propose(i, math.MaxInt, &host.Batch); host.Advance(); {
				p := gaussian(host.Pending())
				host.Answer(p.LogP, p.Grad)
			}
			if e.Advance(i, host.Batch.At(0)).Finished {
				done++
			}
		}
	}
}

// worstMoment returns the greatest error in the whitened means and covariances.
func worstMoment(x, weights []float64) float64 {
	mean, covariance := linalg.Moments(spread.WhitenRows(x, []float64{0, 0}), weights, 2)
	return max(math.Abs(mean[0]), math.Abs(mean[1]), math.Abs(covariance[0]-1), math.Abs(covariance[1]), math.Abs(covariance[3]-1))
}

func statesError(e *Ensemble) float64 {
	var x []float64
	for _, w := range e.Walkers {
		x = append(x, w.State.X...)
	}
	return worstMoment(x, linalg.Filled(len(e.Walkers), 1))
}

// With 20,000 chains a variance has a standard error of 0.01.
const chains, tolerance = 20_000, 0.035

func TestTransitionsLeaveTheTargetInvariant(t *testing.T) {
	for _, transition := range []Transition{RWM, MALA, HMC} {
		for _, extras := range []bool{false, true} {
			e := stationary(transition, 1.1, chains)
			if extras { // two tunings, and jumps from a poor fit
				e.Modes = Mixture{LogShares: []float64{math.Log(0.3), math.Log(0.7)}, Components: []Component{
					NewComponent([]float64{-1, 0}, linalg.Identity(2)), NewComponent([]float64{1, 2}, spread),
				}}
				e.Tunings, e.Jumps, e.JumpChance = append(e.Tunings, Tuning{linalg.Identity(2), 0.4, 1}), e.Modes, 0.4
			}
			move(e, 6)
			if rate := e.Tally.AcceptanceRate(); rate < 0.2 || rate > 0.97 {
				t.Errorf("%s accepts %.2f, which would hide a fault", transition, rate)
			}
			m := e.ChainMeasure()
			byChains := worstMoment(m.X, m.Weights)
			e.AddJumps(m, 1)
			if errors := [3]float64{statesError(e), byChains, worstMoment(m.X, m.Weights)}; max(errors[0], errors[1], errors[2]) > tolerance {
				t.Errorf("%s, extras %v: the states, the archive and the reweighted archive are off by %.3f", transition, extras, errors)
			}
		}
	}
}

// This also shows that the test above would catch a missing correction.
func TestULAIsBiasedOnlyWithLongSteps(t *testing.T) {
	long, short := stationary(ULA, 1.1, chains), stationary(ULA, 0.15, chains)
	move(long, 6)
	move(short, 6)
	if statesError(long) < 5*tolerance || statesError(short) > tolerance || long.Tally.AcceptanceRate() < 1 {
		t.Errorf("errors %.3f and %.3f, accepting %v", statesError(long), statesError(short), long.Tally.AcceptanceRate())
	}
}

func TestFullArchiveStillStandsForTheTarget(t *testing.T) {
	e := stationary(MALA, 1, 4)
	e.Archive.Capacity, e.Jumps, e.JumpChance = 20_000, Mixture{Components: []Component{NewComponent([]float64{1, 1}, spread)}, LogShares: []float64{0}}, 0.5
	move(e, 25_000)
	m := e.ChainMeasure()
	e.AddJumps(m, 1)
	if off := worstMoment(m.X, m.Weights); len(e.Archive.Entries) > 20_000 || e.Archive.Halvings < 2 || off > 0.06 {
		t.Errorf("%d entries after %d halvings are off by %.3f", len(e.Archive.Entries), e.Archive.Halvings, off)
	}
}
