// Package estimate turns a function's values at the first points of a run into
// its posterior mean and that mean's standard error.
//
// A regression on the values serves as a control variate: the plain mean is corrected by
// the gap between the regression's mean over the archive and its mean over the points.
// The error is what the regression leaves unexplained, were the points independent
// draws, together with the archive's own.
package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

const (
	// Without an archive nothing vouches for the points, which may be biased, so the bar is this much wider.
	caution = 2
	// Such points may be a chain's states. This many runs of them are compared, few so that each is long.
	chainBatches = 10
)

// Output is what is known of one column of values.
type Output struct {
	Mean, Error float64
	Failed      int  // the values that are NaN
	Constant    bool // the others are all equal, and so say nothing of the error
}

// Means takes m values for each of the points, NaN where a run failed. The archive may be nil.
func Means(points []float64, archive *weighted.Sample, values []float64, m int, env work.Env) ([]Output, error) {
	var s *smoother
	if archive != nil {
		var err error
		if s, err = newSmoother(points, archive, env.Part(0, 0.5)); err != nil {
			return nil, err
		}
	}
	outputs, done := make([]Output, m), 0
	for _, g := range groupByFailures(values, m) {
		pass := linalg.NewPass(env.Part(0.5+0.5*float64(done)/float64(m), 1))
		columns := make([]column, len(g.outputs))
		for c, j := range g.outputs {
			columns[c] = newColumn(values[j:], m, g.rows)
		}
		fits := make([]fit, len(columns))
		if s != nil {
			fits = s.fit(g.rows, columns, pass)
		}
		for c, j := range g.outputs {
			if !pass.Going(c) {
				return nil, pass.Err()
			}
			if s == nil {
				fits[c] = cautious(columns[c].scores)
			}
			outputs[j] = columns[c].output(fits[c], len(values)/m)
		}
		done += len(columns)
	}
	return outputs, nil
}

// group is outputs that failed at the same points, and so can share their regressions.
type group struct{ outputs, rows []int }

func groupByFailures(values []float64, m int) (groups []*group) {
	seen, failed := map[string]*group{}, make([]byte, len(values)/m)
	for j := range m {
		var rows []int
		for i := range failed {
			if failed[i] = 1; !math.IsNaN(values[i*m+j]) {
				failed[i], rows = 0, append(rows, i)
			}
		}
		g := seen[string(failed)]
		if g == nil {
			g = &group{rows: rows}
			seen[string(failed)], groups = g, append(groups, g)
		}
		g.outputs = append(g.outputs, j)
	}
	return groups
}

// column is one output's values, as mean + scale × scores, so that no square overflows.
type column struct {
	mean, scale float64
	scores      []float64
}

func newColumn(values []float64, stride int, rows []int) column {
	c := column{mean: math.NaN(), scores: make([]float64, len(rows))}
	if len(rows) == 0 {
		return c
	}
	for k, i := range rows {
		c.scores[k] = values[i*stride]
	}
	c.mean = linalg.Mean(c.scores, linalg.Filled(len(rows), 1), 1)[0]
	floats.AddConst(-c.mean, c.scores)
	c.scale = floats.Norm(c.scores, math.Inf(1))
	for k := 0; k < len(rows) && c.scale > 0; k++ {
		c.scores[k] /= c.scale
	}
	return c
}

// fit is what to add to the mean of a column's scores, and the standard error of the sum.
type fit struct{ correction, error float64 }

func (c column) output(f fit, runs int) Output {
	used := float64(len(c.scores))
	o := Output{Mean: c.mean, Error: math.Inf(1), Failed: runs - len(c.scores)}
	if used < 2 {
		return o
	}
	// From few values the error is itself uncertain. Student's t keeps the cover of two of them.
	widening := distuv.StudentsT{Sigma: 1, Nu: used - 1}.Quantile(0.975) / distuv.UnitNormal.Quantile(0.975)
	// Runs seldom fail at random, so allow for the failed ones being a standard deviation from what is expected.
	unseen := float64(o.Failed) / float64(runs) * stat.StdDev(c.scores, nil)
	o.Mean, o.Error, o.Constant = c.mean+c.scale*f.correction, c.scale*(widening*f.error+unseen), c.scale == 0
	return o
}

// cautious is the plain mean, with the error of independent draws or of a chain, whichever is more, widened.
func cautious(scores []float64) fit {
	k := len(scores)
	if k < 2 {
		return fit{}
	}
	chain := weighted.Sample{Weights: linalg.Filled(k, 1/float64(k)), Batch: make([]int, k), Count: min(k, chainBatches)}
	for i := range k {
		chain.Batch[i] = i * chain.Count / k
	}
	e := chain.Estimate(func(i int) float64 { return scores[i] })
	return fit{error: caution * max(e.Error, math.Sqrt(e.Variance/float64(k-1)))}
}
