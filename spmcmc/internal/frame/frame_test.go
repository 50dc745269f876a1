package frame

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

func TestRanksAreTheWeightBelowAndHalfTheWeightAt(t *testing.T) {
	values := []float64{1e9 + 1e-6, -3, 1e9, 5e-324, -1e300, -3, 2, -2.5}
	weights := []float64{0.1, 0.2, 0.1, 0, 0.3, 0.1, 0.15, 0.05}
	order, ranks := NewRanker(weights).Rank(values, 1)
	if !slices.IsSorted(linalg.Gather(values, order, 1)) {
		t.Fatalf("the order is %v", order)
	}
	for k, i := range order {
		want := 0.0
		for j, v := range values {
			if v < values[i] {
				want += weights[j]
			} else if v == values[i] {
				want += weights[j] / 2
			}
		}
		if math.Abs(ranks[k]-want) > 1e-12 {
			t.Errorf("%v has rank %v, want %v", values[i], ranks[k], want)
		}
	}
}

func TestOnlyHeavyMarginsAreBent(t *testing.T) {
	const n = 4000
	random, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 2*n)
	for i := range n {
		x[2*i], x[2*i+1] = 1e6*random.ExpFloat64(), math.Tan(math.Pi*random.Float64())
	}
	u := slices.Clone(x)
	Whiten(u, linalg.Filled(n, 1.0/n), 2, new(linalg.Pass))
	var skewed, whitened, heavy []float64
	for i := range n {
		skewed, whitened, heavy = append(skewed, x[2*i]), append(whitened, u[2*i]), append(heavy, u[2*i+1])
	}
	if correlation := stat.Correlation(skewed, whitened, nil); correlation < 1-1e-9 {
		t.Errorf("the exponential margin was bent: its correlation with the original is %v", correlation)
	}
	inside := float64(floats.Count(func(v float64) bool { return math.Abs(v) < 1 }, heavy)) / n
	if math.Abs(inside-0.6827) > 0.01 {
		t.Errorf("%.3f of the Cauchy margin is within one standard deviation", inside)
	}
}

func TestWideColumnsAreWhitenedInFullOrAlongTheirCommonFactor(t *testing.T) {
	const d = 200
	for rows, most := range map[int]float64{4000: 0.02, 150: 0.1} {
		random, x := rand.New(rand.NewPCG(1, 2)), make([]float64, rows*d)
		for row := range slices.Chunk(x, d) {
			shared := random.NormFloat64()
			for j := range row {
				row[j] = float64(j+1) * (shared + random.NormFloat64())
			}
		}
		weights := linalg.Filled(rows, 1/float64(rows))
		Whiten(x, weights, d, linalg.NewPass(work.Env{}))
		length, together := floats.Dot(x, x)/float64(len(x)), 0.0
		for row := range slices.Chunk(x, d) {
			together += math.Pow(floats.Sum(row)/d, 2) / float64(rows) // a half at first, and 1/d at best
		}
		if math.Abs(length-1) > 0.05 || together > most {
			t.Errorf("%d rows: the mean square is %.3f, and that of a row's mean %.3f", rows, length, together)
		}
	}
}
