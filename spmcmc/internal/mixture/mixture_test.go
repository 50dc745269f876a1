package mixture

import (
	"math"
	"testing"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/work"
)

func twoLumps() Mixture {
	return Mixture{LogShares: []float64{math.Log(0.3), math.Log(0.7)}, Components: []Component{
		NewComponent([]float64{-2, 0}, linalg.Factor{0.3, 0, 0.2, 0.4}), NewComponent([]float64{1, 1}, linalg.Factor{0.5, 0, -0.3, 0.2}),
	}}
}

func drawsOf(m Mixture, count int, random *rng.Source) Draws {
	s := Draws{Dim: 2, Weights: linalg.Filled(count, 1/float64(count)), Size: float64(count)}
	for range count {
		x := make([]float64, 2)
		m.Components[random.Pick(m.LogShares)].Draw(x, random)
		s.Z, s.LogP = append(s.Z, x...), append(s.LogP, m.LogDensity(x, make([]float64, 2)))
	}
	return s
}

// The mean of 1{x in a box} / q over draws from q is the box's area, if the draws and the density agree.
func TestDrawsHaveTheStatedDensity(t *testing.T) {
	random := rng.New(1)
	draws, area := drawsOf(twoLumps(), 200_000, &random), 0.0
	for i, logQ := range draws.LogP {
		if x := linalg.Row(draws.Z, i, 2); math.Abs(x[0]-1) < 0.5 && math.Abs(x[1]-1) < 0.5 {
			area += draws.Weights[i] * 2 * math.Pi / math.Exp(logQ)
		}
	}
	if math.Abs(area-1) > 0.02 {
		t.Errorf("a unit square has the area %.3f", area)
	}
}

func TestGrowingFindsTheLumpsOnlyWithEnoughDraws(t *testing.T) {
	random := rng.New(1)
	draws, m := drawsOf(twoLumps(), 2000, &random), Standard(2)
	for range 2 {
		m, _ = Grow([]Mixture{m}, draws, &random, work.Env{})
	}
	fresh := drawsOf(twoLumps(), 2000, &random)
	best, _ := fresh.shortfalls(twoLumps())
	if score, _ := fresh.shortfalls(m); best-score > 0.25 || m.Defensive != defensive {
		t.Errorf("the divergence is %.2f, with %d defensive components", best-score, m.Defensive)
	}
	draws.Size = 2
	if m, _ = Grow([]Mixture{Standard(2)}, draws, &random, work.Env{}); len(m.Components) != 1 {
		t.Errorf("two draws' worth gave %d components", len(m.Components))
	}
}
