package refine

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// Independent draws miss the radius's distribution by about 0.87/√n, and points on a shell by more.
func TestEachPrefixMatchesTheRadius(t *testing.T) {
	skipIfShort(t)
	for _, d := range []int{10, 60} {
		var ranks []float64
		for x := range slices.Chunk(pointsOf(t, drawsOf(normal, 6000, d, 1), 200), d) {
			ranks = append(ranks, distuv.ChiSquared{K: float64(d)}.CDF(floats.Dot(x, x)))
		}
		for _, n := range []float64{50, 100, 200} {
			gap := 0.0
			for i, rank := range slices.Sorted(slices.Values(ranks[:int(n)])) {
				gap = max(gap, math.Abs(rank-(float64(i)+0.5)/n))
			}
			if gap > 0.55/math.Sqrt(n) {
				t.Errorf("d = %d: the radii of the first %v points miss their distribution by %.3f", d, n, gap)
			}
		}
	}
}

func TestTheCovarianceBeatsIndependentDraws(t *testing.T) {
	skipIfShort(t)
	const d, n = 30, 200
	_, covariance := linalg.Moments(pointsOf(t, drawsOf(normal, 6000, d, 2), n), linalg.Filled(n, 1), d)
	if relative := floats.Distance(covariance, linalg.Identity(d), 2) / math.Sqrt(d*(d+1.0)/n); relative > 0.5 {
		t.Errorf("the covariance has %.2f times the error of independent draws", relative)
	}
}

// The chains see an exponential through its logarithm, where its upper tail is steep.
func TestSkewedMarginsKeepTheirSpreadAndTails(t *testing.T) {
	skipIfShort(t)
	const d, n = 30, 200
	draws := drawsOf(func(random *rand.Rand, x, s []float64) {
		for j := range x {
			e := random.ExpFloat64()
			x[j], s[j] = math.Log(e), 1-e
		}
	}, 5000, d, 3)
	draws.User = slices.Clone(draws.X)
	for i, v := range draws.X {
		draws.User[i] = math.Exp(v)
	}
	columns := make([][]float64, d)
	for i, v := range pointsOf(t, draws, n) {
		columns[i%d] = append(columns[i%d], v)
	}
	spread, miss := 0.0, 0.0
	for _, column := range columns {
		spread += stat.PopStdDev(column, nil) / d
		low := floats.Count(func(v float64) bool { return v < -math.Log(0.95) }, column)
		miss += math.Pow(float64(low)-0.05*n, 2) / (0.05 * 0.95 * n) / d
	}
	if math.Abs(spread-1) > 0.02 || math.Sqrt(miss) > 0.8 {
		t.Errorf("mean sd %.3f; the lowest twentieths have %.2f times the error of independent draws", spread, math.Sqrt(miss))
	}
}

func TestOutliersDoNotRuleTheChoice(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		law
		d     int
		limit float64
	}{"Cauchy": {cauchy, 5, 0.3}, "funnel": {funnel, 10, 0.38}} {
		if ratio := scorer(c.law, c.d)(pointsOf(t, drawsOf(c.law, 4000, c.d, 4), 200)); !(ratio < c.limit) {
			t.Errorf("%s: error ratio %.3f, want below %v", name, ratio, c.limit)
		}
	}
}

func TestControlVariatesMendTheMomentsOfTheDraws(t *testing.T) {
	const count = 2000
	draws := drawsOf(normal, count, 3, 5)
	rows, weights, err := Reference(draws, oneThread)
	if err != nil {
		t.Fatal(err)
	}
	mean, covariance := linalg.Moments(linalg.Gather(draws.X, rows, 3), weights, 3)
	// Left alone, each moment would be off by about 1/√count.
	if miss := max(floats.Norm(mean, 2), floats.Distance(covariance, linalg.Identity(3), 2)); miss > 0.1/math.Sqrt(count) {
		t.Errorf("the moments are off by %.4f", miss)
	}
}

// The target is a product of two log-gamma densities, exp(2x − eˣ), integrated on a grid.
func TestRadialControlsHaveMeanZero(t *testing.T) {
	const step = 0.05
	var odd, even, size float64
	for x := -12.0; x < 4; x += step {
		for y := -12.0; y < 4; y += step {
			mass := math.Exp(2*x-math.Exp(x)+2*y-math.Exp(y)) * step * step
			a, b := radial([]float64{x, y}, []float64{2 - math.Exp(x), 2 - math.Exp(y)})
			odd, even, size = odd+mass*a, even+mass*b, size+mass*math.Abs(a*b)
		}
	}
	if math.Abs(odd) > 1e-6 || math.Abs(even) > 1e-6 || size < 0.1 {
		t.Errorf("their means are %v and %v, and that of their product's size is %v", odd, even, size)
	}
}

