package refine

import (
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/linalg"
)

func candidatesOf(t *testing.T, mayRepeat bool, n int, weights ...float64) []int {
	draws := drawsOf(normal, len(weights), 1, 1)
	draws.Weights, draws.MayRepeat, draws.TrustGradients = weights, mayRepeat, false
	expect.Equal(t, "the error", draws.prepare(oneThread), nil)
	return draws.parts[0].candidates(n)
}

func TestHeavyRowsAreListedAsOftenAsTheyAreDue(t *testing.T) {
	expect.Equal(t, "with repeats", candidatesOf(t, true, 4, 13, 1e-9, 4, 3, 0), []int{0, 0, 0, 2, 3})
	expect.Equal(t, "with even weights", candidatesOf(t, true, 9, 2, 2, 2), []int{0, 1, 2})
	expect.Equal(t, "without repeats", candidatesOf(t, false, 4, 13, 1e-9, 4, 3, 0), []int{0, 1, 2, 3, 4})
}

// Four points leave 0.15 or 0.16 of the weight unplaced, and 4 e² passes 0.1 between those.
func TestRowsRepeatOnlyIfThatMatters(t *testing.T) {
	expect.Equal(t, "below", needsRepeats([]float64{40, 20, 20, 10, 10}, 4, 5), false)
	expect.Equal(t, "above", needsRepeats([]float64{41, 19, 20, 10, 10}, 4, 5), true)
	expect.Equal(t, "with many more points than rows", needsRepeats([]float64{52, 48}, 300, 2), true)
}

func TestLightRowsAreWorthlessOnlyWhileTheyAreDueNoPoint(t *testing.T) {
	weights, eligible := []float64{3995, 2, 1, 2}, []bool{true, true, true, false}
	expect.Close(t, "for few points", leastWorthwhile(weights, eligible, 100), 10)
	expect.Close(t, "for more", leastWorthwhile(weights, eligible, 200), 2)
	expect.Close(t, "for many", leastWorthwhile(weights, eligible, 500), 1)
}

func TestCandidatesAreDrawnByWeight(t *testing.T) {
	weights := slices.Concat(linalg.Filled(10_000, 1), linalg.Filled(10_000, 3))
	rows := candidatesOf(t, false, 10, weights...)
	light, _ := slices.BinarySearch(rows, 10_000)
	// They are drawn by time t with the chances 1 − e⁻ᵗ and 1 − e⁻³ᵗ, which sum to 0.4096 at t = 0.119.
	if len(rows) != 4096 || !slices.IsSorted(rows) || light < 1040 || light > 1200 {
		t.Errorf("%d of %d candidates are light", light, len(rows))
	}
	expect.Equal(t, "those for 1,000 points", len(candidatesOf(t, false, 1000, weights...)), 5000)
}
