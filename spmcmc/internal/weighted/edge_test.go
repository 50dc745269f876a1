package weighted

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
)

// An exponential's density at its edge is 1 per standard deviation, whichever way it faces.
func TestSharpestEdgeIsFoundOnEitherSide(t *testing.T) {
	const n = 5000
	for _, side := range []float64{1, -1} {
		s := Sample{Dim: 2, Weights: linalg.Filled(n, 1.0/n), Batch: make([]int, n), Count: Batches}
		for _, rank := range rand.New(rand.NewPCG(1, 2)).Perm(n) {
			level := (float64(rank) + 0.5) / n
			s.X = append(s.X, distuv.UnitNormal.Quantile(level), side*7*math.Log(level))
		}
		if density, coordinate := s.SharpestEdge(); coordinate != 1 || math.Abs(density-1) > 0.01 {
			t.Errorf("side %v: density %v in coordinate %d", side, density, coordinate)
		}
	}
}
