package estimate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

var serial = work.Env{Threads: 1}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, seed)) }

// chain returns standard normal draws, each correlated by rho with the last.
func chain(random *rand.Rand, count, d int, rho float64) []float64 {
	x := make([]float64, count*d)
	for i := range x {
		x[i] = random.NormFloat64()
		if i >= d {
			x[i] = rho*x[i-d] + math.Sqrt(1-rho*rho)*x[i]
		}
	}
	return x
}

func archiveOf(x []float64, d int) *weighted.Sample {
	count := len(x) / d
	s := &weighted.Sample{Dim: d, X: x, Weights: linalg.Filled(count, 1/float64(count)), Count: 24}
	for i := range count {
		s.Batch = append(s.Batch, i*s.Count/count)
	}
	return s
}

// normalRun has independent standard normal points and draws.
func normalRun(seed uint64, points, draws, d int) Run {
	random := seeded(seed)
	return Run{Points: chain(random, points, d, 0), Archive: archiveOf(chain(random, draws, d, 0), d)}
}

func knotsOf(run Run) *knots {
	s := newSpace(run, new(linalg.Pass))
	return s.knotsAmong(upTo(s.points))
}

type function = func(x []float64) float64

// valuesOf has a row for each row of x.
func valuesOf(x []float64, d int, functions ...function) (values []float64) {
	for row := range slices.Chunk(x, d) {
		for _, f := range functions {
			values = append(values, f(row))
		}
	}
	return values
}

func columnOf(values ...float64) *column { return newColumn(values, 1, upTo(len(values)), &Output{}) }

func outputsOf(t *testing.T, run Run, values []float64, m int, levels ...float64) []Output {
	t.Helper()
	found, err := Outputs(run, values, m, levels, serial)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func allNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s are %v, want %v", what, got, want)
	}
}

func parts(f Figure) []float64 { return []float64{f.Value, f.FromPoints, f.FromRun} }
