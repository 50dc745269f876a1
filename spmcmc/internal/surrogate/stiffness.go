package surrogate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/archive"
	"spmcmc/spmcmc/internal/linalg"
)

// stiffness is the mean square of the draws' gradients, in the units of their own piece of the posterior. A Gaussian's is 1.
func stiffness(s *model, draws *archive.Measure, power float64) (mean float64) {
	d, pieces := draws.Dim, connectedPieces(s, draws, power)
	for _, piece := range slices.Compact(slices.Sorted(slices.Values(pieces))) {
		weights := make([]float64, len(pieces))
		for i, own := range pieces {
			if own == piece {
				weights[i] = draws.Weights[i]
			}
		}
		if floats.Sum(weights) == 0 {
			continue
		}
		_, covariance := linalg.Moments(draws.X, weights, d)
		for i, weight := range weights {
			if gradient := draws.At(i).Grad; weight > 0 {
				mean += weight * floats.Dot(gradient, linalg.ApplyT(covariance, gradient)) / float64(d)
			}
		}
	}
	return mean
}

// connectedPieces labels each draw by the patches that touch its own. The search leaves
// a patch at every bend of a thin ridge, and each of them alone looks like a Gaussian.
func connectedPieces(s *model, draws *archive.Measure, power float64) []int {
	const touching = 1e-3 // of the mass, from one patch and within another's bulk
	patches, z := recentred(s, draws, power, 1), make([]float64, draws.Dim)
	owners, shared, pieces := make([]int, len(draws.Weights)), make([]float64, len(patches)*len(patches)), make([]int, len(patches))
	for i, weight := range draws.Weights {
		x := draws.At(i).X
		owners[i] = floats.MaxIdx(s.locate(x))
		for k, p := range patches {
			if linalg.Factor(p.Spread).Whiten(z, x, p.Mean); floats.Dot(z, z) < 2*bulkDepth(draws.Dim) {
				shared[owners[i]*len(patches)+k] += weight
			}
		}
	}
	for k := range pieces {
		pieces[k] = k
	}
	for pair, mass := range shared {
		from, to := pieces[pair/len(patches)], pieces[pair%len(patches)]
		for k, piece := range pieces {
			if mass > touching && piece == from {
				pieces[k] = to
			}
		}
	}
	for i, owner := range owners {
		owners[i] = pieces[owner]
	}
	return owners
}
