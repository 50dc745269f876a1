package spmcmc_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc"
)

// lognormals are exp(x₀/2) at the first k points, whose mean under a standard normal is lognormalMean.
func lognormals(points spmcmc.Matrix, k int) spmcmc.Matrix {
	values := zeros(k, 1)
	for i := range k {
		values.Data[i] = math.Exp(points.Row(i)[0] / 2)
	}
	return values
}

var lognormalMean = math.Exp(0.125)

func estimateOf(t *testing.T, result *spmcmc.Result, values spmcmc.Matrix) *spmcmc.Estimates {
	t.Helper()
	e, err := result.Estimate(values, nil, nil)
	noError(t, err)
	return e
}

// Forty independent draws would have an error of 0.095.
func TestAnEstimateBeatsIndependentDrawsAndSurvivesACheckpoint(t *testing.T) {
	target, path := unitGaussian(spmcmc.GradientJoint, nil, 0, 0, 0), filepath.Join(t.TempDir(), "run")
	result, err := spmcmc.Sample(target, zeros(1, 3), 50, optionsOf(t, settings{"seed": 1, "checkpoint": path}), nil)
	noError(t, err)
	e := estimateOf(t, result, lognormals(result.Points, 40))
	if miss := math.Abs(e.Mean[0] - lognormalMean); !(miss < 0.005 && miss < 2*e.Error[0] && e.Error[0] < 0.02) || e.Warnings != nil {
		t.Errorf("got %+v, want %v", e, lognormalMean)
	}
	loaded, err := spmcmc.Load(path, nil)
	noError(t, err)
	later, err := loaded.Result(nil)
	noError(t, err)
	if again := estimateOf(t, later, lognormals(result.Points, 40)); again.Mean[0] != e.Mean[0] || again.Error[0] != e.Error[0] {
		t.Errorf("the checkpoint gave %+v, and the run %+v", again, e)
	}
}

func TestQuantilesDriversAndAdvice(t *testing.T) {
	result := normal(3).sample(t, 40, nil)
	values := zeros(40, 2)
	for i := range 40 {
		x := result.Points.Row(i)
		values.Data[2*i], values.Data[2*i+1] = math.Exp(x[2]/2), x[2]+x[0]/2
	}
	e, err := result.EstimateQuantiles(values, []float64{0.5, 0.8413}, nil, nil)
	noError(t, err)
	for i, want := range []float64{1, 0, math.Exp(0.5), math.Sqrt(1.25)} {
		if got, bar := e.Quantiles.Data[i], e.QuantileErrors.Data[i]; !(math.Abs(got-want) < 3*bar && bar < 0.05) {
			t.Errorf("a quantile is %v ± %v, want %v", got, bar, want)
		}
	}
	if !slices.Equal(e.Drivers, []int{2, 0}) || e.Advice != "a longer run" || e.Error[0] != math.Hypot(e.PointsError[0], e.RunError[0]) {
		t.Errorf("got %+v", e)
	}
	if few := estimateOf(t, result, lognormals(result.Points, 8)); few.Advice != "more points" || few.Drivers != nil {
		t.Errorf("eight values gave %+v", few)
	}
	_, err = result.EstimateQuantiles(values, []float64{95}, nil, nil)
	wantError(t, err, spmcmc.ErrValue, "between 0 and 1")
	far, err := result.EstimateQuantiles(values, []float64{1e-3}, nil, nil)
	noError(t, err)
	if len(far.Warnings) != 1 || far.Warnings[0].Code != "extreme_quantile" {
		t.Errorf("a far quantile gave %v", far.Warnings)
	}
}

