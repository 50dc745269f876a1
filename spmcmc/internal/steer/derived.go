package steer

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	// A column is a linear function of others if they leave less than this share of its standard
	// deviation. That allows for single precision, and for the six digits of Stan's files.
	exact = 1e-4
	// Of an array that is mostly such functions, as fitted values are, an element must leave this much.
	// The rest is curvature, which whitening would make as important as a parameter.
	material = 0.3
	// So many draws are looked at. With more than half as many columns, any other would seem to depend on them.
	mostRows = 1024
)

// underived returns the columns that are not functions of others. Each variable is a list of columns.
func underived(x []float64, d int, variables [][]int, pass *linalg.Pass) (kept []int) {
	// What is derived is seldom smaller than what it is derived from, and may be listed before it.
	slices.SortStableFunc(variables, func(a, b []int) int { return cmp.Compare(len(a), len(b)) })
	s := span{x: x, d: d, rows: distinctRows(x, d, variables[0][0]), pass: pass}
	for _, columns := range variables {
		before := len(s.basis)
		added := s.extend(columns, exact)
		// A symmetric matrix repeats only half of its elements.
		if 5*len(added) < 2*len(columns) {
			s.basis = s.basis[:before]
			added = s.extend(columns, material)
		}
		kept = append(kept, added...)
	}
	slices.Sort(kept)
	return kept
}

// distinctRows returns evenly spaced rows, among which one column repeats no value.
func distinctRows(x []float64, d, column int) []int {
	var rows []int
	seen := map[float64]bool{}
	for i := range len(x) / d {
		if v := x[i*d+column]; !seen[v] {
			seen[v] = true
			rows = append(rows, i)
		}
	}
	spaced := make([]int, min(len(rows), mostRows))
	for k := range spaced {
		spaced[k] = rows[k*len(rows)/len(spaced)]
	}
	return spaced
}

// A span is an orthonormal basis of centred columns, at some of the rows.
type span struct {
	x     []float64
	d     int
	rows  []int
	basis [][]float64
	pass  *linalg.Pass
}

// extend returns the columns of which the basis leaves over the given share, and adds them to it while it has room.
func (s *span) extend(columns []int, least float64) (added []int) {
	for _, j := range columns {
		if !s.pass.Going(0) {
			break
		}
		left := s.remainder(j)
		size := floats.Norm(left, 2)
		if size < least {
			continue
		}
		added = append(added, j)
		// The size is NaN if the column moves only at other rows.
		if size > 0 && 2*(len(s.basis)+2) <= len(s.rows) {
			floats.Scale(1/size, left)
			s.basis = append(s.basis, left)
		}
	}
	return added
}

// remainder returns what the basis leaves of a column that is centred and scaled to length 1.
func (s *span) remainder(column int) []float64 {
	left := make([]float64, len(s.rows))
	for k, i := range s.rows {
		left[k] = s.x[i*s.d+column]
	}
	floats.AddConst(-floats.Sum(left)/float64(len(left)), left)
	floats.Scale(1/floats.Norm(left, 2), left)
	for _, axis := range s.basis {
		floats.AddScaled(left, -floats.Dot(left, axis), axis)
	}
	return left
}
