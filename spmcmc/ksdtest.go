package spmcmc

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/weighted"
)

const (
	// The draws are cut into this many blocks. Each is then as long as it can be, which is what a
	// chain needs, while the test keeps nearly all its power and its 2¹⁵ patterns of signs can be summed.
	testBlocks = 16
	// Neighbouring blocks of a chain are correlated at their seam, so pairs are taken from blocks this far apart.
	testGap = 2
	// With fewer effective draws than this in each block, the blocks are not nearly independent.
	leastPerBlock = 3
	// An edge only lowers the p-value, so it matters only below any level in use.
	greatestLevel = 0.1
	// The density at an edge, per standard deviation. A normal's outermost twentieth has 0.04, and fewer draws are allowed more.
	sharpEdge = 0.1
)

// Test is the outcome of KSDTest.
type Test struct {
	// Statistic is an unbiased estimate of the squared KSD, so it may be below 0.
	Statistic float64
	// PValue is the chance of so great a statistic if the draws do come from the density. It is at least 2⁻¹⁵.
	PValue float64
	// Warnings are doubts about the test. Always read them.
	Warnings []Warning
}

// Fields returns everything but the warnings, under the names that C, Python and R use.
func (t *Test) Fields() []Field { return []Field{{"statistic", t.Statistic}, {"p_value", t.PValue}} }

// KSDTest tests whether the points come from the density that has these gradients. They are independent,
// or one chain after another, each in order. It is the test of Chwialkowski, Strathmann and Gretton (2016),
// with a wild bootstrap that gives one sign to each block of draws, and is summed over every choice of signs.
func KSDTest(points, gradients Matrix, o *Options, m Monitor) (*Test, error) {
	set, env, d := o.set(), drawsEnv(o, m), points.Cols
	if err := checkDraws(points, gradients, set); err != nil {
		return nil, err
	}
	t := &Test{Warnings: CheckDraws("points", points)}
	if points.Rows < testBlocks {
		return nil, fault.Value("the test needs at least %d draws, one a row, but points is %d x %d", testBlocks, points.Rows, d)
	}
	if err := limit.Memory("the test's copies of the points", float64(points.Rows+8)*float64(7*d+8)); err != nil {
		return nil, err
	}
	x, s := points.Data, gradients.Data
	var kernel *stein.Kernel
	var err error
	if set.Has("preconditioner") {
		kernel, err = drawsKernel(points, set, env)
	} else {
		x, s = standardised(points, gradients)
		kernel, err = stein.NewKernel([]float64{float64(d)}, d, set.Number("beta"))
	}
	if err != nil {
		return nil, err
	}
	sums, pairs, err := stein.BlockSums(kernel, x, s, testBlocks, testGap, env)
	if err != nil {
		return nil, err
	}
	t.Statistic, t.PValue = floats.Sum(sums)/pairs, signFlipShare(sums)
	pass := linalg.NewPass(env.Part(1, 1))
	t.doubt(points, set.Int("index_base"), pass)
	if err := pass.Err(); err != nil {
		return nil, err
	}
	return t, nil
}

// doubt warns of what makes the test reject a true density.
func (t *Test) doubt(points Matrix, base int, pass *linalg.Pass) {
	n := points.Rows
	s := weighted.Sample{Dim: points.Cols, X: points.Data, Weights: linalg.Filled(n, 1/float64(n)), Batch: make([]int, n), Count: weighted.Batches, Pass: pass}
	for i := range s.Batch {
		s.Batch[i] = i * s.Count / n
	}
	if size := slices.Min(s.EffectiveSizes()); size < min(leastPerBlock*testBlocks, float64(n)/10) {
		t.Warnings = append(t.Warnings, Warning{"low_ess", fmt.Sprintf(
			"The draws are worth only about %.0f independent ones, too few for the test, so the p-value may be too small. Run the chains for longer, and keep their order.", size)})
	}
	if t.PValue > greatestLevel {
		return
	}
	outermost := min(max(n/20, testBlocks/2), weighted.EdgeDraws)
	if density, column := s.SharpestEdgeAmong(outermost, testBlocks); density > sharpEdge*math.Sqrt(weighted.EdgeDraws/float64(outermost)) {
		t.Warnings = append(t.Warnings, Warning{"edge", fmt.Sprintf(
			"The draws stop abruptly in column %d. If that is a bound, the test rejects even the true density: give it unconstrained draws, with their gradients.", column+base)})
	}
}

// standardised returns the draws and gradients in units of each parameter's spread, so that none rules the test.
func standardised(points, gradients Matrix) (x, s []float64) {
	centres, widths := linalg.Quartiles(points.Data, linalg.Filled(points.Rows, 1), points.Cols)
	x, s = slices.Clone(points.Data), slices.Clone(gradients.Data)
	for i := range points.Rows {
		row := linalg.Row(x, i, points.Cols)
		floats.Sub(row, centres)
		floats.Div(row, widths)
		floats.Mul(linalg.Row(s, i, points.Cols), widths)
	}
	return x, s
}

// signFlipShare returns the share of all choices of signs w for which Σ w_a w_b sums[a][b] is at least Σ sums.
func signFlipShare(sums []float64) float64 {
	const patterns = 1 << (testBlocks - 1) // flipping every sign changes nothing
	linalg.Mirror(sums)
	signs, gain, atLeast := linalg.Filled(testBlocks, 1), 0.0, 1
	rounding := 1e-10 * floats.Norm(sums, 1)
	for pattern := uint(1); pattern < patterns; pattern++ { // in Gray's order, which flips one sign at a time
		a := bits.TrailingZeros(pattern)
		signs[a] = -signs[a]
		if gain += 2 * signs[a] * floats.Dot(signs, linalg.Row(sums, a, testBlocks)); gain >= -rounding {
			atLeast++
		}
	}
	return float64(atLeast) / patterns
}
