package spmcmc

// Matrix is a row-major matrix. A set of points has one point a row.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// Vector returns the matrix whose only row is values.
func Vector(values ...float64) Matrix { return Matrix{1, len(values), values} }

// Row returns row i, sharing its storage.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }
