package linalg

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/simd"
)

// Mean returns the weighted mean of the rows of x.
func Mean(x, weights []float64, d int) []float64 { return (*Pass)(nil).Mean(x, weights, d) }

// Mean is the function of that name, but can be stopped.
func (p *Pass) Mean(x, weights []float64, d int) []float64 {
	mean, total := make([]float64, d), floats.Sum(weights)
	// Summing offsets from one of the rows keeps the digits of points far from the origin.
	origin := Row(x, floats.MaxIdx(weights), d)
	for i, weight := range weights {
		if weight > 0 && p.Going(i) {
			row := Row(x, i, d)
			for j, from := range origin {
				mean[j] += weight * (row[j] - from)
			}
		}
	}
	return floats.AddScaledTo(mean, origin, 1/total, mean)
}

// Variances returns the weighted mean and variance of each column of x.
func (p *Pass) Variances(x, weights []float64, d int) (mean, variances []float64) {
	mean, variances = p.Mean(x, weights, d), make([]float64, d)
	for i, weight := range weights {
		if weight > 0 && p.Going(i) {
			for j, v := range Row(x, i, d) {
				variances[j] += weight * (v - mean[j]) * (v - mean[j])
			}
		}
	}
	floats.Scale(1/floats.Sum(weights), variances)
	return mean, variances
}

// Scales returns the weighted mean of the rows of x, and the diagonal factor of their standard deviations.
func (p *Pass) Scales(x, weights []float64, d int) ([]float64, Factor) {
	mean, scales := p.Variances(x, weights, d)
	for j, variance := range scales {
		scales[j] = math.Sqrt(max(variance, math.SmallestNonzeroFloat64))
	}
	return mean, scales
}

// Moments returns the weighted mean and covariance of the rows of x.
func Moments(x, weights []float64, d int) (mean, covariance []float64) {
	return new(Pass).Moments(x, weights, d)
}

// chunkRows go through a product at a time, so that a copy of them stays in the cache.
const chunkRows = 256

// Moments is the function of that name, but can be stopped.
func (p *Pass) Moments(x, weights []float64, d int) (mean, covariance []float64) {
	mean, covariance = p.Mean(x, weights, d), make([]float64, d*d)
	chunk, total := make([]float64, 0, min(chunkRows, len(weights))*d), floats.Sum(weights)
	p.multiplier.Lower = true
	for i := 0; i < len(weights) && p.err == nil; chunk = chunk[:0] {
		for ; i < len(weights) && len(chunk) < cap(chunk); i++ {
			if weights[i] > 0 {
				chunk = chunk[:len(chunk)+d]
				floats.Scale(math.Sqrt(weights[i]/total), floats.SubTo(chunk[len(chunk)-d:], Row(x, i, d), mean))
			}
		}
		p.AddProduct(simd.ViewOf(covariance, d), 1, simd.ViewOf(chunk, d).T(), simd.ViewOf(chunk, d))
	}
	p.multiplier.Lower = false
	Mirror(covariance)
	return mean, covariance
}

// Ample reports whether weighted rows are enough to trust their correlations: three for each of d columns.
func Ample(weights []float64, d int) bool {
	return math.Pow(floats.Sum(weights), 2) >= 3*float64(d)*floats.Dot(weights, weights)
}

// Whitening returns the weighted mean of the rows of x and a factor of their
// covariance, widened as little as will make it positive definite.
func (p *Pass) Whitening(x, weights []float64, d int) ([]float64, Factor) {
	mean, covariance := p.Moments(x, weights, d)
	variances := make([]float64, d)
	for i := range d {
		variances[i] = covariance[i*d+i]
	}
	return mean, p.Ridged(covariance, variances, Ample(weights, d))
}

// Ridged factorises a covariance with a share of these variances added: the least that will do, unless its rows were too few.
func (p *Pass) Ridged(covariance, variances []float64, ample bool) Factor {
	d, ridge := len(variances), 0.1
	if ample {
		ridge = 1e-13
	}
	for ; ridge < 10 && p.Going(0); ridge *= 100 {
		widened := slices.Clone(covariance)
		for i, variance := range variances {
			widened[i*d+i] = max(widened[i*d+i]+ridge*variance, math.SmallestNonzeroFloat64)
		}
		if l, ok := Cholesky(widened); ok {
			return l
		}
	}
	return Identity(d)
}

