package stein

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// medianRows is the most rows that the median distance is taken over.
const medianRows = 1000

// NamedKernel returns the kernel whose Λ is estimated from the rows of x by a named rule.
func NamedKernel(name string, x []float64, d int, beta float64, env work.Env) (*Kernel, error) {
	lambda, err := namedPreconditioner(name, x, d, len(x)/d, linalg.NewPass(env))
	if err != nil {
		return nil, err
	}
	return NewKernelPolling(lambda, d, beta, env)
}

// namedPreconditioner returns Λ for the n rows of x, as the stein-thinning package defines it:
//
//	id      I
//	med     ℓ² I, where ℓ is the median distance among at most 1,000 evenly spaced rows
//	sclmed  ℓ² I / log min(n, 1000)
//	smpcov  the sample covariance
func namedPreconditioner(name string, x []float64, d, n int, pass *linalg.Pass) ([]float64, error) {
	switch name {
	case "id":
		return []float64{1}, nil
	case "med", "sclmed":
		median := medianDistance(x, d, n)
		if median == 0 {
			return nil, fault.Value("preconditioner %q needs more distinct points: their median distance is 0", name)
		}
		if name == "sclmed" {
			return []float64{median * median / math.Log(float64(min(n, medianRows)))}, nil
		}
		return []float64{median * median}, nil
	case "smpcov":
		if n > d {
			_, covariance := pass.Moments(x, linalg.Filled(n, 1), d)
			if err := pass.Err(); err != nil {
				return nil, err
			}
			floats.Scale(float64(n)/float64(n-1), covariance)
			if _, err := pivotedFactor(covariance, d); err == nil {
				return covariance, nil
			}
		}
		return nil, fault.Value("preconditioner %q needs points that vary in every direction: their covariance is singular", name)
	}
	return nil, fault.Value("preconditioner must be numbers or one of id, med, sclmed and smpcov, not %q", name)
}

// spacedRows returns at most `most` indices from 0 to n−1, rounded as NumPy's linspace does.
func spacedRows(n, most int) []int {
	rows := make([]int, min(n, most))
	step := float64(n-1) / float64(len(rows)-1)
	for i := range rows {
		rows[i] = n - 1
		if i < len(rows)-1 {
			rows[i] = int(float64(i) * step)
		}
	}
	return rows
}

func medianDistance(x []float64, d, n int) float64 {
	if n < 2 {
		return 0
	}
	rows := spacedRows(n, medianRows)
	squares := make([]float64, 0, len(rows)*(len(rows)-1)/2)
	for i, a := range rows {
		for _, b := range rows[:i] {
			sum, other := 0.0, linalg.Row(x, b, d)
			for j, v := range linalg.Row(x, a, d) {
				sum += (v - other[j]) * (v - other[j])
			}
			squares = append(squares, sum)
		}
	}
	slices.Sort(squares)
	return (math.Sqrt(squares[(len(squares)-1)/2]) + math.Sqrt(squares[len(squares)/2])) / 2
}
