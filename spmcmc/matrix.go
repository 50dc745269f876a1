package spmcmc

import (
	"math"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
)

// Matrix is a row-major matrix. A set of points has one point a row.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// Vector returns the matrix whose only row is values.
func Vector(values ...float64) Matrix { return Matrix{1, len(values), values} }

// Row returns row i, sharing its storage.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// CheckSize returns an ErrLimit if rows × cols values are past the limits or
// would not fit in memory, so that a buffer can be refused before it is allocated.
func CheckSize(name string, rows, cols int) error {
	if err := checkCounts(name, rows, cols); err != nil {
		return err
	}
	return limit.Memory(name, float64(rows)*float64(cols))
}

func checkCounts(name string, rows, cols int) error {
	if rows < 0 || cols < 0 {
		return fault.Value("%s cannot have %d x %d values", name, rows, cols)
	}
	if float64(max(rows, 1))*float64(max(cols, 1)) > limit.Values {
		return fault.New(fault.ErrLimit, "%s has %d x %d values, past the limit of %d", name, rows, cols, int64(limit.Values))
	}
	return nil
}

// check refuses a matrix that is empty or does not hold its values.
func (m Matrix) check(name string) error {
	if err := checkCounts(name, m.Rows, m.Cols); err != nil {
		return err
	}
	if m.Rows == 0 || m.Cols == 0 {
		return fault.Value("%s is empty: it has %d rows and %d columns", name, m.Rows, m.Cols)
	}
	if len(m.Data) != m.Rows*m.Cols {
		return fault.Value("%s is %d x %d but holds %d values", name, m.Rows, m.Cols, len(m.Data))
	}
	return nil
}

// checkFinite does the same, and names the first value that is not finite, counting from base.
func (m Matrix) checkFinite(name string, base int) error {
	return m.checkFiniteAlong(name, "column", base)
}

// checkFiniteValues is for a matrix whose columns are not parameters. The bindings give
// "column 3" the name of parameter 3, so the message must not say that.
func (m Matrix) checkFiniteValues(name string, base int) error {
	return m.checkFiniteAlong(name, "place", base)
}

func (m Matrix) checkFiniteAlong(name, axis string, base int) error {
	if err := m.check(name); err != nil {
		return err
	}
	if linalg.Finite(m.Data) {
		return nil
	}
	for k, v := range m.Data {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fault.Value("%s must be finite, but row %d has %v in %s %d", name, k/m.Cols+base, v, axis, k%m.Cols+base)
		}
	}
	return nil
}
