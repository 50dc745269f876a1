package thin

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
)

// walkers returns the number of chains whose draws are interleaved, a step of each in turn, or 1 if they are not.
// An ensemble sampler's draws come so, flat or with each step taken for a chain.
//
// In one chain no draw is more like a later one than like the next. Among walkers it is most like the one a whole step on.
func walkers(draws Draws) int {
	// A chain that overshoots is like itself at lag 2, so two walkers are found as four.
	const fewestWalkers, fewestSteps, leastRise, noises = 3, 4, 0.05, 6
	lengths, rows := draws.ChainLengths, len(draws.X)/draws.Dim
	most := rowsForPeriod(rows) / fewestSteps
	couldBeSteps := slices.Min(lengths) == slices.Max(lengths) && lengths[0] >= fewestWalkers && lengths[0] <= most
	if rows < fewestToCheck || len(lengths) > 1 && !couldBeSteps {
		return 1
	}
	likeness, noise := autocorrelation(draws.X, draws.Dim)
	likeness = likeness[:most+1]
	lag := lengths[0]
	if len(lengths) == 1 {
		lag = strongestPeriod(likeness, fewestWalkers, noise)
	}
	if !(likeness[lag] > max(likeness[1], 0)+max(leastRise, noises*noise)) {
		return 1
	}
	return lag
}

// strongestPeriod returns the lag of the greatest likeness, or its least divisor that has about as much.
func strongestPeriod(likeness []float64, least int, noise float64) int {
	const noises = 4
	best := least + floats.MaxIdx(likeness[least:])
	for lag := least; lag < best; lag++ {
		if best%lag == 0 && likeness[lag] > max(likeness[best]-noises*noise, likeness[best]/2) {
			return lag
		}
	}
	return best
}

// rowsForPeriod is how many of the last draws are searched for a period: more, if thinning so many takes long anyway.
func rowsForPeriod(rows int) int {
	const usual, many = 3072, 1 << 15
	if rows >= many {
		return 4 * usual
	}
	return min(rows, usual)
}

// autocorrelation returns that of the last draws at each lag, averaged over a few columns, and its noise for independent draws.
func autocorrelation(x []float64, d int) (byLag []float64, noise float64) {
	const mostColumns, farthest = 8, 4
	rows := rowsForPeriod(len(x) / d)
	x = x[len(x)-rows*d:]
	size := 1 << bits.Len(uint(rows+rows/4)) // so that the lags that are read do not wrap round
	transform, series := fourier.NewFFT(size), make([]float64, size)
	spectrum, power := make([]complex128, size/2+1), make([]complex128, size/2+1)
	for _, j := range spaced(upTo(d), mostColumns) {
		column := series[:rows]
		for i := range column {
			column[i] = x[i*d+j]
		}
		centres, widths := linalg.Quartiles(column, linalg.Filled(rows, 1), 1)
		for i, v := range column { // lest two outliers make a period
			column[i] = linalg.Clamp((v-centres[0])/widths[0], -farthest, farthest)
		}
		floats.AddConst(-stat.Mean(column, nil), column)
		for k, c := range transform.Coefficients(spectrum, series) {
			power[k] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	byLag = transform.Sequence(series, power)[:rows]
	if byLag[0] > 0 {
		floats.Scale(1/byLag[0], byLag)
	}
	return byLag, 1 / math.Sqrt(float64(rows))
}

// byWalker returns the rows of one walker after another, and how many each has.
func byWalker(rows, walkers int) (order, lengths []int) {
	for walker := range walkers {
		before := len(order)
		for row := walker; row < rows; row += walkers {
			order = append(order, row)
		}
		lengths = append(lengths, len(order)-before)
	}
	return order, lengths
}
