// Package estimate turns a function's values at the first points of a run into
// its posterior mean and quantiles, with their standard errors.
//
// Each output is regressed on the few features that it depends on, and the regression is
// averaged over the archive. The error has two parts: what the regression cannot know
// between the points, and what the archive does not know of the posterior.
package estimate

import (
	"fmt"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// outputsPerTask share one pass over the archive.
const outputsPerTask = 48

// Run is what is known of the posterior.
type Run struct {
	Points  []float64        // those at which there are values
	Archive *weighted.Sample // or nil
	// Focus has FocusDim columns: a row for each point, and then one for each draw of the archive.
	Focus    []float64
	FocusDim int
	// Misfit is the χ² divergence of the posterior from a surrogate that the archive was drawn from.
	Misfit float64
	// Outside is the share of the evaluations that fell outside the support.
	Outside float64
}

// Figure is an estimate and its standard error.
type Figure struct {
	Value float64
	// FromPoints is the part of the error that more points would lower, and FromRun the part that a longer run would.
	FromPoints, FromRun float64
}

// Error is the standard error.
func (f Figure) Error() float64 { return math.Hypot(f.FromPoints, f.FromRun) }

// Output is what is known of one column of values.
type Output struct {
	Mean      Figure
	Quantiles []Figure
	// Drivers gives the parameters that the output was found to depend on, each with its share of the dependence.
	Drivers map[int]float64

	Failed       int  // the values that are NaN
	Constant     bool // the others are all equal, and so say nothing of the error
	Extrapolated bool // a quantile lies beyond all the values
}

// Outputs takes m values for each of the points, NaN where a run failed, and the levels of the quantiles.
func Outputs(run Run, values []float64, m int, levels []float64, env work.Env) ([]Output, error) {
	var s *space
	if run.Archive != nil {
		pass := linalg.NewPass(env.Part(0, 0))
		s = newSpace(run, pass)
		if err := pass.Err(); err != nil {
			return nil, err
		}
	}
	outputs, done := make([]Output, m), 0
	for _, g := range groupByFailures(values, m) {
		share := env.Part(float64(done)/float64(m), float64(done+len(g.outputs))/float64(m))
		columns := make([]*column, len(g.outputs))
		for c, j := range g.outputs {
			columns[c] = newColumn(values[j:], m, g.rows, &outputs[j])
			outputs[j].Failed = len(values)/m - len(g.rows)
		}
		var err error
		if s == nil || len(g.rows) < 2 {
			err = work.For(share, len(columns), func(_, c int) { columns[c].withoutArchive(levels) })
		} else {
			err = s.estimate(g.rows, columns, searchesFor(len(columns), m), levels, share)
		}
		if err != nil {
			return nil, err
		}
		done += len(columns)
	}
	return outputs, nil
}

// group is outputs that failed at the same points, and so can share their regressions.
type group struct{ outputs, rows []int }

func groupByFailures(values []float64, m int) (groups []*group) {
	rowsOf := func(output int) []int {
		return slices.DeleteFunc(upTo(len(values)/m), func(i int) bool { return math.IsNaN(values[i*m+output]) })
	}
	for _, outputs := range gather(upTo(m), func(output int) string { return fmt.Sprint(rowsOf(output)) }) {
		groups = append(groups, &group{outputs, rowsOf(outputs[0])})
	}
	return groups
}

// estimate fills the columns' outputs from their values at the listed points.
func (s *space) estimate(rows []int, columns []*column, searches int, levels []float64, env work.Env) error {
	k := s.knotsAmong(rows)
	choices, err := k.choose(columns, searches, env.Part(0, 0.5))
	if err != nil {
		return err
	}
	var tasks [][]choice
	for _, sharers := range gather(choices, func(c choice) *model { return c.model }) {
		tasks = slices.AppendSeq(tasks, slices.Chunk(sharers, outputsPerTask))
	}
	return work.For(env.Part(0.5, 1), len(tasks), func(_, task int) {
		for _, r := range k.regress(tasks[task]) {
			r.column.report(s.mean(r), s.quantiles(r, levels))
			r.column.output.Drivers = drivers(r)
		}
	})
}

// gather groups the items that have the same key, in order.
func gather[T any, K comparable](items []T, keyOf func(T) K) (groups [][]T) {
	places := map[K]int{}
	for _, item := range items {
		key := keyOf(item)
		if _, seen := places[key]; !seen {
			places[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[places[key]] = append(groups[places[key]], item)
	}
	return groups
}

func upTo(count int) []int {
	places := make([]int, count)
	for i := range places {
		places[i] = i
	}
	return places
}

// Values bounds the float64 values that Outputs holds on each of some threads, for m outputs and their
// quantiles at k points, an archive of some rows, and as many parameters and columns of focus as width.
func Values(k, m, levels, rows, width, threads int) float64 {
	knots := float64(min(k, maxKnots))
	shared := float64(k+rows)*(4*float64(width)+2*knots+4*weighted.MostBatches) + 4*float64(width*min(width, linalg.MostDense))
	each := float64(k+rows)*float64(min(m, outputsPerTask)+8) + 30*knots*knots + 4*knots*float64(width)
	return shared + float64(threads)*each + float64(m)*float64(8*k+3*levels+64)
}
