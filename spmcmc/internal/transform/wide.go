package transform

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

const (
	// The search begins with firstAxes, and takes twice as many while over half of them are needed. Each must have rowsPerAxis.
	firstAxes, rowsPerAxis = 32, 3
	// An axis costs two passes at every step, so its log variance must be at least this far from 0.
	leastDeparture = 0.45
	// Strong axes distort the coordinates' scales, so the two are fitted in turn until the log scales move by less than settledScales.
	wideRounds, settledScales = 3, 0.05
	// A fit copies its draws, so it takes at most mostFitValues of them, or leastFitRows rows.
	mostFitValues, leastFitRows = 1 << 21, 600
)

// MostRows is how many draws of d coordinates are worth giving to Learn.
func MostRows(d int) int {
	const inFew, forEach = 2500, 10
	return min(inFew+forEach*min(d, linalg.MostDense), max(mostFitValues/d, leastFitRows))
}

// fitWide is fitLinear for many coordinates: it fits a diagonal map, and then the same equation along a few axes.
func fitWide(draws Draws, noise float64, pass *linalg.Pass) (f Fit, ok bool) {
	d, count := draws.Dim, firstAxes
	centre, scales, flatness := draws.ridgedScales(pass)
	seen := draws
	seen.X, seen.Grad = make([]float64, len(draws.X)), make([]float64, len(draws.X))
	look := func(m Map) Draws {
		copy(seen.X, draws.X)
		copy(seen.Grad, draws.Grad)
		seen.whiten(m, pass)
		return seen
	}
	for round := 1; ; round++ {
		diagonal := NewDiagonal(centre, scales)
		if !linalg.Finite([]float64{diagonal.LogDet}) || pass.Err() != nil {
			return Fit{}, false
		}
		found := look(diagonal).departures(count, noise, pass)
		f = Fit{Map: NewLowRank(centre, scales, found.axes, found.stretches), Flatness: floats.Min(flatness), Flattest: make([]float64, d)}
		if found.flattest != nil && found.flatness < f.Flatness {
			f.Flatness = found.flatness
			floats.MulTo(f.Flattest, found.flattest, scales)
		} else {
			f.Flattest[floats.MinIdx(flatness)] = 1
		}
		if len(found.stretches) == 0 {
			return f, f.describeWide(seen, pass)
		}
		_, changes, _ := look(f.Map).ridgedScales(pass)
		moved := 0.0
		for _, change := range changes {
			moved += math.Pow(math.Log(change), 2) / float64(d)
		}
		crowded := 2*len(found.stretches) > count && count < linalg.MostDense
		if round == wideRounds || !crowded && moved < settledScales*settledScales {
			return f, f.describeWide(seen, pass)
		}
		if scales = floats.MulTo(changes, changes, scales); crowded {
			count *= 2
		}
	}
}

// ridgedScales returns each coordinate's mean and best scale, which is finite even where the density is flat, and Var(x) Var(s).
func (s Draws) ridgedScales(pass *linalg.Pass) (centre, scales, flatness []float64) {
	centre, scales = pass.Variances(s.X, s.Weights, s.Dim)
	_, flatness = pass.Variances(s.Grad, s.Weights, s.Dim)
	for j, variance := range scales {
		flatness[j] *= variance
		scales[j] = math.Sqrt(variance / math.Sqrt(max(flatness[j], s.leastFlatness())))
	}
	return centre, scales, flatness
}

// departure is the axes along which whitened draws are not a standard normal.
type departure struct {
	axes, stretches []float64
	flatness        float64
	flattest        []float64
}

// departures looks among the principal axes of z + s. For a Gaussian those are the ones whose variance is
// furthest from 1, on either side. Chance makes some of them, so they are found on one half of the draws and measured on the other.
func (s Draws) departures(count int, noise float64, pass *linalg.Pass) (found departure) {
	d, half := s.Dim, len(s.Weights)/2
	early, late := s.part(0, half), s.part(half, len(s.Weights))
	if count = min(count, half/rowsPerAxis); count == 0 {
		return found
	}
	residuals := early.residuals()
	mean := pass.Mean(residuals, early.Weights, d)
	for row := range slices.Chunk(residuals, d) {
		floats.Sub(row, mean)
	}
	axes, _ := pass.LeadingAxes(residuals, early.Weights, d, count)
	if count = len(axes) / d; count == 0 {
		return found
	}
	basis := simd.ViewOf(axes, d)
	late.Dim, late.X, late.Grad = count, pass.Product(simd.ViewOf(late.X, d), basis.T()), pass.Product(simd.ViewOf(late.Grad, d), basis.T())
	solved, ok := late.solve(pass)
	if !ok {
		return found
	}
	inAll := func(v []float64) []float64 { return pass.Product(simd.ViewOf(v, count), basis) }
	found.flatness, found.flattest = solved.flatness, inAll(solved.flattest)
	spectrum := linalg.Decompose(linalg.Product(solved.root, linalg.Transpose(solved.root)))
	found.axes, found.stretches = clearAxes(spectrum, max(noiseEdge(count, noise, s.Size/2), leastDeparture))
	found.axes = inAll(found.axes)
	return found
}

// part returns the rows [lo, hi), sharing their points.
func (s Draws) part(lo, hi int) Draws {
	s.X, s.Grad, s.Weights = s.X[lo*s.Dim:hi*s.Dim], s.Grad[lo*s.Dim:hi*s.Dim], slices.Clone(s.Weights[lo:hi])
	floats.Scale(1/floats.Sum(s.Weights), s.Weights)
	return s
}

// describeWide is describe with a diagonal covariance. It spoils the draws.
func (f *Fit) describeWide(seen Draws, pass *linalg.Pass) (ok bool) {
	d := seen.Dim
	floats.Add(seen.Grad, seen.X)
	f.Mean, f.divergences = pass.Variances(seen.Grad, seen.Weights, d)
	f.Divergence, f.Spread = floats.Sum(f.divergences)/float64(d), make([]float64, d)
	for j, divergence := range f.divergences {
		f.Spread[j] = math.Sqrt(1 + divergence/2)
	}
	if seen.Edged {
		f.Mean, f.Spread = pass.Scales(seen.X, seen.Weights, d)
	}
	return f.Spread.Usable(d) && linalg.Finite(f.Mean)
}
