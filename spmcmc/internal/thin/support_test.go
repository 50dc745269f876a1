package thin

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// normals returns independent standard normal values.
func normals(count int, seed int64) []float64 {
	random, x := rng.New(seed), make([]float64, count)
	random.Normals(x)
	return x
}

// quantiles returns evenly spaced ones of N(0, scale²).
func quantiles(count int, scale float64) (x []float64) {
	for i := range count {
		x = append(x, scale*distuv.UnitNormal.Quantile((float64(i)+0.5)/float64(count)))
	}
	return x
}

// autoregressive returns standard normal values, each correlated by rho with the one `lag` before.
func autoregressive(count, lag int, rho float64) []float64 {
	x := normals(count, 1)
	for i := lag; i < count; i++ {
		x[i] = rho*x[i-lag] + math.Sqrt(1-rho*rho)*x[i]
	}
	return x
}

// normalJob thins one chain by the gradients of a standard normal.
func normalJob(x []float64, d int) *Job {
	gradients := floats.ScaleTo(make([]float64, len(x)), -1, x)
	return &Job{Draws: Draws{Dim: d, X: x, ChainLengths: []int{len(x) / d}}, Source: Arrays{Grad: gradients}, Method: Refined{Beta: -0.5}, N: 10}
}

func poolOf(job *Job) *pool {
	p := gather(job)
	p.Grad = take(job.Source.(Arrays).Grad, p.rows, p.Dim)
	return p
}

func judgementOf(job *Job) *judgement {
	return &judgement{pool: poolOf(job), job: job, pass: new(linalg.Pass)}
}

func (f *Findings) codes() (codes []string) {
	for _, warning := range f.Warnings {
		codes = append(codes, warning.Code)
	}
	return codes
}
