package stein

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

func setOf(p problem, n int) *Set {
	set := NewSet(p.kernel)
	for i := range n {
		set.Add(p.point(i))
	}
	return set
}

func TestSetTracksAdditionsAndRemovals(t *testing.T) {
	eachProblem(t, 42, func(t *testing.T, p problem) {
		set, rows := setOf(p, 36), upTo(36)
		for _, i := range []int{35, 0, 31, 7, 8} {
			set.Remove(i)
			rows = slices.Delete(rows, i, i+1)
		}
		sum := p.sum(rows)
		near(t, "Sum", set.Sum(), sum, 1e-12)
		// k0 summed over the pairs that involve point i.
		share := func(i int) float64 {
			v := p.pair(i, i)
			for _, j := range rows {
				if j != i {
					v += 2 * p.pair(i, j)
				}
			}
			return v
		}
		var without, greedy, herding []float64
		for at, i := range rows {
			without = append(without, sum-share(i))
			near(t, "SumWithout", set.SumWithout(at), without[at], 1e-12)
		}
		near(t, "MostInfluential", float64(set.MostInfluential()), float64(floats.MaxIdx(without)), 0)
		near(t, "Worst", float64(set.Worst()), float64(floats.MinIdx(without)), 0)
		for i := 36; i < p.n; i++ {
			greedy, herding = append(greedy, share(i)), append(herding, share(i)-p.pair(i, i))
		}
		for herd, scores := range map[bool][]float64{false: greedy, true: herding} {
			index, after := set.Best(p.x[36*p.d:], p.s[36*p.d:], herd)
			near(t, "Best", float64(index), float64(floats.MinIdx(scores)), 0)
			near(t, "sum after", after, sum+greedy[index], 1e-12)
		}
	})
}

func TestRemovingAnOutlierLeavesNoError(t *testing.T) {
	eachProblem(t, 10, func(t *testing.T, p problem) {
		p.s[0] = 1e14
		set := setOf(p, p.n)
		set.Remove(set.Worst())
		near(t, "Sum", set.Sum(), p.sum(upTo(p.n)[1:]), 1e-12)
	})
}

func TestBestPassesOverCandidatesThatOverflow(t *testing.T) {
	eachProblem(t, 5, func(t *testing.T, p problem) {
		p.s[3*p.d] = 1e200
		set := setOf(p, 3)
		index, _ := set.Best(p.x[3*p.d:], p.s[3*p.d:], true)
		_, after := set.Best(linalg.Row(p.x, 3, p.d), linalg.Row(p.s, 3, p.d), false)
		if index != 1 || !math.IsInf(after, 1) {
			t.Errorf("index %d, sum %g", index, after)
		}
	})
}

func TestRestoredSetGoesOnIdentically(t *testing.T) {
	eachProblem(t, 50, func(t *testing.T, p problem) {
		set := setOf(p, 40)
		set.Remove(0)
		twin := must(RestoreSet(p.kernel, p.x[p.d:40*p.d], p.s[p.d:40*p.d], set.State()))
		for _, s := range []*Set{set, twin} {
			for i := 40; i < p.n; i++ {
				s.Add(p.point(i))
				s.Remove(s.Worst())
			}
		}
		if !reflect.DeepEqual(set.State(), twin.State()) {
			t.Error("the states differ")
		}
		if _, err := RestoreSet(p.kernel, p.x, p.s, set.State()); err == nil {
			t.Error("a state was accepted for other points")
		}
	})
}

func TestStepsDoNotAllocate(t *testing.T) {
	eachProblem(t, 70, func(t *testing.T, p problem) {
		set, repulsion := setOf(p, 50), NewRepulsion(p.d)
		repulsion.Add(linalg.Row(p.s, 0, p.d), 0)
		allocations := testing.AllocsPerRun(3, func() {
			best, _ := set.Best(p.x, p.s, false)
			set.Add(p.point(best))
			set.Remove(set.MostInfluential())
			repulsion.Least(linalg.Row(p.x, best, p.d))
		})
		near(t, "allocations", allocations, 0, 0)
	})
}
