package archive

import (
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// numbered is a stretch whose row i has every coordinate first + i, and is of chain i.
func numbered(worth float64, first, rows, d int) facts.Stretch {
	var x []float64
	for i := range rows {
		x = append(x, linalg.Filled(d, float64(first+i))...)
	}
	s := stretchAt(worth, d, x...)
	for i := range s.Chains {
		s.Chains[i] = i
	}
	return s
}

func TestAppendingCopiesIntoOneStoreThatSeldomMoves(t *testing.T) {
	var stretches, want []facts.Stretch
	var capacities []int
	for i := range 12 {
		last := numbered(1, 2*i, 2, 3)
		stretches, want = Appended(stretches, last, 16, nil), append(want, numbered(1, 2*i, 2, 3))
		clear(last.Points.X)
		expect.Equal(t, "the stretches", stretches, want)
		expect.Equal(t, "a measure shares their store", &Pool(stretches, false, nil).X[0] == &stretches[0].Points.X[0], true)
		capacities = append(capacities, cap(stretches[0].Points.LogP))
		expect.Equal(t, "the room for points", cap(stretches[0].Points.X), 3*capacities[i])
	}
	// It triples, up to the capacity and two stretches more.
	expect.Equal(t, "the rows of the stores", slices.Compact(capacities), []int{6, 20, 22, 24})
}

// That is how they come out of a checkpoint.
func TestStretchesThatLieApartAreGathered(t *testing.T) {
	roomy := Appended(nil, numbered(1, 0, 4, 2), 100, nil)[0]
	all := Appended([]facts.Stretch{{}, roomy, {}, numbered(1, 4, 1, 2)}, numbered(1, 5, 1, 2), 100, nil)
	store, shared := sharedStore(all)
	expect.Equal(t, "shared", shared, true)
	expect.Equal(t, "the points", store, numbered(1, 0, 6, 2).Points)
	expect.Equal(t, "the points of none", Appended(nil, facts.Stretch{}, 100, nil)[0].Points.Len(), 0)
	expect.Equal(t, "what a stopped pass gives", Appended(nil, roomy, 100, expect.StoppedPass()), nil)
}

func TestThinningSharesHalfTheCapacityByWorth(t *testing.T) {
	for d, want := range map[int][]int{2: {2, 13, 31}, linalg.MostDense + 1: {2, 19, 47}} {
		full := func() []facts.Stretch {
			return []facts.Stretch{numbered(4, 0, 2, d), numbered(10, 100, 60, d), numbered(25, 200, 60, d)}
		}
		expect.Equal(t, "an archive that just fits", Thinned(full(), 122), full())
		for k, s := range Thinned(full(), 96) {
			expect.AllClose(t, "the weights", s.Weights, linalg.Filled(want[k], 1/float64(want[k]))...)
			for i, chain := range s.Chains {
				expect.Equal(t, "a point", s.Points.At(i), enginetest.Normal.At(linalg.Filled(d, float64(100*k+chain))...))
			}
			expect.Equal(t, "the chains", len(slices.Compact(s.Chains)), want[k])
		}
	}
}
