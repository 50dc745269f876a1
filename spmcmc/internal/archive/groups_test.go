package archive

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/facts"
)

func unitModes(centres ...float64) (modes []facts.Mode) {
	for _, centre := range centres {
		modes = append(modes, facts.Mode{Mean: []float64{centre}, Spread: []float64{1}, Share: 1 / float64(len(centres))})
	}
	return modes
}

func TestASummaryGivesEveryModeSomeShare(t *testing.T) {
	modes := unitModes(0, 5)
	modes[0].Share, modes[1].Share = 0, 1
	expect.AllClose(t, "the log shares", Summary(modes).LogShares, math.Log(0.001), math.Log(1.001))
}

func TestModesThatOverlapAreOneGroup(t *testing.T) {
	groups := func(centres ...float64) []int {
		return Pool([]facts.Stretch{stretchAt(1, 1, centres...)}, false, nil).Groups(unitModes(centres...))
	}
	expect.Equal(t, "one mode", groups(0), nil)
	expect.Equal(t, "two near", groups(0, 2), nil)
	expect.Equal(t, "three apart", groups(0, 50, 100), []int{0, 1, 2})
	expect.Equal(t, "two near and one far", groups(50, 0, 2), []int{0, 1, 1})
	bridged := groups(0, 50, 5, 2.5)
	expect.Equal(t, "two that a later one joins", bridged[0] == bridged[2] && bridged[0] == bridged[3] && bridged[0] != bridged[1], true)
}

// A point midway gives half its weight to each mode, and that must reach 0.003 of the rest.
func TestALittleWeightBetweenTwoModesJoinsThem(t *testing.T) {
	for _, midway := range []float64{49.999, 50.001} {
		for weight, joined := range map[float64]bool{0.0058: false, 0.0062: true} {
			s := stretchAt(1, 1, -900, 0, 100, midway)
			s.Weights = []float64{1, 0.3, 0.7 - weight, weight}
			groups := Pool([]facts.Stretch{s}, false, nil).Groups(unitModes(-900, 0, 100))
			expect.Equal(t, "joined", groups[1] == groups[2], joined)
		}
	}
}
