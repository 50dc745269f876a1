package spmcmc

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"spmcmc/spmcmc/internal/estimate"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
)

// A table with a column for each point and fewer rows than this is taken to be transposed.
const fewestPlausibleRuns = 10

// Estimates are the posterior means and quantiles of some outputs, with their standard errors.
type Estimates struct {
	Mean, Error []float64
	// Warnings are doubts about the values, and those of the run that bear on an estimate. Always read them.
	Warnings []Warning
	// PointsError is the part of Error that more points would lower, and RunError the
	// part that a longer run would. Their squares sum to that of Error.
	PointsError, RunError []float64
	// Advice is what would do most for the errors as a whole: "more points" or "a longer run".
	Advice string
	// Drivers are the parameters that the outputs were found to depend on, from 0, the strongest first.
	Drivers []int
	// Quantiles and QuantileErrors have a row for each level, and a column for each output.
	Quantiles, QuantileErrors Matrix
}

// Fields returns everything but the warnings, under the names that C, Python and R use.
func (e *Estimates) Fields() []Field {
	drivers := make([]float64, len(e.Drivers))
	for i, parameter := range e.Drivers {
		drivers[i] = float64(parameter)
	}
	return []Field{
		{"mean", e.Mean}, {"error", e.Error}, {"points_error", e.PointsError}, {"run_error", e.RunError}, {"advice", e.Advice},
		{"drivers", drivers}, {"quantiles", e.Quantiles}, {"quantile_errors", e.QuantileErrors},
	}
}

// Estimate returns the posterior mean of each column of values, whose rows are the outputs
// of a calculation at the first points, in order. NaN marks a run that failed.
func (r *Result) Estimate(values Matrix, o *Options, m Monitor) (*Estimates, error) {
	return r.EstimateQuantiles(values, nil, o, m)
}

// Estimate is the method of that name, for a result of which only Points and Archive were stored.
// Its errors are wider, as they get no credit for the archive's control variates.
func Estimate(points, archive, values Matrix, o *Options, m Monitor) (*Estimates, error) {
	return (&Result{Points: points, Archive: archive}).Estimate(values, o, m)
}

// EstimateQuantiles is Estimate, and also gives each output's quantiles at levels between 0 and 1.
func (r *Result) EstimateQuantiles(values Matrix, levels []float64, o *Options, m Monitor) (*Estimates, error) {
	base, env := o.set().Int("index_base"), drawsEnv(o, m)
	if err := r.Points.checkFinite("points", base); err != nil {
		return nil, err
	}
	if err := cmp.Or(checkValues(values, r.Points.Rows, base), checkLevels(levels)); err != nil {
		return nil, err
	}
	width := r.Points.Cols + fieldOf[Matrix](r, "focus").Cols
	held := estimate.Values(values.Rows, values.Cols, len(levels), r.Archive.Rows, width, env.Workers(values.Cols))
	if err := limit.Memory("the estimate", held); err != nil {
		return nil, err
	}
	run, err := r.forEstimate(values.Rows, base)
	if err != nil {
		return nil, err
	}
	outputs, err := estimate.Outputs(run, values.Data, values.Cols, levels, env)
	if err != nil {
		return nil, err
	}
	e := estimatesOf(outputs, len(levels))
	e.Warnings = append(doubtsOfMass(r.Warnings), doubtsOf(outputs, values.Rows, r.Points.Rows, base)...)
	return e, nil
}

func estimatesOf(outputs []estimate.Output, levels int) *Estimates {
	m := len(outputs)
	e := &Estimates{
		Advice: adviceFor(outputs), Drivers: driversOf(outputs),
		Quantiles: Matrix{levels, m, make([]float64, levels*m)}, QuantileErrors: Matrix{levels, m, make([]float64, levels*m)},
	}
	for j, output := range outputs {
		e.Mean = append(e.Mean, output.Mean.Value)
		e.Error = append(e.Error, output.Mean.Error())
		e.PointsError = append(e.PointsError, output.Mean.FromPoints)
		e.RunError = append(e.RunError, output.Mean.FromRun)
		for l, quantile := range output.Quantiles {
			e.Quantiles.Data[l*m+j] = quantile.Value
			e.QuantileErrors.Data[l*m+j] = quantile.Error()
		}
	}
	return e
}

// adviceFor lets each mean and quantile vote, by the shares of its squared error.
func adviceFor(outputs []estimate.Output) string {
	lead := 0.0 // of the run over the points
	for _, output := range outputs {
		for _, f := range append([]estimate.Figure{output.Mean}, output.Quantiles...) {
			if f.Error() > 0 {
				lead += 2*math.Pow(f.FromRun/f.Error(), 2) - 1
			}
		}
	}
	if lead > 0 {
		return "a longer run"
	}
	return "more points"
}

func driversOf(outputs []estimate.Output) []int {
	totals := map[int]float64{}
	for _, output := range outputs {
		for parameter, share := range output.Drivers {
			totals[parameter] += share
		}
	}
	return slices.SortedFunc(maps.Keys(totals), func(a, b int) int { return cmp.Or(cmp.Compare(totals[b], totals[a]), a-b) })
}

func checkLevels(levels []float64) error {
	for _, level := range levels {
		if !(level > 0 && level < 1) {
			return fault.Value("the level of a quantile must lie between 0 and 1, such as 0.95, but one is %v", level)
		}
	}
	return nil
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

// doubtsOfMass returns the warnings of a run but for those that concern only its KSD or its derived quantities.
func doubtsOfMass(warnings []Warning) (doubts []Warning) {
	for _, warning := range warnings {
		if !slices.Contains([]string{"edge", "discontinuous", "failed_quantities"}, warning.Code) {
			doubts = append(doubts, warning)
		}
	}
	return doubts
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
	if j := slices.IndexFunc(outputs, func(o estimate.Output) bool { return o.Extrapolated }); j >= 0 {
		warnings = append(warnings, Warning{"extreme_quantile", fmt.Sprintf(
			"A quantile of output %d lies beyond all %d of its values, so it rests on the regression alone and its error is wider, or infinite. Add points, or ask for a level nearer 0.5.",
			j+base, runs-outputs[j].Failed)})
	}
	if runs < n && len(outputs) == n {
		warnings = append(warnings, Warning{"transposed", fmt.Sprintf(
			"values was read as %d outputs at the first %d points. If it has a column for each point, transpose it.", n, runs)})
	}
	return warnings
}