// WhitenRows returns L⁻¹ (x − centre) for each row of x.
func (l Factor) WhitenRows(x, centre []float64) []float64 { return new(Pass).WhitenRows(l, x, centre) }

// WhitenRows is the factor's method of that name, but can be stopped.
func (p *Pass) WhitenRows(l Factor, x, centre []float64) []float64 {
	d, z := len(centre), make([]float64, len(x))
	if len(l) == d {
		for i := 0; i < len(x)/d && p.Going(i); i++ {
			l.Whiten(Row(z, i, d), Row(x, i, d), centre)
		}
		return z
	}
	inverse, chunk := simd.ViewOf(l.Inverse(), d).T(), make([]float64, min(chunkRows*d, len(x)))
	for at := 0; at < len(x) && p.err == nil; at += len(chunk) {
		chunk = chunk[:min(len(chunk), len(x)-at)]
		for i := range len(chunk) / d {
			floats.SubTo(Row(chunk, i, d), Row(x[at:], i, d), centre)
		}
		p.AddProduct(simd.ViewOf(z[at:at+len(chunk)], d), 1, simd.ViewOf(chunk, d), inverse)
	}
	return z
}

// WhitenGradients returns Lᵀ s for each row of s, which has d columns.
func (p *Pass) WhitenGradients(l Factor, s []float64, d int) []float64 {
	if len(l) > d {
		return p.Product(simd.ViewOf(s, d), simd.ViewOf(l, d))
	}
	whitened := make([]float64, len(s))
	for i := 0; i < len(s)/d && p.Going(i); i++ {
		l.MulT(Row(whitened, i, d), Row(s, i, d))
	}
	return whitened
}

// Resample returns rows and weights, summing to 1, that stand for all the
// weighted rows. If there are more than count, light ones are merged in runs.
func Resample(weights []float64, count int) (rows []int, kept []float64) {
	total, least, carried := floats.Sum(weights), 0.0, 0.0
	if len(weights) > count {
		least = total / float64(count)
	}
	most := min(len(weights), count+1)
	rows, kept = make([]int, 0, most), make([]float64, 0, most)
	for i, weight := range weights {
		if weight > least {
			rows, kept = append(rows, i), append(kept, weight)
		} else if carried += weight; carried > least/2 {
			rows, kept, carried = append(rows, i), append(kept, least), carried-least
		}
	}
	floats.Scale(1/floats.Sum(kept), kept)
	return rows, kept
}

// Quartiles returns the weighted median of each column of x, and the standard
// deviation of a normal with its interquartile range. Heavy tails sway neither.
func Quartiles(x, weights []float64, d int) (centres, widths []float64) {
	return (*Pass)(nil).Quartiles(x, weights, d)
}

// Quartiles is the function of that name, but can be stopped.
func (p *Pass) Quartiles(x, weights []float64, d int) (centres, widths []float64) {
	const enough, normalRange = 128, 1.349
	rows, kept := Resample(weights, enough)
	centres, widths = make([]float64, d), make([]float64, d)
	column, sorted, keys := make([]float64, len(rows)), make([]float64, len(rows)), make([]uint64, len(rows))
	for j := 0; j < d && p.Going(j); j++ {
		for k, i := range rows {
			keys[k] = SortKey(x[i*d+j]-x[rows[len(rows)/2]*d+j])&^math.MaxUint8 | uint64(k) // integers sort three times as fast as pairs
		}
		slices.Sort(keys)
		for k, key := range keys {
			column[k], sorted[k] = x[rows[uint8(key)]*d+j], kept[uint8(key)]
		}
		floats.CumSum(sorted, sorted)
		quantile := func(p float64) float64 { return column[sort.SearchFloat64s(sorted, p)] }
		centres[j] = quantile(0.5)
		widths[j] = cmp.Or((quantile(0.75)-quantile(0.25))/normalRange, column[len(column)-1]-column[0], 1)
	}
	return centres, widths
}

// SortKey returns an integer that orders as the value does.
func SortKey(value float64) uint64 {
	bits := math.Float64bits(value)
	return bits ^ (uint64(int64(bits)>>63) | 1<<63)
}
