package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/frame"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

const (
	// The regression rests on at most this many of the first points, as its time grows with their cube.
	maxKnots = 300
	// The kernels' squared lengths are longest × d, a quarter of that, and so on. The longest
	// is nearly a polynomial, and the shortest is about the spacing of the points.
	lengths, longest = 6, 128
)

// smoother holds what regressions need to know of the points and the archive, all whitened.
type smoother struct {
	d      int
	points []float64
	radii  []float64 // of the points, squared
	knots  int
	// batches has one row for each batch of the archive: the mean of
	// each kernel at each knot, and last that of the squared radius.
	batches       weighted.Sample
	effectiveSize float64
	varying       float64 // the directions in which the archive varies
}

func newSmoother(points []float64, archive *weighted.Sample, env work.Env) (*smoother, error) {
	d, pass := archive.Dim, linalg.NewPass(env.Part(0, 0))
	k := len(points) / d
	u := slices.Concat(points, archive.X)
	frame.Whiten(u, append(make([]float64, k), archive.Weights...), d, pass)
	if err := pass.Err(); err != nil {
		return nil, err
	}
	whitened := *archive
	whitened.X = u[k*d:]
	s := &smoother{d: d, points: u[:k*d], knots: min(k, maxKnots)}
	variances := make([]float64, d) // 1, or 0 for a fixed parameter, which must have no say
	for j := range variances {
		variances[j] = whitened.Estimate(func(i int) float64 { return whitened.X[i*d+j] }).Variance
	}
	s.varying = max(floats.Sum(variances), 1)
	s.effectiveSize = linalg.Clamp(stat.HarmonicMean(whitened.EffectiveSizes(), variances), 1, float64(len(whitened.Weights)))
	for x := range slices.Chunk(s.points, d) {
		s.radii = append(s.radii, floats.Dot(x, x))
	}
	return s, s.averageOver(&whitened, env)
}

// averageOver fills s.batches.
func (s *smoother) averageOver(archive *weighted.Sample, env work.Env) error {
	size := lengths*s.knots + 1
	b := weighted.Sample{Dim: size, X: make([]float64, archive.Count*size), Weights: make([]float64, archive.Count), Count: archive.Count}
	for batch := range b.Count {
		b.Batch = append(b.Batch, batch)
	}
	for i, weight := range archive.Weights {
		b.Weights[archive.Batch[i]] += weight
	}
	shares, radii := make([]float64, len(archive.Weights)), make([]float64, len(archive.Weights))
	for i, weight := range archive.Weights {
		if x := linalg.Row(archive.X, i, s.d); weight > 0 {
			shares[i], radii[i] = weight/b.Weights[archive.Batch[i]], floats.Dot(x, x)
			b.X[archive.Batch[i]*size+size-1] += shares[i] * radii[i]
		}
	}
	s.batches = b
	return work.For(env, s.knots, func(_, knot int) {
		sums := make([][lengths]float64, b.Count)
		for i, share := range shares {
			if share > 0 {
				for length, value := range s.kernels(knot, linalg.Row(archive.X, i, s.d), radii[i]) {
					sums[archive.Batch[i]][length] += share * value
				}
			}
		}
		for batch, sum := range sums {
			for length, value := range sum {
				b.X[batch*size+length*s.knots+knot] = value
			}
		}
	})
}

// kernels returns the Gaussian kernel between a knot and x, whose squared radius is given, at each length.
func (s *smoother) kernels(knot int, x []float64, radius float64) (values [lengths]float64) {
	squared := max(s.radii[knot]+radius-2*floats.Dot(linalg.Row(s.points, knot, s.d), x), 0)
	value := math.Exp(-squared / (2 * longest * s.varying))
	for length := range values {
		values[length] = value
		value *= value
		value *= value
	}
	return values
}

// gram returns one kernel between each of the listed points and each of the knots.
func (s *smoother) gram(rows, knots []int, length int, pass *linalg.Pass) []float64 {
	gram := make([]float64, len(rows)*len(knots))
	for a := 0; a < len(rows) && pass.Going(a); a++ {
		for b, knot := range knots {
			gram[a*len(knots)+b] = s.kernels(knot, linalg.Row(s.points, rows[a], s.d), s.radii[rows[a]])[length]
		}
	}
	return gram
}

// Values bounds the float64 values that Means holds, for m outputs at k points and an archive of some rows.
func Values(k, m, rows, d int) float64 {
	return float64(k+rows)*float64(5*d+12) + float64(k)*float64(lengths*maxKnots+3*m) + 4*float64(d*min(d, linalg.MostDense)+maxKnots*maxKnots)
}
