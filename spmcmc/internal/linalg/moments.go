package linalg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Mean returns the weighted mean of the rows of x.
func Mean(x, weights []float64, d int) []float64 {
	mean, centred := make([]float64, d), make([]float64, d)
	total := floats.Sum(weights)
	// Summing offsets from one of the rows keeps the digits of points far from the origin.
	origin := Row(x, floats.MaxIdx(weights), d)
	for i, weight := range weights {
		if weight > 0 {
			floats.AddScaled(mean, weight/total, floats.SubTo(centred, Row(x, i, d), origin))
		}
	}
	floats.Add(mean, origin)
	return mean
}

// Moments returns the weighted mean and covariance of the rows of x.
func Moments(x, weights []float64, d int) (mean, covariance []float64) {
	return new(Pass).Moments(x, weights, d)
}

// Moments is the function of that name, but can be stopped.
func (p *Pass) Moments(x, weights []float64, d int) (mean, covariance []float64) {
	mean, covariance = Mean(x, weights, d), make([]float64, d*d)
	centred, total := make([]float64, d), floats.Sum(weights)
	for i, weight := range weights {
		if weight > 0 && p.Going(i) {
			AddOuter(covariance, weight/total, floats.SubTo(centred, Row(x, i, d), mean))
		}
	}
	Mirror(covariance)
	return mean, covariance
}

// Whitening returns the weighted mean of the rows of x and a factor of their
// covariance, widened as little as will make it positive definite.
func (p *Pass) Whitening(x, weights []float64, d int) ([]float64, Factor) {
	mean, covariance := p.Moments(x, weights, d)
	ridge := 1e-13
	if total := floats.Sum(weights); total*total < 3*float64(d)*floats.Dot(weights, weights) {
		ridge = 0.1 // too few rows to trust their correlations
	}
	for ; ridge < 10 && p.err == nil; ridge *= 100 {
		widened := slices.Clone(covariance)
		for i := range d {
			widened[i*d+i] = max(widened[i*d+i]*(1+ridge), math.SmallestNonzeroFloat64)
		}
		if l, ok := Cholesky(widened); ok {
			return mean, l
		}
	}
	return mean, Identity(d)
}

// WhitenRows returns L⁻¹ (x − centre) for each row of x.
func (l Factor) WhitenRows(x, centre []float64) []float64 { return new(Pass).WhitenRows(l, x, centre) }

// WhitenRows is the factor's method of that name, but can be stopped.
func (p *Pass) WhitenRows(l Factor, x, centre []float64) []float64 {
	d, z := len(centre), make([]float64, len(x))
	for i := 0; i < len(x)/d && p.Going(i); i++ {
		l.Whiten(Row(z, i, d), Row(x, i, d), centre)
	}
	return z
}

// WhitenGradients returns Lᵀ s for each row of s.
func (l Factor) WhitenGradients(s []float64) []float64 { return new(Pass).WhitenGradients(l, s) }

// WhitenGradients is the factor's method of that name, but can be stopped.
func (p *Pass) WhitenGradients(l Factor, s []float64) []float64 {
	d, whitened := Side(l), make([]float64, len(s))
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
	const enough, normalRange = 128, 1.349
	rows, kept := Resample(weights, enough)
	centres, widths = make([]float64, d), make([]float64, d)
	column, sorted, order := make([]float64, len(rows)), make([]float64, len(rows)), make([]int, len(rows))
	for j := range d {
		for k, i := range rows {
			column[k] = x[i*d+j]
		}
		floats.Argsort(column, order)
		for k, at := range order {
			sorted[k] = kept[at]
		}
		quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, column, sorted) }
		centres[j] = quantile(0.5)
		widths[j] = cmp.Or((quantile(0.75)-quantile(0.25))/normalRange, column[len(column)-1]-column[0], 1)
	}
	return centres, widths
}
