package thin

import (
	"fmt"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/work"
)

func TestGatherMergesRunsWithinEachChain(t *testing.T) {
	job := normalJob([]float64{1, 1, 2, 2, 2, 3, 1, 1}, 1)
	job.ChainLengths = []int{3, 5}
	p := gather(job)
	expect.Equal(t, "the rows and chains", [][]int{p.rows, p.chains}, [][]int{{0, 2, 3, 5, 6}, {0, 0, 1, 1, 1}})
	expect.AllClose(t, "the weights", p.Weights, 0.25, 0.125, 0.25, 0.125, 0.25)
	expect.AllClose(t, "the rates of moving", p.moves, 0.5, 0.5)

	job.Weights = []float64{1, 2, 0, 1, 1, 4, 0, 1}
	p = gather(job)
	expect.Equal(t, "the rows that have weight", p.rows, []int{0, 3, 5, 6})
	expect.AllClose(t, "their weights", p.Weights, 0.3, 0.2, 0.4, 0.1)
}

func TestWalkersAreCounted(t *testing.T) {
	for _, c := range []struct {
		lag  int
		rho  float64
		want int
	}{{32, 0.95, 32}, {7, 0.3, 7}, {500, 0.9, 500}, {2, 0.9, 4}, {1, 0.999, 1}, {1, 0, 1}, {1, -0.5, 1}} {
		draws := normalJob(autoregressive(4000, c.lag, c.rho), 1).Draws
		expect.Equal(t, fmt.Sprint(c), walkers(draws), c.want)
	}
	draws := normalJob(autoregressive(4000, 20, 0.9), 1).Draws
	for length, want := range map[int]int{20: 20, 1000: 1} {
		draws.ChainLengths = slices.Repeat([]int{length}, 4000/length)
		expect.Equal(t, fmt.Sprint("chains of ", length), walkers(draws), want)
	}
}

func TestWalkersAreGatheredOneByOneAndBatchedByTime(t *testing.T) {
	p := gather(normalJob(autoregressive(2400, 10, 0.9), 1))
	p.batch()
	expect.Equal(t, "the first rows of two walkers", []int{p.rows[0], p.rows[1], p.rows[240], p.rows[241]}, []int{0, 10, 1, 11})
	for i, row := range p.rows {
		if p.chains[i] != row%10 || p.Batch[i] != row/100 {
			t.Fatalf("row %d is in chain %d and batch %d", row, p.chains[i], p.Batch[i])
		}
	}
}

func TestAModelIsAskedOnlyAtThePool(t *testing.T) {
	job, asked := normalJob([]float64{1, 1, 2, 3, 3}, 1), [][]float64{}
	job.N = 3
	model := &Model{HasGradients: true, Batch: 2, Fill: func(x, logP, grad []float64) error {
		asked = append(asked, slices.Clone(x))
		for i, v := range x {
			logP[i], grad[i], x[i] = -v*v/2, -v, 0
		}
		return nil
	}}
	job.Source = model
	outcome, err := Run(job, work.Env{})
	expect.Equal(t, "the error", err, nil)
	expect.Equal(t, "the batches", asked, [][]float64{{1, 2}, {3}})
	expect.Equal(t, "the evaluations", model.Evaluations, 3)
	for k, row := range outcome.Rows {
		x := job.X[row]
		expect.AllClose(t, "a point", []float64{outcome.X[k], outcome.Grad[k], outcome.LogP[k]}, x, -x, -x*x/2)
	}
	expect.Equal(t, "the checks that were skipped", outcome.Skipped[:3], []string{"burn-in", "gradients", "groups"})
}

func TestOnlyAStayFarLongerThanTheRestIsCut(t *testing.T) {
	for stay, want := range map[int]float64{100: 100, 101: 1} {
		j := judgementOf(normalJob(slices.Concat(slices.Repeat([]float64{0.5}, stay), normals(200, 1)), 1))
		j.cutLongStays()
		expect.Close(t, "its weight", j.pool.Weights[0]/j.pool.Weights[1], want)
		expect.Close(t, "the dropped share", j.Dropped, (float64(stay)-want)/float64(stay+200))
	}
	j := judgementOf(normalJob(slices.Concat(slices.Repeat([]float64{0.5}, 150), normals(4000, 1)), 1))
	j.cutLongStays()
	expect.Equal(t, "the warnings of a stay that holds little", j.codes(), nil)
}
