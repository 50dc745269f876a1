package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

// With fewer knots than this, leaving one out cannot tell a good regression from a lucky one.
const minKnots = 12

// noises are the ridges tried with each kernel, from interpolation to a fit of the trend alone.
var noises = []float64{1e-11, 1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10}

// regression is kriging of one column: a trend in the squared radius, plus a weighted sum of kernels at the knots.
type regression struct {
	length  int
	weights []float64
	slope   float64
	misses  float64 // the sum of the squared errors at the knots, each left out in turn
	// leverage is the sum of the squares of what the correction adds to each value's weight.
	// It is large if the regression goes wild beyond the points, which misses cannot show.
	leverage float64
}

// fit regresses each column on the listed points, with the length and the noise that promise the least error.
func (s *smoother) fit(rows []int, columns []column, pass *linalg.Pass) []fit {
	count, _ := slices.BinarySearch(rows, s.knots)
	knots, radii, k := rows[:count], linalg.Gather(s.radii, rows, 1), len(rows)
	risk := func(r *regression) float64 { return r.misses * (1/float64(k) + r.leverage) }
	best, grams := make([]*regression, len(columns)), [lengths][]float64{}
	for length := 0; length < lengths && count >= minKnots; length++ {
		grams[length] = s.gram(rows, knots, length, pass)
		kernelGaps, radiusGap := s.gaps(grams[length], radii, knots, length)
		for _, noise := range noises {
			system := newKriging(grams[length][:count*count], noise, radii[:count], pass)
			if system == nil {
				continue
			}
			shifts := system.apply(kernelGaps)
			floats.AddScaled(shifts, radiusGap, system.slope)
			for c := 0; c < len(columns) && pass.Going(c); c++ {
				r := system.regress(columns[c].scores[:count])
				r.length, r.leverage = length, floats.Dot(shifts, shifts)
				if risk(r) < math.Inf(1) && (best[c] == nil || risk(r) < risk(best[c])) {
					best[c] = r
				}
			}
		}
	}
	fits := make([]fit, len(columns))
	for c, r := range best {
		if scores := columns[c].scores; r == nil {
			fits[c].error = math.Sqrt(floats.Dot(scores, scores) / float64(k-1) * (1/float64(k) + 1/s.effectiveSize))
		} else if pass.Going(c) {
			fits[c] = s.correct(r, scores, radii, knots, grams[r.length])
		}
	}
	return fits
}

// gaps returns the mean over the archive less that over the points, for the kernel at each knot and for the squared radius.
func (s *smoother) gaps(gram, radii []float64, knots []int, length int) (kernels []float64, radius float64) {
	means := linalg.Mean(s.batches.X, s.batches.Weights, s.batches.Dim)
	kernels = linalg.Gather(means[length*s.knots:], knots, 1)
	floats.Sub(kernels, linalg.Mean(gram, linalg.Filled(len(radii), 1), len(knots)))
	return kernels, means[len(means)-1] - stat.Mean(radii, nil)
}

// correct compares the regression's mean over the archive with its mean over the points.
func (s *smoother) correct(r *regression, scores, radii []float64, knots []int, gram []float64) fit {
	k, count := float64(len(scores)), len(knots)
	fitted := make([]float64, len(scores)) // but for a constant
	linalg.Apply(fitted, gram, r.weights)
	floats.AddScaled(fitted, r.slope, radii)
	level, misses := stat.Mean(scores[:count], nil)-stat.Mean(fitted[:count], nil), r.misses
	for i := count; i < len(scores); i++ {
		misses += math.Pow(scores[i]-fitted[i]-level, 2)
	}
	overArchive := s.batches.Estimate(func(batch int) float64 {
		means := linalg.Row(s.batches.X, batch, s.batches.Dim)
		return r.slope*means[len(means)-1] + floats.Dot(r.weights, linalg.Gather(means[r.length*s.knots:], knots, 1))
	})
	unexplained := math.Sqrt(misses / k * (1/k + r.leverage + 1/s.effectiveSize))
	// The points already balance much that a smooth regression misreads, such as a step. So the
	// gap is believed only as far as it stands out of what is unexplained, and the rest is doubt.
	gap, believed := overArchive.Mean-stat.Mean(fitted, nil), 0.0
	if math.Abs(gap) > unexplained {
		believed = gap - unexplained*unexplained/gap
	}
	return fit{believed, floats.Norm([]float64{unexplained, overArchive.Error, gap - believed}, 2)}
}
