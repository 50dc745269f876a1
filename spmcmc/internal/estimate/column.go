package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
)

const (
	// Without an archive nothing vouches for the points, which may be biased, so the bar is this much wider.
	caution = 2
	// Such points may be a chain's states. This many runs of them are compared, few so that each is long.
	chainBatches = 10
)

// column is one output's values at the points where it did not fail.
type column struct {
	values []float64
	// values = mean + scale × scores, so that no square overflows.
	mean, scale float64
	scores      []float64
	output      *Output
}

func newColumn(values []float64, stride int, rows []int, output *Output) *column {
	c := &column{mean: math.NaN(), output: output}
	if len(rows) == 0 {
		return c
	}
	for _, i := range rows {
		c.values = append(c.values, values[i*stride])
	}
	c.mean = linalg.Mean(c.values, linalg.Filled(len(rows), 1), 1)[0]
	c.scores = slices.Clone(c.values)
	floats.AddConst(-c.mean, c.scores)
	c.scale = floats.Norm(c.scores, math.Inf(1))
	for k := 0; k < len(rows) && c.scale > 0; k++ {
		c.scores[k] /= c.scale
	}
	return c
}

// failedShare is that of all the runs.
func (c *column) failedShare() float64 {
	return float64(c.output.Failed) / float64(c.output.Failed+len(c.values))
}

// report takes the mean of the scores, and the quantiles of the values.
func (c *column) report(mean Figure, quantiles []Figure) {
	// Runs seldom fail at random, so allow for the failed ones being a standard deviation from what is expected.
	unseen := c.failedShare() * stat.StdDev(c.scores, nil)
	c.output.Mean = Figure{c.mean + c.scale*mean.Value, c.scale * (mean.FromPoints + unseen), c.scale * mean.FromRun}
	c.output.Quantiles = quantiles
	c.output.Constant = c.scale == 0
}

// withoutArchive reports the plain mean and quantiles.
func (c *column) withoutArchive(levels []float64) {
	k := len(c.values)
	if k < 2 {
		c.output.Mean = Figure{Value: c.mean, FromPoints: math.Inf(1)}
		c.output.Quantiles = slices.Repeat([]Figure{c.output.Mean}, len(levels))
		return
	}
	plain := plainCurve(c.values)
	var quantiles []Figure
	for _, level := range levels {
		quantile := plain.at(normalScore(level))
		below := make([]float64, k)
		for i, value := range c.values {
			if value <= quantile {
				below[i] = 1
			}
		}
		inLevel := max(cautiousError(below), caution*math.Sqrt(level*(1-level)/float64(k)))
		quantiles = append(quantiles, c.quantile(plain, level, inLevel, 0))
	}
	c.report(Figure{FromPoints: cautiousError(c.scores)}, quantiles)
}

// cautiousError is that of the mean of independent draws or of a chain, whichever is more, widened.
func cautiousError(values []float64) float64 {
	k := len(values)
	chain := weighted.Sample{Weights: linalg.Filled(k, 1/float64(k)), Batch: make([]int, k), Count: min(k, chainBatches)}
	for i := range k {
		chain.Batch[i] = i * chain.Count / k
	}
	e := chain.Estimate(func(i int) float64 { return values[i] })
	return caution * widening(float64(k-1)) * max(e.Error, math.Sqrt(e.Variance/float64(k-1)))
}

// widening keeps the cover of two errors, by Student's t, where the error is itself estimated with some degrees of freedom.
func widening(freedom float64) float64 {
	const cover = 0.975
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(cover) / normalScore(cover)
}

func normalScore(level float64) float64 { return distuv.UnitNormal.Quantile(level) }
