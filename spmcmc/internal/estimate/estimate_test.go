package estimate

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/weighted"
	"spmcmc/spmcmc/internal/work"
)

// chain returns standard normal draws, each correlated by rho with the last.
func chain(random *rand.Rand, count, d int, rho float64) []float64 {
	x := make([]float64, count*d)
	for i := range x {
		if x[i] = random.NormFloat64(); i >= d {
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

// outputs are two smooth functions of a standard normal on the plane and a step, whose means are truths.
func outputs(points []float64) (values []float64) {
	for x := range slices.Chunk(points, 2) {
		values = append(values, math.Exp(x[0]/2), math.Cos(x[1])+x[0]*x[1], float64(floats.Count(func(v float64) bool { return v > 0.5 }, x[:1])))
	}
	return values
}

var truths = []float64{math.Exp(0.125), math.Exp(-0.5), distuv.UnitNormal.Survival(0.5)}

func means(t *testing.T, points []float64, archive *weighted.Sample, values []float64, m int) []Output {
	t.Helper()
	found, err := Means(points, archive, values, m, work.Env{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestLeaveOneOutMatchesRefitting(t *testing.T) {
	const k, noise = 15, 0.01
	random := rand.New(rand.NewPCG(1, 1))
	x, y, gram, radii := chain(random, k, 1, 0), chain(random, k, 1, 0), make([]float64, k*k), make([]float64, k)
	for i := range gram {
		gram[i], radii[i/k] = math.Exp(-math.Pow(x[i/k]-x[i%k], 2)), x[i/k]*x[i/k]
	}
	// The kriging equations, bordered by the trend. The knot left out has so much noise that it has no say.
	want := 0.0
	for out := range k {
		system := mat.NewDense(k+2, k+2, nil)
		for i := range k {
			system.SetRow(i, append(slices.Clone(linalg.Row(gram, i, k)), 1, radii[i]))
			system.Set(k, i, 1)
			system.Set(k+1, i, radii[i])
			system.Set(i, i, 1+noise)
		}
		system.Set(out, out, 1e10)
		var solution mat.VecDense
		if err := solution.SolveVec(system, mat.NewVecDense(k+2, append(slices.Clone(y), 0, 0))); err != nil {
			t.Fatal(err)
		}
		want += math.Pow(y[out]-floats.Dot(append(slices.Clone(linalg.Row(gram, out, k)), 1, radii[out]), solution.RawVector().Data), 2)
	}
	if got := newKriging(gram, noise, radii, new(linalg.Pass)).regress(y).misses; math.Abs(got/want-1) > 1e-6 {
		t.Errorf("the squared errors sum to %v, want %v", got, want)
	}
}

// In each case another part of the error is most of it.
func TestTwoErrorsCoverTheTruthAndAreNotVast(t *testing.T) {
	if testing.Short() {
		t.Skip("a statistical test")
	}
	const trials = 60
	for name, c := range map[string]struct {
		k, archive                    int
		pointsRho, archiveRho, widest float64 // the last is the most that the bar may be, in real errors
	}{
		"a good archive":      {30, 4000, 0, 0, 2},
		"a slow archive":      {30, 2000, 0, 0.95, 2},
		"too few to regress":  {8, 1000, 0, 0, 2},
		"a chain, no archive": {200, 0, 0.8, 0, 3},
	} {
		random := rand.New(rand.NewPCG(2, 2))
		var covered, squares, bars [3]float64
		for range trials {
			var archive *weighted.Sample
			if c.archive > 0 {
				archive = archiveOf(chain(random, c.archive, 2, c.archiveRho), 2)
			}
			points := chain(random, c.k, 2, c.pointsRho)
			for j, o := range means(t, points, archive, outputs(points), 3) {
				if squares[j], bars[j] = squares[j]+math.Pow(o.Mean-truths[j], 2), bars[j]+o.Error*o.Error; math.Abs(o.Mean-truths[j]) < 2*o.Error {
					covered[j]++
				}
			}
		}
		for j := range truths {
			if width := math.Sqrt(bars[j] / squares[j]); covered[j] < 0.85*trials || width > c.widest {
				t.Errorf("%s, output %d: covered %v of %d, with a bar %.2f times the real error", name, j, covered[j], trials, width)
			}
		}
	}
}

// With the archive's own means as the truth, only the regression's error is left.
func TestSmoothOutputsAreAveragedOverTheArchive(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	archive := archiveOf(chain(random, 2000, 2, 0), 2)
	want := linalg.Mean(outputs(archive.X), archive.Weights, 3)
	for _, k := range []int{60, maxKnots + 50} {
		points := chain(random, k, 2, 0)
		for j, o := range means(t, points, archive, outputs(points), 3)[:2] {
			if miss := math.Abs(o.Mean-want[j]) * math.Sqrt(float64(k)); !(miss < 0.03) { // the plain mean's is 0.6 or more
				t.Errorf("%d points, output %d: off by %.3f/√k", k, j, miss)
			}
		}
	}
}

func TestUnitsAndAFixedParameterChangeNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	points, draws := chain(random, 40, 2, 0), chain(random, 2000, 2, 0)
	values := outputs(points)
	want := means(t, points, archiveOf(draws, 2), values, 3)[0]
	restate := func(x []float64) (y []float64) {
		for row := range slices.Chunk(x, 2) {
			y = append(y, 1e6+row[0], 7, 1e-9*(row[0]+row[1]))
		}
		return y
	}
	floats.Scale(1e200, values)
	got := means(t, restate(points), archiveOf(restate(draws), 3), values, 3)[0]
	if !(math.Abs(got.Mean/1e200-want.Mean) < 0.05*want.Error && math.Abs(got.Error/1e200/want.Error-1) < 0.05) {
		t.Errorf("got %v, want 1e200 times %v", got, want)
	}
}

func TestRunsThatFailInATailWidenOnlyTheirOwnOutput(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	points, archive := chain(random, 100, 2, 0), archiveOf(chain(random, 4000, 2, 0), 2)
	values, failures := outputs(points), 0
	whole := means(t, points, archive, values, 3)
	for i := range 100 {
		if points[2*i] > 1.2 {
			values[3*i], failures = math.NaN(), failures+1
		}
	}
	got := means(t, points, archive, values, 3)
	if got[0].Failed != failures || !(got[0].Error > 2*whole[0].Error && math.Abs(got[0].Mean-truths[0]) < got[0].Error) || got[1] != whole[1] {
		t.Errorf("%d failures gave %v; with none, %v", failures, got, whole)
	}
}

func TestThreadsChangeNothingAndAPollCanStopIt(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	points, archive, stop := chain(random, 300, 2, 0), archiveOf(chain(random, 30_000, 2, 0), 2), errors.New("stop")
	many, _ := Means(points[:40], archive, outputs(points[:40]), 3, work.Env{Threads: 4})
	if one := means(t, points[:40], archive, outputs(points[:40]), 3); !slices.Equal(one, many) {
		t.Errorf("one thread gave %v, and four %v", one, many)
	}
	if _, err := Means(points, archive, outputs(points), 3, work.Env{Poll: func(_, _ float64) error { return stop }}); err != stop {
		t.Errorf("a poll's error came out as %v", err)
	}
}
