package main

// #include "bridge.h"
import "C"

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"spmcmc/spmcmc"
)

var (
	dottedIndices    = regexp.MustCompile(`(\.\d+)+`)
	bracketedIndices = regexp.MustCompile(`\[\d+(, ?\d+)*\]`)
)

// bracketedNames turns BridgeStan's "a,b.2.1" into "a" and "b[2,1]". What
// follows the indices of a complex number or a tuple stays: "z[1].real", "t[1]:2".
func bracketedNames(list string) (names []string) {
	for name := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		names = append(names, dottedIndices.ReplaceAllStringFunc(name, func(indices string) string {
			return "[" + strings.ReplaceAll(indices[1:], ".", ",") + "]"
		}))
	}
	return names
}

// A variable is a scalar or an array, spread over some columns.
type variable struct {
	name    string
	shape   []int
	columns []int // the first index changing fastest
}

// variablesOf takes names that differ.
func variablesOf(names []string) (variables []variable) {
	var stems []string
	members, indices := map[string][]int{}, make([][]int, len(names))
	for j, name := range names {
		stem := bracketedIndices.ReplaceAllStringFunc(name, func(list string) string {
			for index := range strings.SplitSeq(list[1:len(list)-1], ",") {
				value, _ := strconv.Atoi(strings.TrimSpace(index)) // too many digits give the greatest int
				indices[j] = append(indices[j], value)
			}
			return ""
		})
		if members[stem] == nil {
			stems = append(stems, stem)
		}
		members[stem] = append(members[stem], j)
	}
	for _, stem := range stems {
		if v, full := arrange(stem, members[stem], indices); full {
			variables = append(variables, v)
			continue
		}
		for _, j := range members[stem] {
			variables = append(variables, variable{name: names[j], columns: []int{j}})
		}
	}
	return variables
}

// arrange puts columns in the order of their indices, if those fill an array.
func arrange(name string, columns []int, indices [][]int) (v variable, full bool) {
	v = variable{name, make([]int, len(indices[columns[0]])), slices.Repeat([]int{-1}, len(columns))}
	for _, j := range columns {
		if len(indices[j]) != len(v.shape) || slices.Contains(indices[j], 0) {
			return v, false
		}
		for axis, index := range indices[j] {
			v.shape[axis] = max(v.shape[axis], index)
		}
	}
	elements := 1.0
	for _, length := range v.shape {
		elements *= float64(length)
	}
	if elements != float64(len(columns)) {
		return v, false
	}
	for _, j := range columns {
		at := 0
		for axis, index := range slices.Backward(indices[j]) {
			at = at*v.shape[axis] + index - 1
		}
		v.columns[at] = j
	}
	return v, !slices.Contains(v.columns, -1)
}

// table lays a variable out as the header describes.
func (v variable) table() spmcmc.Matrix {
	table := spmcmc.Matrix{Rows: len(v.columns), Cols: 1 + len(v.shape)}
	for at, column := range v.columns {
		table.Data = append(table.Data, float64(column))
		for _, length := range v.shape {
			table.Data, at = append(table.Data, float64(at%length+1)), at/length
		}
	}
	return table
}

//export go_variables
func go_variables(names *C.const_char, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("result", out)
	var list []string
	seen := map[string]bool{}
	for line := range strings.Lines(text("names", names)) {
		name := strings.TrimSuffix(line, "\n")
		if seen[name] {
			refuse(C.SPMCMC_ERROR_VALUE, "two columns are named %q", name)
		}
		list, seen[name] = append(list, name), true
	}
	r := &result{}
	for _, v := range variablesOf(list) {
		r.fields = append(r.fields, spmcmc.Field{Name: v.name, Value: v.table()})
	}
	*out = registerFields(r)
	return
}

//export go_steering_columns
func go_steering_columns(names *C.const_char, values *C.const_double, count, cols C.size_t, monitor *C.const_monitor, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("result", out)
	list := strings.Split(strings.TrimSuffix(text("names", names), "\n"), "\n")
	var columns []float64
	for _, j := range must(spmcmc.SteeringColumns(matrix("values", values, count, cols), list, monitorOf(monitor))) {
		columns = append(columns, float64(j))
	}
	*out = registerFields(&result{fields: []spmcmc.Field{{Name: "columns", Value: columns}}})
	return
}
