// Package thin chooses among the draws of any sampler, in four steps. It gathers a pool of them,
// evaluates that, weighs each draw as it deserves, and chooses the points that match those weights.
// Each check costs O(rows × d) in many dimensions.
package thin

import (
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// ErrImpossible is the error of draws none of which the density allows.
var ErrImpossible = fault.Value("the log density or its gradient is not finite at any of the draws")

// Draws are the output of a sampler.
type Draws struct {
	Dim          int
	X            []float64 // one chain after another
	Weights      []float64 // or nil
	ChainLengths []int
}

// Job is one call's checked arguments.
type Job struct {
	Draws
	Source Source
	Method Method
	N      int
	// Trust is option.TrustDraws, option.TrustGradients, or "" to follow the gradients with a warning.
	Trust     string
	IndexBase int
}

// Outcome is the points that were chosen, and what was found on the way.
type Outcome struct {
	Table // Grad and LogP are nil if the source has none
	Findings

	pool      *pool
	judgement *judgement
	method    Method
	choice    choice
}

// Findings are what the checks found.
type Findings struct {
	// GradientsFit is false if there are none, or if they disagree with the draws and were not followed.
	GradientsFit bool
	// Moved is the most that following the gradients changed a mean, in standard deviations, or the log of a standard deviation.
	Moved   float64
	Dropped float64   // the share of the weight that was taken from draws
	Masses  []float64 // of the well-separated groups
	// LeastSize is the number of independent draws that the pool is worth in its worst parameter.
	LeastSize float64
	// Skipped names the checks and steps for which the draws were too few, and those that their weights rule out.
	Skipped  []string
	Warnings []facts.Warning
}

// Run thins the draws.
func Run(job *Job, env work.Env) (*Outcome, error) {
	const evaluated, weighed = 0.3, 0.4 // where each step ends, as a share of the time
	p := gather(job)
	if err := job.Source.evaluate(p, env.Part(0, evaluated)); err != nil {
		return nil, err
	}
	j, err := weigh(p, job, linalg.NewPass(env.Part(evaluated, weighed)))
	if err != nil {
		return nil, err
	}
	c, err := job.Method.choose(job, j, env.Part(weighed, 1))
	if err != nil {
		return nil, err
	}
	return &Outcome{Table: job.Source.at(job, p, c.rows), Findings: j.Findings, pool: p, judgement: j, method: job.Method, choice: c}, nil
}