func TestWhatWasStoredOfAResultIsCheckedAndUsed(t *testing.T) {
	result := normal(2).sample(t, 20, nil)
	values, rows := lognormals(result.Points, 20), result.Archive.Rows
	with := func(fields ...spmcmc.Field) *spmcmc.Result {
		return &spmcmc.Result{Points: result.Points, Archive: result.Archive, Diagnostics: fields}
	}
	plain, doubted := estimateOf(t, with(), values), estimateOf(t, with(spmcmc.Field{Name: "surrogate_misfit", Value: 0.25}), values)
	if !(doubted.RunError[0] > 3*plain.RunError[0]) {
		t.Errorf("a misfit took the error from %v to %v", plain.RunError, doubted.RunError)
	}
	if exact := estimateOf(t, with(spmcmc.Field{Name: "surrogate_misfit", Value: -4e-16}), values); exact.Error[0] != plain.Error[0] {
		t.Errorf("a misfit of rounding took the error from %v to %v", plain.Error, exact.Error)
	}
	warned := with()
	warned.Warnings = []spmcmc.Warning{{Code: "edge"}, {Code: "uncovered", Message: "Why."}}
	if e := estimateOf(t, warned, values); !slices.Equal(e.Warnings, warned.Warnings[1:]) {
		t.Errorf("the estimate has the warnings %v", e.Warnings)
	}
	tilted := with()
	tilted.ArchiveTilts = zeros(rows-1, 24)
	for words, stored := range map[string]*spmcmc.Result{
		"archive_tilts is": tilted, "focus is 20 x 1": with(spmcmc.Field{Name: "focus", Value: zeros(20, 1)}),
		"surrogate_misfit is NaN": with(spmcmc.Field{Name: "surrogate_misfit", Value: math.NaN()}),
	} {
		_, err := stored.Estimate(values, nil, nil)
		wantError(t, err, spmcmc.ErrValue, words)
	}
}

func TestMethodsWithNoArchiveGiveThePlainMeanAndACautiousError(t *testing.T) {
	for _, method := range []string{"paper", "mcmc", "svgd"} {
		result := normal(2).sample(t, 50, settings{"method": method})
		values := lognormals(result.Points, 50)
		mean, sd := stat.MeanStdDev(values.Data, nil)
		if e := estimateOf(t, result, values); result.Archive.Rows != 0 || math.Abs(e.Mean[0]-mean) > 1e-12 || e.Error[0] < 2*sd/math.Sqrt(50) {
			t.Errorf("%s: got %+v from values with mean %v and sd %v", method, e, mean, sd)
		}
	}
}

func TestDoubtfulValuesAreRefusedOrWarnedOf(t *testing.T) {
	result, nan := normal(2).sample(t, 20, nil), math.NaN()
	column := func(values ...float64) spmcmc.Matrix { return spmcmc.Matrix{Rows: len(values), Cols: 1, Data: values} }
	for words, values := range map[string]spmcmc.Matrix{
		"only 20 points": zeros(21, 1), "2 x 20, but needs a row": zeros(2, 20), "1 x 7, but needs a row": zeros(1, 7),
		"empty": {}, "-Inf in row 1": column(1, math.Inf(-1)), "every run failed": column(nan, nan),
	} {
		_, err := result.Estimate(values, nil, nil)
		wantError(t, err, spmcmc.ErrValue, words)
	}
	_, err := spmcmc.Estimate(zeros(20, 3), result.Archive, column(1, 2), nil, nil)
	wantError(t, err, spmcmc.ErrValue, "take both from one result")

	wide, _ := normal(20).exactDraws(15, 1)
	for code, values := range map[string]spmcmc.Matrix{"failed_runs": column(1, nan, 2), "constant_output": zeros(20, 1), "transposed": wide} {
		if e := estimateOf(t, result, values); len(e.Warnings) != 1 || e.Warnings[0].Code != code {
			t.Errorf("want %s, got %v", code, e.Warnings)
		}
	}
	sparse := estimateOf(t, result, spmcmc.Matrix{Rows: 2, Cols: 2, Data: []float64{3, nan, nan, nan}})
	if sparse.Mean[0] != 3 || !math.IsNaN(sparse.Mean[1]) || !slices.Equal(sparse.Error, []float64{math.Inf(1), math.Inf(1)}) {
		t.Errorf("one value and none gave %+v", sparse)
	}
}
