package search

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/rng"
)

func TestALowPointRulesOutMoreThanAHighOne(t *testing.T) {
	var c cover
	c.add([]float64{0, 0}, 3)
	c.add([]float64{1, 0}, -45)
	c.add([]float64{1, 1}, math.Inf(-1))
	places := [][]float64{{0.1, 0}, {0.7, 0.4}, {0, 1}, {0.9, 0.8}}
	expect.AllClose(t, "variances", c.hidden(places, 5), 0.01/4, 0.25/100, 1.0/100, 0.05/100)
	expect.Equal(t, "the roomiest", c.roomiest(places, 1, 5), [][]float64{{0, 1}})
}

func TestPlacesAreChosenOnlyOnceThereAreManyPointsInFewCoordinates(t *testing.T) {
	few, many := cover{heights: make([]float64, 15)}, cover{heights: make([]float64, 1000)}
	expect.Equal(t, "choices", []int{few.choices(2), many.choices(12), many.choices(13)}, []int{1, 10, 1})
}

// Beside a wide peak, a narrow one shows in under a thousandth of the cube.
func TestChosenPlacesFindANarrowPeakFarSoonerThanRandomOnes(t *testing.T) {
	const d, batch = 5, 32
	wideCentre, narrowCentre := slices.Repeat([]float64{0.5}, d), []float64{0.7, 0.35, 0.5, 0.6, 0.4}
	pointsNeeded := func(seed int64, choose bool) (count int) {
		var c cover
		for random := rng.New(seed); ; count += batch {
			choices := 1
			if choose {
				choices = c.choices(d)
			}
			for _, place := range c.roomiest(mirrored(choices*batch/2, d, &random), batch, 0) {
				deviations := floats.Distance(place, wideCentre, 2) / 0.03
				if floats.Distance(place, narrowCentre, 2)/0.01 < deviations {
					return count
				}
				c.add(place, -deviations*deviations/2)
			}
		}
	}
	chosen, blind := 0, 0
	for seed := range int64(20) {
		chosen, blind = chosen+pointsNeeded(seed, true), blind+pointsNeeded(seed, false)
	}
	if 2*chosen > blind {
		t.Errorf("%d chosen points, against %d at random", chosen, blind)
	}
}
