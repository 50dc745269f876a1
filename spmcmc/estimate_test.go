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
