package paper

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/explore"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/markov"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/transform"
	"spmcmc/spmcmc/internal/work"
)

const length = 6

var kernel, _ = stein.NewKernel([]float64{1}, 2, -0.5)

// run returns the points, and all that were evaluated. ULA accepts each, so they are the chains' states.
func run(c Config, step float64) (r facts.Run, states facts.Points) {
	c.Kernel, c.ChainLength = kernel, func(int) int { return length }
	chains := &explore.State{
		Kernel: &markov.Kernel{Transition: markov.ULA, LogShares: []float64{0}, Modes: []markov.Mode{{Map: transform.NewDiagonal([]float64{0, 0}, []float64{1, 1}), Step: step}}},
		Chains: []markov.Chain{{Random: rng.New(1), State: enginetest.Normal.At(3, 3)}}, MoveLength: 1,
	}
	h := enginetest.New(2, engine.Joint, enginetest.Normal)
	h.Before = func(x []float64) error {
		states.Add(enginetest.Normal.At(x...))
		return nil
	}
	h.Must(func(m *engine.Model) {
		explorer := &explore.Explorer{Config: explore.Config{Width: 1, Trust: 1, Capacity: 1000}, State: chains, Model: m, Stretches: &r.Stretches}
		Run(explorer, c, &State{Random: rng.New(2)}, &r)
	})
	return r, states
}

func ksd(all *facts.Points, rows []int, more ...facts.Point) float64 {
	points := all.Gather(rows)
	for _, p := range more {
		points.Add(p)
	}
	value, _ := stein.KSD(kernel, points.X, points.Grad, nil, work.Env{})
	return value
}

func upTo(n int) (rows []int) {
	for i := range n {
		rows = append(rows, i)
	}
	return rows
}

func TestEachPointIsTheStateOfLeastKSD(t *testing.T) {
	r, states := run(Config{Size: 30, Criterion: "rand"}, 0.8)
	for j := 1; j < 30; j++ {
		var costs []float64
		for i := range length {
			costs = append(costs, ksd(&r.Chosen, upTo(j), states.At((j-1)*length+i)))
		}
		if want := states.At((j-1)*length + floats.MinIdx(costs)); !slices.Equal(r.Chosen.At(j).X, want.X) {
			t.Errorf("point %d is %v, want %v", j, r.Chosen.At(j).X, want.X)
		}
	}
}

// A chain's first state is its start plus the same noise whatever the criterion, so a run that continues gives that noise.
func TestChainsStartWhereTheCriterionSays(t *testing.T) {
	const step = 0.8
	drifted := func(x []float64) []float64 { return floats.ScaleTo(make([]float64, 2), 1-step*step/2, x) }
	_, continued := run(Config{Size: 20, Criterion: "continue"}, step)
	for _, criterion := range []string{"last", "infl"} {
		r, states := run(Config{Size: 20, Criterion: criterion}, step)
		for j := 3; j < 20; j++ {
			first, start := (j-1)*length, j-1
			if without := linalg.Filled(j, 0); criterion == "infl" {
				for i := range without {
					without[i] = ksd(&r.Chosen, slices.Delete(upTo(j), i, i+1))
				}
				start = floats.MaxIdx(without)
			}
			want := drifted(r.Chosen.At(start).X)
			floats.Add(want, continued.At(first).X)
			if floats.Sub(want, drifted(continued.At(first-1).X)); !floats.EqualApprox(states.At(first).X, want, 1e-9) {
				t.Errorf("%s: chain %d did not start at point %d", criterion, j, start)
			}
		}
	}
}

func TestRemovalDropsAFarStart(t *testing.T) {
	for removal, kept := range map[string]bool{"none": true, "away": false, "drop": false} {
		r, _ := run(Config{Size: 40, Criterion: "infl", Removal: removal, DropRate: 0.25}, 0.8)
		if has := math.Abs(r.Chosen.X[0]-3) == 0; has != kept || r.Chosen.Len() != 40 || (r.Removed == 0) != kept {
			t.Errorf("%s: %d points after %d removals, the first at %v", removal, r.Chosen.Len(), r.Removed, r.Chosen.At(0).X)
		}
	}
}
