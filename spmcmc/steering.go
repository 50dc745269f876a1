package spmcmc

import (
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/steer"
)

// SteeringColumns returns the columns of a finished fit by which to thin it, given a row for each draw
// and a name for each column. It leaves out those that are constant, not finite or discrete, that
// are named as log likelihoods or simulated data, or that others determine. docs/fits.md has the rules.
func SteeringColumns(values Matrix, names []string, m Monitor) ([]int, error) {
	if err := values.check("the fit"); err != nil {
		return nil, err
	}
	if len(names) != values.Cols {
		return nil, fault.Value("the fit has %d columns, but %d names", values.Cols, len(names))
	}
	pass := linalg.NewPass(drawsEnv(nil, m))
	columns := steer.Columns(values.Data, names, pass)
	if err := pass.Err(); err != nil {
		return nil, err
	}
	if len(columns) == 0 {
		return nil, fault.Value("each of the fit's variables is constant, or is not finite at some draw")
	}
	return columns, nil
}
