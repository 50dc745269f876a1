package spmcmc

import (
	"errors"
	"fmt"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/thin"
)

// Draws are the output of any sampler, burn-in and repeats included. All but Points may be left out.
type Draws struct {
	// Points holds one chain after another, each in order.
	Points Matrix
	// Gradients and LogDensity are those of the log posterior, in the coordinates of Points.
	Gradients  Matrix
	LogDensity []float64
	Weights    []float64
	// ChainLengths sum to the rows of Points. Nil means one chain.
	ChainLengths []int
}

// CheckDraws returns the doubts about an array of draws, for the functions that give no warnings. They call it name.
func CheckDraws(name string, points Matrix) []Warning {
	if points.check(name) != nil || !thin.LooksTransposed(points.Data, points.Cols) {
		return nil
	}
	return []Warning{{"transposed", fmt.Sprintf(
		"%s was read as %d draws of %d parameters. If it has a row for each parameter, transpose it; if it has one for each chain of a single parameter, make it one column.",
		name, points.Rows, points.Cols)}}
}

// Thin returns the rows that ThinDraws chooses, without its warnings. Gradients may be the zero Matrix.
func Thin(points, gradients Matrix, n int, o *Options, m Monitor) ([]int, error) {
	job, err := arraysJob(Draws{Points: points, Gradients: gradients}, n, o.set())
	if err != nil {
		return nil, err
	}
	env := drawsEnv(o, m)
	if greedy, ok := job.Method.(*thin.Greedy); ok { // its checks give only warnings
		kernel, err := greedy.Kernel(points.Data, env)
		if err != nil {
			return nil, err
		}
		return stein.Greedy(kernel, points.Data, gradients.Data, n, env)
	}
	outcome, err := thin.Run(job, env)
	if err != nil {
		return nil, err
	}
	return outcome.Rows, nil
}

// ThinDraws returns the n draws that stand best for the posterior. Result.Rows places them
// among the draws. docs/draws.md says what is checked, and lists the result's diagnostics.
func ThinDraws(draws Draws, n int, o *Options, m Monitor) (*Result, error) {
	job, err := arraysJob(draws, n, o.set())
	if err != nil {
		return nil, err
	}
	return thinToResult(job, o, m)
}

// Thin is ThinDraws for draws of the target, which gives the log densities and any gradients.
// Those gradients are trusted, unless the option "trust" says otherwise.
func (t Target) Thin(draws Draws, n int, o *Options, m Monitor) (*Result, error) {
	if draws.Gradients.Data != nil || draws.LogDensity != nil {
		return nil, fault.Value("the target gives the gradients and the log density, so leave them out of the draws")
	}
	var reason Rejection
	job, model, err := targetJob(t.noting(&reason), draws, n, o.set())
	if err != nil {
		return nil, err
	}
	result, err := thinToResult(job, o, m)
	if reason != "" && errors.Is(err, thin.ErrImpossible) {
		return nil, fmt.Errorf("%w. The model said: %s", err, reason)
	}
	if err != nil {
		return nil, err
	}
	result.DensityEvals = model.Evaluations
	switch t.Gradient {
	case GradientJoint:
		result.GradientEvals = model.Evaluations
	case GradientSeparate:
		result.GradientEvals = model.Evaluations - model.Proposals
	}
	return result, nil
}
