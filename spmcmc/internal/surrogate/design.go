package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/linalg"
)

// design returns count rows of the draws, in random order, and the weights by which those stand for all. It favours
// draws far from the evaluations so far: there a fit is most likely wrong, and a posterior may go on unseen.
func (l *learner) design(s *patchwork, draws *archive.Measure, count int) (rows []int, weights []float64) {
	const considered = 6 // for each that is taken
	pool, shares := distinctRows(draws.Weights, considered*count)
	novelty := l.novelty(s, linalg.Gather(draws.X, pool, draws.Dim), shares)
	floats.Mul(shares, novelty)
	picks, picked := distinctRows(shares, count)
	// A pilot must be a fair sample.
	for _, k := range rand.New(&l.random.PCG).Perm(len(picks))[:min(count, len(picks))] {
		rows, weights = append(rows, pool[picks[k]]), append(weights, picked[k]/novelty[picks[k]])
	}
	return rows, weights
}

// novelty is an even share, plus one in proportion to each point's squared distance from the nearest of the later evaluations.
func (l *learner) novelty(s *patchwork, xs, weights []float64) []float64 {
	const latest, evenShare = 1000, 0.4
	d, pass := l.model.Dim(), linalg.NewPass(l.model.Env)
	charts, whitened := map[*patch]emulator.Chart{}, map[*patch][]float64{}
	squares := make([]float64, len(weights))
	for i := 0; i < len(squares) && pass.Going(i); i++ {
		p := s.owner(linalg.Row(xs, i, d))
		if whitened[p] == nil {
			charts[p] = emulator.RangesChart(p.Site)
			whitened[p] = charts[p].Place(p.Box, l.X[d*max(0, len(l.LogP)-latest):])
		}
		own := charts[p].Place(p.Box, linalg.Row(xs, i, d))
		squares[i] = math.MaxFloat32
		for z := range slices.Chunk(whitened[p], d) {
			square := 0.0
			for j, v := range z {
				square += (v - own[j]) * (v - own[j])
			}
			if square < squares[i] {
				squares[i] = square
			}
		}
	}
	l.model.Check(pass.Err())
	floats.Scale((1-evenShare)/max(floats.Dot(squares, weights), math.SmallestNonzeroFloat32), squares)
	floats.AddConst(evenShare, squares)
	return squares
}

// distinctRows returns at least count rows, if that many have weight, and weights with which they stand for all.
func distinctRows(all []float64, count int) (rows []int, weights []float64) {
	for asked := count; ; asked += 1 + asked/4 {
		rows, weights = linalg.Resample(all, asked)
		if len(rows) >= count || asked >= len(all) {
			return rows, weights
		}
	}
}
