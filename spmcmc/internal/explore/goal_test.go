package explore

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/engine/enginetest"
	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// ample is a measure on a line that meets any goal, but that its later half is shifted.
func ample(shift float64) *archive.Measure {
	const rows = 4000
	s := facts.Stretch{Weights: linalg.Filled(rows, 1.0/rows), Chains: make([]int, rows), Worth: rows}
	for i := range rows {
		s.Points.Add(enginetest.Normal.At(float64(i%5) + shift*float64(2*i/rows)))
	}
	m := archive.Pool([]facts.Stretch{s}, false, nil)
	m.Typical, m.Least = 1e9, 1e9
	return m
}

func TestAnArchiveIsAsGoodAsItsWorstMeasure(t *testing.T) {
	for points, weight := range map[int]float64{10: 70, 100: 100, 600: 400} {
		goal := Goal{Points: points, Dim: 1}
		fewTypical, fewLeast, uncovered := ample(0), ample(0), ample(0)
		fewTypical.Typical, fewLeast.Least, uncovered.Uncovered = 350, 50, 0.008
		expect.Close(t, "by the typical size", goal.Share(fewTypical, false), 350/(7*weight))
		expect.Close(t, "by the least size", goal.Share(fewLeast, false), 50/(1.25*weight))
		expect.Close(t, "by coverage", goal.Share(uncovered, false), 0.25)

		// The means of two halves of an adequate archive differ with this standard error, and may by two.
		standardError := 2 / math.Sqrt(1.25*weight)
		drift, _ := ample(1).Drift()
		expect.Close(t, "by drift", goal.Share(ample(1), false), math.Pow(2*standardError/drift, 2))
	}
}

func TestAnArchiveThatDriftsDoesNotMeetTheGoal(t *testing.T) {
	expect.Equal(t, "a steady one", adaptive(100).Judge(ample(0), 1000, 100).Met, true)
	expect.Equal(t, "a drifting one", adaptive(100).Judge(ample(1), 1000, 100).Met, false)
}

func TestAmbitionFollowsTheLeastErrorThatPointsCouldHave(t *testing.T) {
	m := ample(0)
	m.Typical = 350
	for dim, factor := range map[int]float64{1: 4.5, 5: 1 / (2.1 * 0.55 * math.Pow(200, -0.2))} {
		expect.Close(t, "the share", Goal{Points: 100, Dim: dim}.Share(m, true), 0.5/factor)
	}
	expect.Close(t, "the least error", LeastError(100, 2), 0.07)
	expect.Close(t, "the error ratio", ErrorRatio(m, 70), 0.95/70+0.2)
	expect.AllClose(t, "the effort", []float64{Effort(5), Effort(120)}, 1, 2)
	expect.Equal(t, "the usual requests", Goal{Points: 100, Dim: 120}.Usual(), 6300)
}

func TestJudgingGuessesTheTotal(t *testing.T) {
	half := ample(0)
	half.Typical = 350
	goal := Goal{Points: 100, Dim: 1, Limit: 10_000, Adaptive: true}
	cheap, fixed := goal, goal
	cheap.Cheap, fixed.Adaptive = 1100, false
	focused := cheap
	focused.Focused, focused.Limit = true, 1e6
	warm, slowest, even := focused, ample(0), ample(0)
	warm.Warm, warm.Cheap = 500, -500
	half.Least, slowest.Least, even.Least = 350, 250, 2600
	for name, c := range map[string]struct {
		goal        Goal
		measure     *archive.Measure
		spent, next int
		met         bool
		total       int
	}{
		"no measure":        {goal, nil, 0, 100, false, 3150},
		"half way":          {goal, half, 1000, 100, false, 2000},
		"a long stretch":    {goal, half, 1000, 1500, false, 2500},
		"near the limit":    {goal, half, 9000, 100, false, 10_000},
		"at the limit":      {goal, half, 10_000, 100, true, 10_000},
		"ambitious":         {cheap, half, 1000, 100, false, 9000},
		"past the cheap":    {cheap, half, 1000, 101, false, 2000},
		"focused":           {focused, half, 1000, 3060, false, 9000 * 3.7},
		"focused, and late": {focused, half, 1000, 3080, false, 2000 * 3.7},
		"focused, uneven":   {warm, slowest, 1000, 100, false, 1000*3.7 - 500},
		"focused, and even": {warm, even, 1000, 100, true, 1100},
		"fixed, and ample":  {fixed, ample(0), 1000, 100, false, 10_000},
	} {
		p := c.goal.Judge(c.measure, c.spent, c.next)
		expect.Equal(t, name, p.Met, c.met)
		expect.Within(t, name, 1e-3, []float64{float64(p.Total)}, float64(c.total))
		expect.Equal(t, name+": the error is unknown", math.IsNaN(p.Error), c.measure == nil)
	}
}

func TestTravelLagsOnlyWhereMuchIsUncovered(t *testing.T) {
	lags := func(uncovered, travel float64) bool {
		return travelLags(&facts.Stretch{Uncovered: uncovered, Travel: travel, Worth: 700})
	}
	expect.Equal(t, "lags", []bool{lags(0.021, 74), lags(0.019, 74), lags(0.021, 76)}, []bool{true, false, false})
}
