// Package weighted estimates from weighted, serially correlated draws.
package weighted

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// Batches is how many runs of draws are compared to find a standard error.
const Batches = 24

// MostBatches is plenty for a standard error. Batches past it share the columns of Sample.Tilts, which a result must carry.
const MostBatches = 32

// Sample is draws with weights that sum to 1.
type Sample struct {
	Dim     int
	X, Grad []float64
	Weights []float64
	Batch   []int // of each draw: a run of one chain, nearly independent of the others
	Count   int   // of batches
	// Tilts is nil unless control variates have adjusted the weights. It has a row for each draw: the share
	// by which its weight would rise were a batch left out. Batch b has column b modulo TiltColumns.
	Tilts []float64
	// Pass, unless nil, can stop the long passes, whose results then mean nothing.
	Pass *linalg.Pass
}

// TiltColumns is the width of Tilts.
func (s *Sample) TiltColumns() int { return min(s.Count, MostBatches) }

// Estimate is a mean under a sample.
type Estimate struct {
	Mean, Variance float64
	Error          float64 // the standard error of Mean, by batch means
}

// Estimate averages f over the draws.
func (s *Sample) Estimate(f func(i int) float64) Estimate {
	origin := f(floats.MaxIdx(s.Weights))
	sums, weights, squares := make([]float64, s.Count), make([]float64, s.Count), 0.0
	for i, weight := range s.Weights {
		if weight > 0 {
			value := f(i) - origin
			sums[s.Batch[i]] += weight * value
			weights[s.Batch[i]] += weight
			squares += weight * value * value
		}
	}
	mean, err := batchMean(sums, weights)
	return Estimate{Mean: origin + mean, Variance: max(0, squares-mean*mean), Error: err}
}

// Coordinate returns the estimates of coordinate j and of its absolute deviation.
func (s *Sample) Coordinate(j int) (location, spread Estimate) {
	location = s.Estimate(func(i int) float64 { return s.X[i*s.Dim+j] })
	return location, s.Estimate(func(i int) float64 { return math.Abs(s.X[i*s.Dim+j] - location.Mean) })
}

// softReach is the distance, in standard deviations, at which a draw counts for half of itself in EffectiveSizes.
const softReach = 6

// EffectiveSizes returns, for each coordinate, the number of independent draws that would
// estimate its location and its spread as well. Both are bounded functions, so heavy tails do no harm.
func (s *Sample) EffectiveSizes() []float64 {
	d := s.Dim
	centres, widths := s.Pass.Quartiles(s.X, s.Weights, d)
	// Each coordinate has two sums in each batch, of the deviation and of its size, whose squares are the same.
	sums, squares, masses := make([]float64, s.Count*2*d), make([]float64, d), make([]float64, s.Count)
	for i, weight := range s.Weights {
		if !s.Pass.Going(i) || weight == 0 {
			continue
		}
		own := linalg.Row(sums, s.Batch[i], 2*d)
		masses[s.Batch[i]] += weight
		for j, x := range linalg.Row(s.X, i, d) {
			deviation := x - centres[j]
			deviation /= widths[j] + math.Abs(deviation)/softReach
			own[2*j] += weight * deviation
			own[2*j+1] += weight * math.Abs(deviation)
			squares[j] += weight * deviation * deviation
		}
	}
	sizes, column := linalg.Filled(d, float64(len(s.Weights))), make([]float64, s.Count)
	for k := range 2 * d {
		for batch := range column {
			column[batch] = sums[batch*2*d+k]
		}
		mean, err := batchMean(column, masses)
		sizes[k/2] = linalg.Clamp((squares[k/2]-mean*mean)/(err*err), 1, sizes[k/2])
	}
	return sizes
}

// batchMean returns the total of the batches' weighted sums, which it overwrites, and its standard error.
func batchMean(sums, masses []float64) (mean, err float64) {
	mean = floats.Sum(sums)
	floats.AddScaled(sums, -mean, masses)
	return mean, floats.Norm(sums, 2) * math.Sqrt(float64(len(sums))/float64(len(sums)-1))
}

// SteinResiduals estimates E s × sd(x) and 1 + E (x − mean) s in coordinate j.
// Both are 0 if the density is continuous, at the edge of its support too.
func (s *Sample) SteinResiduals(j int) [2]Estimate {
	d := s.Dim
	x := s.Estimate(func(i int) float64 { return s.X[i*d+j] })
	return [2]Estimate{
		s.Estimate(func(i int) float64 { return s.Grad[i*d+j] * math.Sqrt(x.Variance) }),
		s.Estimate(func(i int) float64 { return 1 + (s.X[i*d+j]-x.Mean)*s.Grad[i*d+j] }),
	}
}

// SharpestEdge returns the greatest marginal density, per standard deviation,
// among the outermost draws of any coordinate, and that coordinate. A normal
// cut off at two standard deviations gives 0.05, and an uncut one much less.
func (s *Sample) SharpestEdge() (density float64, coordinate int) {
	return s.SharpestEdgeAmong(EdgeDraws, 20*EdgeDraws)
}

// EdgeDraws is how many of the outermost draws show an edge well.
const EdgeDraws = 25

// SharpestEdgeAmong is SharpestEdge for another number of outermost draws. It gives 0 if all the draws are under `fewest`.
func (s *Sample) SharpestEdgeAmong(outermost, fewest int) (density float64, coordinate int) {
	var rows []int
	for i, weight := range s.Weights {
		if weight > 0 {
			rows = append(rows, i)
		}
	}
	if len(rows) < fewest {
		return 0, 0
	}
	values, edge := make([]float64, len(rows)), make([]int, 0, outermost+1)
	for j := 0; j < s.Dim && s.Pass.Going(0); j++ {
		for k, i := range rows {
			values[k] = s.X[i*s.Dim+j]
		}
		deviation := math.Sqrt(s.Estimate(func(i int) float64 { return s.X[i*s.Dim+j] }).Variance)
		for range 2 { // the low side, then the high
			edge = lowest(edge, values, outermost)
			mass, heaviest, width := 0.0, 0.0, values[edge[outermost-1]]-values[edge[0]]
			for _, k := range edge {
				mass, heaviest = mass+s.Weights[rows[k]], max(heaviest, s.Weights[rows[k]])
			}
			floats.Scale(-1, values)
			if found := (mass - heaviest) * deviation / width; found > density {
				density, coordinate = found, j
			}
		}
	}
	return density, coordinate
}

// lowest returns the indices of the count least values in order, reusing a buffer.
func lowest(buffer []int, values []float64, count int) []int {
	kept := buffer[:0]
	for k, v := range values {
		at := len(kept)
		for at > 0 && v < values[kept[at-1]] {
			at--
		}
		if at < count {
			kept = slices.Insert(kept, at, k)
			kept = kept[:min(len(kept), count)]
		}
	}
	return kept
}
