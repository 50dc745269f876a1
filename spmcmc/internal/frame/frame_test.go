package frame

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"spmcmc/spmcmc/internal/linalg"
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