func TestGradientsHelpFewDrawsAndDoNotHarmAFunnel(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		law
		d    int
		most float64 // of the error ratio without gradients
	}{"normal": {normal, 2, 0.15}, "funnel": {funnel, 5, 1.05}} {
		score, with, without := scorer(c.law, c.d), 0.0, 0.0
		for seed := range uint64(6) {
			draws := drawsOf(c.law, 500, c.d, seed)
			with += score(pointsOf(t, draws, 200))
			draws = drawsOf(c.law, 500, c.d, seed)
			draws.TrustGradients = false
			without += score(pointsOf(t, draws, 200))
		}
		if !(with < c.most*without) {
			t.Errorf("%s: error ratio %.3f with gradients and %.3f without", name, with/6, without/6)
		}
	}
}

func TestNewPointsAreChosenAroundTheKeptOnes(t *testing.T) {
	const seeds = 8
	miss := 0.0
	for seed := range uint64(seeds) {
		draws := drawsOf(normal, 3000, 2, seed)
		for i := len(draws.Weights) - 1; len(draws.Kept) < 20; i-- {
			if draws.X[2*i] > 0 {
				draws.Kept = append(draws.Kept, i)
			}
		}
		rows, err := Select(draws, 60, oneThread)
		if err != nil || !slices.Equal(rows[:20], draws.Kept) || len(slices.Compact(slices.Sorted(slices.Values(rows)))) != 60 {
			t.Fatalf("kept %v, and got %v, %v", draws.Kept, rows, err)
		}
		miss += math.Abs(linalg.Mean(linalg.Gather(draws.X, rows, 2), linalg.Filled(60, 1), 2)[0]) / seeds
	}
	// Points that ignored the kept ones would leave a mean of 0.27.
	if miss > 0.03 {
		t.Errorf("the mean is off by %v", miss)
	}
}

func TestKeptPointsCountTowardsTheirModesShare(t *testing.T) {
	draws := drawsOf(normal, 2000, 1, 7)
	draws.Groups = make([]int, 2000)
	for i := range 500 {
		draws.X[i] += 100
		draws.Groups[i] = 1
	}
	draws.Kept = []int{3, 1999, 2, 1, 0, 4, 5, 6}
	points := pointsOf(t, draws, 40)
	if far := floats.Count(func(v float64) bool { return v > 50 }, points); far != 10 || points[1] != draws.X[1999] {
		t.Errorf("%d of 40 points are in the mode with a quarter of the mass", far)
	}
}

func TestThreadsDoNotChangeThePointsAndAPollCanStopThem(t *testing.T) {
	skipIfShort(t)
	one, _ := Select(drawsOf(normal, 5000, 8, 8), 50, oneThread)
	if many, _ := Select(drawsOf(normal, 5000, 8, 8), 50, work.Env{Threads: 4}); len(one) != 50 || !slices.Equal(one, many) {
		t.Errorf("one thread chose %v, and four %v", one, many)
	}
	stop := errors.New("stop")
	if _, err := Select(drawsOf(normal, 20_000, 50, 8), 5000, work.Env{Poll: func(_, _ float64) error { return stop }}); err != stop {
		t.Errorf("a poll's error came out as %v", err)
	}
}

func TestPointsChosenInStagesAreDistinctAndGoodWithAnyThreads(t *testing.T) {
	skipIfShort(t)
	const n = stagePoints + 300
	draws := drawsOf(normal, 20_000, 3, 9)
	one, _ := Select(draws, n, oneThread)
	many, _ := Select(drawsOf(normal, 20_000, 3, 9), n, work.Env{Threads: 4})
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(one)))); distinct != n || !slices.Equal(one, many) {
		t.Errorf("%d of %d points are distinct, or the threads differ", distinct, n)
	}
	points, scaled := linalg.Gather(draws.User, one, 3), 0.0
	for _, frequency := range []float64{0.5, 1, 1.5, 2} {
		for j := range 3 {
			sum := 0.0
			for x := range slices.Chunk(points, 3) {
				sum += math.Sin(frequency * x[j])
			}
			scaled += sum * sum / (n * (1 - math.Exp(-2*frequency*frequency)) / 2) / 12
		}
	}
	if scaled > 0.15 {
		t.Errorf("the squared error of sines is %.2f of that of independent draws", scaled)
	}
}
