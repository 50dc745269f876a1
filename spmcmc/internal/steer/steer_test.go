package steer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/linalg"
)

// steering returns the names of the steering columns of rows that draw makes.
func steering(names []string, rows int, draw func(normal func() float64) []float64) (kept []string) {
	random := rand.New(rand.NewPCG(1, 2))
	var x []float64
	for range rows {
		x = append(x, draw(random.NormFloat64)...)
	}
	for _, j := range Columns(x, names, new(linalg.Pass)) {
		kept = append(kept, names[j])
	}
	return kept
}

func elements(name string, count int) (names []string) {
	for i := range count {
		names = append(names, fmt.Sprintf("%s[%d]", name, i+1))
	}
	return names
}

func noise(count int) func(func() float64) []float64 {
	return func(normal func() float64) (row []float64) {
		for range count {
			row = append(row, normal())
		}
		return row
	}
}

func want(t *testing.T, got []string, names ...string) {
	t.Helper()
	if !slices.Equal(got, names) {
		t.Errorf("%v steer, want %v", got, names)
	}
}

func TestOutputsAreKnownByName(t *testing.T) {
	parameters := []string{"theta_tilde[1]", "sigma_rep", "prior_sd", "y_mis[1]", "delay_new", "y_repair", "lp"}
	outputs := []string{"log_lik[1]", "loglik", "y_log_likelihood", "lprior", "deviance", "y_rep[1]", "yrep[2,1]", "y.new", "mean_y_rep", "count_sim[3]"}
	names := slices.Concat(outputs, parameters)
	want(t, steering(names, 100, noise(len(names))), parameters...)
	want(t, steering(outputs, 100, noise(len(outputs))), outputs...)
}

func TestConstantBrokenAndDiscreteColumnsAreCarried(t *testing.T) {
	draw := func(normal func() float64) []float64 {
		return []float64{0.5, math.Log(normal() + 1), math.Round(normal()), normal()}
	}
	want(t, steering([]string{"constant", "broken", "count", "x"}, 100, draw), "x")
	want(t, steering([]string{"constant", "broken", "count", "log_lik"}, 100, draw), "count")
	want(t, steering([]string{"constant"}, 100, func(func() float64) []float64 { return []float64{0.5} }))
}

func TestFittedValuesAreCarriedWhereverTheyAreListed(t *testing.T) {
	for name, link := range map[string]func(float64) float64{
		"linear":   func(v float64) float64 { return float64(float32(v)) },
		"logistic": func(v float64) float64 { return 1 / (1 + math.Exp(-v)) },
	} {
		t.Run(name, func(t *testing.T) {
			want(t, steering(append(elements("fitted", 100), "a", "b"), 2000, func(normal func() float64) (row []float64) {
				a, b := 0.2*normal(), 1+0.2*normal()
				for i := range 100 {
					row = append(row, link(a+b*(float64(i)/50-1)))
				}
				return append(row, a, b)
			}), "a", "b")
		})
	}
}

func TestCloselyCorrelatedParametersAllSteer(t *testing.T) {
	names := append([]string{"mean"}, elements("effect", 40)...)
	want(t, steering(names, 500, func(normal func() float64) []float64 {
		row := []float64{normal()}
		for range 40 {
			row = append(row, 1e9+1e-3*normal()-row[0])
		}
		return row
	}), names...)
}

func TestASymmetricMatrixKeepsOneOfEachPair(t *testing.T) {
	want(t, steering([]string{"s", "R[2,1]", "R[1,2]"}, 100, func(normal func() float64) []float64 {
		s := normal()
		r := s + 0.01*normal()
		return []float64{s, r, r}
	}), "s", "R[2,1]")
}

func TestFewDistinctDrawsMakeNoColumnSeemDerived(t *testing.T) {
	names, calls := elements("x", 60), 0
	var row []float64
	want(t, steering(names, 400, func(normal func() float64) []float64 {
		if calls%20 == 0 {
			row = noise(len(names))(normal)
		}
		calls++
		return row
	}), names...)
}
