package markov

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/transform"
)

// The target is a funnel, so that steps must be halved, and the maps are all wrong for it.
const mouth = 2

var (
	dense  = transform.NewDense([]float64{0.5, 0}, linalg.Factor{1.5, 0, 0.4, 0.8})
	sparse = transform.NewLowRank([]float64{-1, 0}, []float64{1, 0.5}, []float64{0.6, 0.8}, []float64{1.7})
	link   = &transform.Link{
		Child: transform.Term{Coordinate: 1, Width: 1}, Scales: []transform.Term{{Width: 1}}, Shifts: []transform.Term{{Width: 3, Squared: true}},
		Coefficients: []float64{0, -2, -0.6, 0, 0.2, 0.1, 0.1, 0, 0},
	}
	margin = &transform.Margin{Term: transform.Term{Width: 2}, Tail: 0.7, Skew: 0.2}
	maps   = map[string][]transform.Map{
		"dense": {dense}, "diagonal": {transform.NewDiagonal([]float64{0, 0}, []float64{2, 1})}, "low rank": {sparse},
		"link": {&transform.Stack{Layers: []transform.Map{link, dense}}}, "margin": {&transform.Stack{Layers: []transform.Map{margin, sparse}}},
		"two modes and jumps": {&transform.Stack{Layers: []transform.Map{link, margin, dense}}, sparse},
	}
)

func kernelOf(transition Transition, step float64, maps []transform.Map) *Kernel {
	k := &Kernel{Transition: transition, MaxDoublings: 4}
	for _, m := range maps {
		k.Modes = append(k.Modes, Mode{Map: m, Proposal: mixture.Standard(2), Step: step, Time: 2})
	}
	if k.SetShares([]float64{1, 0}[:len(maps)]); len(maps) > 1 {
		k.JumpChance = 0.3
	}
	return k
}

// With 20,000 chains a variance has a standard error of 0.01.
const chains, tolerance = 20_000, 0.035

// moveStationary starts chains at exact draws, and returns their states and their trace after some moves.
func moveStationary(k *Kernel) (states []float64, trace Trace) {
	random, target := rng.New(7), enginetest.Funnel(mouth)
	enginetest.New(2, engine.Joint, target).Must(func(m *engine.Model) {
		var r Runner
		for range chains {
			v := mouth * random.Normal()
			r.Begin(m, k, &Chain{Random: random.Split(), State: target.At(v, math.Exp(v/2)*random.Normal())})
			for range 5 {
				r.Move(math.MaxInt)
			}
			states = append(states, r.State.X...)
			trace.Join(&r.Trace, 0)
			m.Commit()
		}
	})
	return states, trace
}

// worstMoment returns the greatest error in the means and covariances of the normals behind the funnel.
func worstMoment(x, weights []float64) float64 {
	z := slices.Clone(x)
	for p := range slices.Chunk(z, 2) {
		p[0], p[1] = p[0]/mouth, p[1]*math.Exp(-p[0]/2)
	}
	mean, covariance := linalg.Moments(z, weights, 2)
	return max(floats.Norm(mean, math.Inf(1)), floats.Distance(covariance, linalg.Identity(2), math.Inf(1)))
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("a long statistical test")
	}
}

func TestTransitionsLeaveTheTargetInvariant(t *testing.T) {
	skipIfShort(t)
	for _, transition := range []Transition{RWM, MALA, HMC, NUTS} {
		for name, maps := range maps {
			states, trace := moveStationary(kernelOf(transition, 0.9, maps))
			if rate := trace.Tally.AcceptanceRate(); rate < 0.2 || rate > 0.97 {
				t.Errorf("%s, %s: it accepts %.2f, which would hide a fault", transition, name, rate)
			}
			if errors := [2]float64{worstMoment(states, linalg.Filled(chains, 1)), worstMoment(trace.Points.X, trace.Weights)}; max(errors[0], errors[1]) > tolerance {
				t.Errorf("%s, %s: the states and the trace are off by %.3f", transition, name, errors)
			}
		}
	}
}

// This also shows that the test above would catch a missing correction.
func TestULAIsBiasedOnlyWithLongSteps(t *testing.T) {
	skipIfShort(t)
	long, trace := moveStationary(kernelOf(ULA, 0.9, maps["link"]))
	short, _ := moveStationary(kernelOf(ULA, 0.05, maps["link"]))
	ones := linalg.Filled(chains, 1)
	if worstMoment(long, ones) < 5*tolerance || worstMoment(short, ones) > tolerance || trace.Tally.AcceptanceRate() < 0.95 {
		t.Errorf("errors %.3f and %.3f, accepting %v", worstMoment(long, ones), worstMoment(short, ones), trace.Tally.AcceptanceRate())
	}
}

// A step of 0.9 is unstable below v = −1.6, so only halved steps can reach the neck.
func TestHalvedStepsReachTheNeck(t *testing.T) {
	skipIfShort(t)
	k, target := kernelOf(NUTS, 0.9, maps["diagonal"]), enginetest.Funnel(mouth)
	enginetest.New(2, engine.Joint, target).Must(func(m *engine.Model) {
		_, trace, _ := Run(m, k, []Chain{{Random: rng.New(1), State: target.At(0, 0)}}, 1, 400_000, math.MaxInt, nil)
		neck := 0.0
		for i, weight := range trace.LocalWeights() {
			if trace.Points.At(i).X[0] < -2*mouth {
				neck += weight
			}
		}
		if want := math.Erfc(math.Sqrt2) / 2; math.Abs(neck/want-1) > 0.3 || trace.Tally.Divergent > trace.Tally.Moves/100 {
			t.Errorf("the neck has %.4f of the weight, want %.4f; %+v", neck, want, trace.Tally)
		}
	})
}

func TestTuningMendsAStepThatIsFarOff(t *testing.T) {
	const d = 20
	for _, transition := range []Transition{RWM, MALA, NUTS} {
		want := transition.GaussianStep(d)
		k := Kernel{Transition: transition, LogShares: []float64{0}, Modes: []Mode{{Map: transform.NewDiagonal(make([]float64, d), linalg.Filled(d, 1)), Step: 20 * want}}}
		enginetest.New(d, engine.Joint, enginetest.Normal).Must(func(m *engine.Model) {
			start := []Chain{{Random: rng.New(1), State: enginetest.Normal.At(linalg.Filled(d, 1)...)}}
			if step, _, _ := Tune(m, k, 0, start, 3000, math.MaxInt); math.Abs(math.Log(step/want)) > 0.25 {
				t.Errorf("%s: the step is %.3f, and theory's %.3f", transition, step, want)
			}
		})
	}
}

func TestAChainThatCanTakeNoStepStillEnds(t *testing.T) {
	h := enginetest.New(2, engine.Joint, enginetest.Normal)
	h.Must(func(m *engine.Model) {
		_, trace, finished := Run(m, kernelOf(NUTS, 1, maps["dense"]), []Chain{{State: enginetest.Normal.At(1e9, 0)}}, 1, 100, 50, nil)
		if finished || trace.Tally.Divergent < 50 || h.Ledger.Densities > 0 {
			t.Errorf("%+v, with %d evaluations", trace.Tally, h.Ledger.Densities)
		}
	})
}
