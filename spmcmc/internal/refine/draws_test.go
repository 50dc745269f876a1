package refine

import (
	"errors"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
)

// onALine returns draws with no gradients, all of which may be picked.
func onALine(x, weights []float64) *Draws {
	return &Draws{Dim: 1, User: x, Weights: weights, Eligible: slices.Repeat([]bool{true}, len(x)), EffectiveSize: 100}
}

func TestARepeatGivesItsWeightToItsFirstEligibleCopy(t *testing.T) {
	draws := onALine([]float64{5, 5, 7, 5, 8, 5, 8}, []float64{1, 2, 3, 4, 5, 5, 0})
	draws.Eligible[0], draws.Eligible[6], draws.Kept = false, false, []int{6}
	rows, weights, err := Reference(draws, oneThread)
	expect.Equal(t, "the error", err, nil)
	expect.Equal(t, "the rows", rows, []int{0, 1, 2, 4})
	expect.AllClose(t, "the weights", weights, 0.05, 0.55, 0.15, 0.25)
	expect.Equal(t, "those that may be picked", draws.Eligible, []bool{false, true, true, false, false, false, false})
}

func TestEachModeWithWeightIsAPart(t *testing.T) {
	draws := onALine([]float64{0, 10, 1, 20, 11}, []float64{1, 2, 1, 0, 4})
	draws.Groups, draws.Kept, draws.Focus = []int{0, 2, 0, 1, 2}, []int{4}, Matrix{2, []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}}
	draws.X, draws.Grad, draws.TrustGradients = []float64{0, -10, -1, -20, -11}, []float64{5, 6, 7, 8, 9}, true
	expect.Equal(t, "the error", draws.prepare(oneThread), nil)
	expect.Equal(t, "the parts", len(draws.parts), 2)
	p := draws.parts[1]
	expect.Equal(t, "its rows and kept rows", [][]int{p.rows, p.Kept}, [][]int{{1, 4}, {1}})
	expect.Equal(t, "its matrices", [][]float64{p.Features.Data, p.Focus.Data, p.X, p.Grad}, [][]float64{{10, 11}, {2, 3, 8, 9}, {-10, -11}, {6, 9}})
	expect.Equal(t, "its eligible rows", p.Eligible, []bool{true, false})
	expect.AllClose(t, "its mass and size", []float64{p.mass, p.EffectiveSize}, 0.75, 75)
	expect.AllClose(t, "the weights", draws.Weights, 0.125, 0.25, 0.125, 0, 0.5)
}

func TestPointsAreDealtToModesBySainteLague(t *testing.T) {
	open := Draws{Eligible: []bool{true}}
	parts := []*part{{Draws: open, mass: 0.53}, {Draws: open, mass: 0.24}, {Draws: Draws{Kept: []int{0}}, mass: 0.23}, {mass: 0.9}}
	turns, quotas := apportion(parts, 6)
	expect.Equal(t, "the turns", turns, []int{0, 1, 0, 0, 1, 2})
	expect.Equal(t, "the quotas", quotas, []int{3, 2, 2, 0})
}

func TestCandidatesOfNoWeightStandForTheWeightedDraws(t *testing.T) {
	draws := onALine([]float64{-1, 0, 1, -0.9, 0.1, 1.1, 5}, []float64{1, 1, 1, 0, 0, 0, 0})
	clear(draws.Eligible[:3])
	rows, err := Select(draws, 3, oneThread)
	expect.Equal(t, "the error", err, nil)
	expect.Equal(t, "the rows", slices.Sorted(slices.Values(rows)), []int{3, 4, 5})
}

func TestKeptRowsAreRepeatedIfThereAreNoOthers(t *testing.T) {
	draws := onALine([]float64{3, 4}, []float64{1, 1})
	draws.Kept = []int{1, 0}
	rows, err := Select(draws, 4, oneThread)
	expect.Equal(t, "the error", err, nil)
	expect.Equal(t, "the rows", append(rows[:2:2], slices.Sorted(slices.Values(rows[2:]))...), []int{1, 0, 0, 1})
	expect.Equal(t, "the skipped steps", draws.Skipped, []string{"covariances"})
}

func TestAStepThatSeveralModesSkipIsNamedOnce(t *testing.T) {
	draws := onALine([]float64{0, 1, 10, 11}, []float64{1, 1, 1, 1})
	draws.Groups = []int{0, 0, 1, 1}
	rows, err := Select(draws, 4, oneThread)
	expect.Equal(t, "the error", err, nil)
	expect.Equal(t, "the modes of the rows", []int{rows[0] / 2, rows[1] / 2, rows[2] / 2, rows[3] / 2}, []int{0, 1, 0, 1})
	expect.Equal(t, "the skipped steps", draws.Skipped, []string{"covariances"})
}

func TestNothingToChooseFromIsAnError(t *testing.T) {
	draws := onALine([]float64{3, 4}, []float64{1, 1})
	clear(draws.Eligible)
	_, err := Select(draws, 1, oneThread)
	_, _, again := Reference(draws, oneThread)
	expect.Equal(t, "both are errors of value", errors.Is(err, fault.ErrValue) && errors.Is(again, fault.ErrValue), true)
}

func TestTheReferenceHasFewerRowsInManyDimensions(t *testing.T) {
	for d, want := range map[int]int{2: 1 << 15, 128: 1 << 14, 1000: 1 << 13} {
		rows, _ := (&Draws{Dim: d, Weights: linalg.Filled(1<<16, 1)}).reference()
		expect.Equal(t, "the rows", len(rows), want)
	}
}
