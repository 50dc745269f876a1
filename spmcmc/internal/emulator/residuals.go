package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/mixture"
	"spmcmc/spmcmc/internal/rng"
	"spmcmc/spmcmc/internal/simd"
)

// mostBent bounds the combinations of residuals that get a Gaussian process.
func mostBent(d int) int { return min(12+d, 48) }

const (
	// Combinations are left linear while what they leave has a mean square under harmlessSquare. It goes into s, where it is smooth too.
	harmlessSquare = 1e-3
	// Below the bulk a run's residuals may be missed by this share of their growth.
	residualSlack = 0.02
	// A trend is not worth a run's weight, but the normal equations must have a solution.
	linearRidge = 1e-9
)

// residualDetrender takes a to be the combinations of residuals that vary. Whatever those miss
// of ½‖r‖² goes into s with the model's c, so the emulator is exact at the runs however few are kept.
func residualDetrender(s Site, runs Runs, pass *linalg.Pass) detrender {
	d, n := len(s.Mean), len(runs.LogP)
	var slack, weights []float64
	for _, logP := range runs.LogP {
		_, slope := s.squash(logP)
		slack, weights = append(slack, residualSlack*math.Sqrt(s.Excess(logP))), append(weights, slope)
	}
	const spare = 8 // a random sketch needs a few more rows than the rank that it is to find
	a := compressed(runs.Residuals, weights, 1+d+mostBent(d)+spare, pass)
	q := len(a) / n
	return func(natural []bool) (trends, table) {
		fit, t := trends{Chart: newChart(s, natural, marked(s, s.Box.Bounded))}, table{d: d, slack: slack, weights: weights}
		var values []float64
		t.z, values = fit.locateAll(s.Box, runs.X)
		terms := simd.ViewOf(affineTerms(t.z, d), 1+d)
		linear := simd.ViewOf(leastSquares(terms.Data, a, weights, linearRidge, pass), 1+d)
		left := slices.Clone(a)
		pass.AddProduct(simd.ViewOf(left, q), -1, terms, linear.T())
		axes, bent := bentAxes(left, weights, mostBent(d), pass)
		fit.linear, left = pass.Product(axes, linear), pass.Product(simd.ViewOf(left, q), axes.T())

		t.k = 1 + bent
		t.y, t.lever = make([]float64, n*t.k), make([]float64, n*t.k)
		emulated := pass.Product(terms, simd.ViewOf(fit.linear, 1+d).T())
		for i, logP := range runs.LogP {
			own, rest := linalg.Row(emulated, i, q), left[i*q:][:bent]
			floats.Add(own[:bent], rest)
			values[i] = logP - values[i] - s.Top + floats.Dot(own, own)/2
			copy(t.y[i*t.k+1:], rest)
			t.lever[i*t.k] = 1
			floats.ScaleTo(t.lever[i*t.k+1:][:bent], -1, own[:bent])
		}
		fit.scalar = scalarTrend(fit.Chart, t, values, pass)
		for i, value := range fit.scalar.left(t.z, values) {
			t.y[i*t.k] = value
		}
		return fit, t
	}
}

// scalarTrend is a whole quadratic if the runs can tell one, and otherwise what independent priors would be.
func scalarTrend(c Chart, t table, values []float64, pass *linalg.Pass) quadratic {
	const runsPerTerm = 3
	q, pairs := flat(t.d), parameterSquares(c.Spread, t.d)
	if floats.Sum(t.weights) > float64(runsPerTerm*mixture.Parameters(t.d)) {
		pairs = allPairs(t.d)
	}
	q.level = floats.Dot(t.weights, values) / floats.Sum(t.weights)
	q.improve(t.z, values, t.weights, pairs, pass)
	return q
}

// bentAxes returns a rotation of the columns of left, one axis a row with the largest first, and how many of them matter.
func bentAxes(left, weights []float64, most int, pass *linalg.Pass) (axes simd.View, count int) {
	q, total := len(left)/len(weights), floats.Sum(weights)
	weighted := slices.Clone(left)
	for i, weight := range weights {
		floats.Scale(math.Sqrt(weight/total), linalg.Row(weighted, i, q))
	}
	squares := pass.Gram(simd.ViewOf(weighted, q))
	linalg.Mirror(squares)
	spectrum := linalg.Decompose(squares)
	var rows []float64
	for _, axis := range slices.Backward(slices.Collect(slices.Chunk(linalg.Transpose(spectrum.Vectors), q))) {
		rows = append(rows, axis...)
	}
	for count < min(most, q) && floats.Sum(spectrum.Values[:q-count]) > harmlessSquare {
		count++
	}
	return simd.ViewOf(rows, q), count
}

// compressed returns the rows in an orthonormal basis of at most size vectors, which nearly spans their weighted
// variation (Halko, Martinsson and Tropp, 2011). Its time is linear in their length, and it copies few at a time.
func compressed(rows [][]float64, weights []float64, size int, pass *linalg.Pass) []float64 {
	m := len(rows[0])
	if m <= size {
		return slices.Concat(rows...)
	}
	const blockRows = 64
	centre := rows[floats.MaxIdx(weights)]
	block, random := make([]float64, 0, blockRows*m), rng.New(1)
	eachBlock := func(use func(first int, centred simd.View)) {
		for first := 0; first < len(rows) && pass.Going(0); first += blockRows {
			block = block[:0]
			for _, row := range rows[first:min(first+blockRows, len(rows))] {
				block = block[:len(block)+m]
				floats.SubTo(block[len(block)-m:], row, centre)
			}
			use(first, simd.ViewOf(block, m))
		}
	}
	basis := make([]float64, size*m)
	eachBlock(func(first int, centred simd.View) {
		mixing := make([]float64, centred.Rows*size)
		random.Normals(mixing)
		for i := range centred.Rows {
			floats.Scale(weights[first+i], linalg.Row(mixing, i, size))
		}
		pass.AddProduct(simd.ViewOf(basis, m), 1, simd.ViewOf(mixing, size).T(), centred)
	})
	orthonormalise(basis, m)
	offset, out := make([]float64, size), make([]float64, 0, len(rows)*size)
	linalg.Apply(offset, basis, centre)
	for range rows {
		out = append(out, offset...)
	}
	eachBlock(func(first int, centred simd.View) {
		pass.AddProduct(simd.ViewOf(out[first*size:][:centred.Rows*size], size), 1, centred, simd.ViewOf(basis, m).T())
	})
	return out
}

// orthonormalise is Gram–Schmidt on the rows, twice over for accuracy. A row that adds only rounding becomes zero.
func orthonormalise(rows []float64, m int) {
	const rounding = 1e-12
	for i := range len(rows) / m {
		row := linalg.Row(rows, i, m)
		before := floats.Norm(row, 2)
		for range 2 {
			for earlier := range slices.Chunk(rows[:i*m], m) {
				floats.AddScaled(row, -floats.Dot(row, earlier), earlier)
			}
		}
		if after := floats.Norm(row, 2); after > rounding*before {
			floats.Scale(1/after, row)
		} else {
			clear(row)
		}
	}
}
