package spmcmc

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/estimate"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/weighted"
)

const (
	// archiveExtras counts the columns of an archive after the point: its weight and its batch.
	archiveExtras = 2
	// An archive's batches are merged down to this many, which is plenty for a standard error.
	maxBatches = 64
	// A table with a column for each point and fewer rows than this is taken to be transposed.
	fewestPlausibleRuns = 10
)

// Estimates are the posterior means of some outputs, with their standard errors.
type Estimates struct {
	Mean, Error []float64
	// Warnings are doubts about the values. Always read them.
	Warnings []Warning
}

// Fields returns everything but the warnings, under the names that C, Python and R use.
func (e *Estimates) Fields() []Field { return []Field{{"mean", e.Mean}, {"error", e.Error}} }

// Estimate returns the posterior mean of each column of values, whose rows are the outputs
// of a calculation at the first points, in order. NaN marks a run that failed.
func (r *Result) Estimate(values Matrix, o *Options, m Monitor) (*Estimates, error) {
	return Estimate(r.Points, r.Archive, values, o, m)
}

// Estimate is the method of that name, for a result of which only Points and Archive were stored.
func Estimate(points, archive, values Matrix, o *Options, m Monitor) (*Estimates, error) {
	base := o.set().Int("index_base")
	if err := points.checkFinite("points", base); err != nil {
		return nil, err
	}
	if err := checkValues(values, points.Rows, base); err != nil {
		return nil, err
	}
	d := points.Cols
	if err := limit.Memory("the estimate", estimate.Values(values.Rows, values.Cols, archive.Rows, d)); err != nil {
		return nil, err
	}
	sample, err := unpackArchive(archive, d, base)
	if err != nil {
		return nil, err
	}
	outputs, err := estimate.Means(points.Data[:values.Rows*d], sample, values.Data, values.Cols, drawsEnv(o, m))
	if err != nil {
		return nil, err
	}
	e := &Estimates{Warnings: doubtsOf(outputs, values.Rows, points.Rows, base)}
	for _, output := range outputs {
		e.Mean, e.Error = append(e.Mean, output.Mean), append(e.Error, output.Error)
	}
	return e, nil
}

func checkValues(values Matrix, n, base int) error {
	if err := values.check("values"); err != nil {
		return err
	}
	if values.Rows > n {
		return fault.Value("values has %d rows, but there are only %d points; give one row for each of the first points", values.Rows, n)
	}
	if values.Rows < n && values.Cols == n && values.Rows < fewestPlausibleRuns || values.Rows == 1 && n > 1 && values.Cols > 1 {
		return fault.Value("values is %d x %d, but needs a row for each point and a column for each output; transpose it", values.Rows, values.Cols)
	}
	if k := slices.IndexFunc(values.Data, func(v float64) bool { return math.IsInf(v, 0) }); k >= 0 {
		return fault.Value("values has %v in row %d, column %d; mark a run that failed with NaN", values.Data[k], k/values.Cols+base, k%values.Cols+base)
	}
	if !slices.ContainsFunc(values.Data, func(v float64) bool { return !math.IsNaN(v) }) {
		return fault.Value("values are all NaN: every run failed, so there is nothing to estimate from")
	}
	return nil
}

func doubtsOf(outputs []estimate.Output, runs, n, base int) (warnings []Warning) {
	failed := 0
	for _, output := range outputs {
		failed = max(failed, output.Failed)
	}
	if failed > 0 {
		warnings = append(warnings, Warning{"failed_runs", fmt.Sprintf(
			"%d of the %d runs gave NaN and were left out, so the error is wider. If runs fail where the output is extreme, the mean may be further off still.", failed, runs)})
	}
	if j := slices.IndexFunc(outputs, func(o estimate.Output) bool { return o.Constant }); j >= 0 {
		warnings = append(warnings, Warning{"constant_output", fmt.Sprintf(
			"Output %d has the same value at every point, so its error is given as 0. It may still differ in a part of the posterior with a probability up to about %.2g.",
			j+base, min(1, 3/float64(runs-outputs[j].Failed)))})
	}
	if runs < n && len(outputs) == n {
		warnings = append(warnings, Warning{"transposed", fmt.Sprintf(
			"values was read as %d outputs at the first %d points. If it has a column for each point, transpose it.", n, runs)})
	}
	return warnings
}

// packArchive lays out weighted draws as Result.Archive holds them.
func packArchive(s *weighted.Sample, d int) Matrix {
	archive := Matrix{len(s.Weights), d + archiveExtras, make([]float64, 0, len(s.Weights)*(d+archiveExtras))}
	for i, weight := range s.Weights {
		archive.Data = append(append(archive.Data, s.X[i*d:(i+1)*d]...), weight, float64(s.Batch[i]))
	}
	return archive
}

// packTilts lays out the draws' tilts as Result.ArchiveTilts holds them.
func packTilts(s *weighted.Sample) Matrix {
	if s.Tilts == nil {
		return Matrix{}
	}
	return Matrix{len(s.Weights), s.TiltColumns(), s.Tilts}
}

// unpackArchive returns nil if there is none, or if one batch is all there is to judge its error by.
func unpackArchive(archive Matrix, d, base int) (*weighted.Sample, error) {
	if archive.Rows == 0 {
		return nil, nil
	}
	if err := archive.checkFinite("archive", base); err != nil {
		return nil, err
	}
	if archive.Cols != d+archiveExtras {
		return nil, fault.Value("archive has %d columns, but points of %d parameters need %d; take both from one result", archive.Cols, d, d+archiveExtras)
	}
	s, numbers := &weighted.Sample{Dim: d}, map[float64]int{}
	for i := range archive.Rows {
		row := archive.Row(i)
		weight, label := row[d], row[d+1]
		if !(weight >= 0 && weight <= 1) {
			return nil, fault.Value("archive has a weight of %v in row %d; pass it on as the result gave it", weight, i+base)
		}
		if _, seen := numbers[label]; !seen {
			numbers[label] = len(numbers) % maxBatches
		}
		s.X, s.Weights, s.Batch = append(s.X, row[:d]...), append(s.Weights, weight), append(s.Batch, numbers[label])
	}
	if s.Count = min(len(numbers), maxBatches); s.Count < 2 {
		return nil, nil
	}
	total := floats.Sum(s.Weights)
	if total == 0 {
		return nil, fault.Value("archive has no weight; pass it on as the result gave it")
	}
	floats.Scale(1/total, s.Weights)
	return s, nil
}
