package main

// #include "bridgestan.h"
import "C"

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"spmcmc/spmcmc"
)

//export go_stan_open
func go_stan_open(path, data *C.const_char, seed C.uint32_t, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("target", out)
	file := text("path", path)
	if file == "" {
		refuse(C.SPMCMC_ERROR_VALUE, "path is empty")
	}
	m := newStanModel(loadStanLibrary(file), stanData(C.GoString(data)), C.uint(seed))
	if m.dim() == 0 {
		m.destroy()
		refuse(C.SPMCMC_ERROR_VALUE, "the Stan model has no parameters")
	}
	*out = register(&target{lifetime{cleanUp: m.destroy}, spmcmc.Target{Dim: m.dim(), Gradient: spmcmc.GradientJoint, Evaluate: m.evaluate}, m})
	return
}

// stanData returns JSON text. BridgeStan itself would read a file only if its name ended in ".json".
func stanData(data string) string {
	if trimmed := strings.TrimSpace(data); trimmed == "" || trimmed[0] == '{' {
		return trimmed
	}
	file, err := os.Stat(data)
	var content []byte
	if err == nil {
		check(spmcmc.CheckSize("the data file", int(file.Size()), 1))
		content, err = os.ReadFile(data)
	}
	if err != nil {
		refuse(C.SPMCMC_ERROR_IO, "data is neither a JSON object nor a file that can be read: %.300v", err)
	}
	return string(content)
}

// useStan is the frame of every call on an open model.
func useStan(h C.address, use func(m *stanModel)) (s status) {
	defer guard(&s)
	t := acquire[*target](h)
	defer t.release()
	if t.stan == nil {
		refuse(C.SPMCMC_ERROR_VALUE, "the target is not a Stan model")
	}
	use(t.stan)
	return
}

func (m *stanModel) namesOf(columns C.int) []string {
	if columns < 0 || int(columns) >= len(m.names) {
		refuse(C.SPMCMC_ERROR_VALUE, "columns is %d, not one of the SPMCMC_STAN_* constants", columns)
	}
	return m.names[columns]
}

//export go_stan_names
func go_stan_names(h C.address, columns C.int, count *C.size_t, names **C.const_char) C.spmcmc_status {
	return useStan(h, func(m *stanModel) {
		list := m.namesOf(columns)
		setIfWanted(count, C.size_t(len(list)))
		setIfWanted(names, m.strings.get(strings.Join(list, "\n")))
	})
}

func (m *stanModel) checkColumns(name string, x spmcmc.Matrix) {
	if x.Cols != m.dim() {
		refuse(C.SPMCMC_ERROR_VALUE, "%s has %d columns, but the Stan model has %d unconstrained parameters", name, x.Cols, m.dim())
	}
}

//export go_stan_constant
func go_stan_constant(h C.address, point *C.const_double, dim C.size_t, constant *C.double) C.spmcmc_status {
	return useStan(h, func(m *stanModel) {
		x := matrix("point", point, 1, dim)
		m.checkColumns("point", x)
		*notNull("constant", constant) = C.double(m.droppedConstant(x.Data))
	})
}

//export go_stan_constrain
func go_stan_constrain(h C.address, points *C.const_double, count, dim C.size_t, columns C.int, seed C.uint32_t, monitor *C.const_monitor, out *C.address) C.spmcmc_status {
	return useStan(h, func(m *stanModel) {
		notNull("result", out)
		x, width := matrix("points", points, count, dim), len(m.namesOf(columns))
		if columns == C.SPMCMC_STAN_UNCONSTRAINED {
			refuse(C.SPMCMC_ERROR_VALUE, "columns is SPMCMC_STAN_UNCONSTRAINED, which the points already are")
		}
		m.checkColumns("points", x)
		rng := m.newRNG(C.uint(seed))
		defer C.stan_destruct(m.rngDestruct, rng)
		var failures int
		var first error
		values := mapRows(x, width, monitorOf(monitor), func(_ int, row, point []float64) {
			err := m.constrain(row, point, int(columns), rng)
			if err == nil {
				return
			}
			if failures++; first == nil {
				first = err
			}
			// As in Stan, the blocks before the one that failed are kept.
			for fewer := int(columns) - 1; ; fewer-- {
				fill(row, math.NaN())
				if fewer == C.SPMCMC_STAN_UNCONSTRAINED || m.constrain(row, point, fewer, rng) == nil {
					return
				}
			}
		})
		r := &result{fields: []spmcmc.Field{{Name: "values", Value: values}}}
		if failures > 0 {
			r.warnings = []spmcmc.Warning{{Code: "failed_quantities", Message: fmt.Sprintf(
				"At %d of the %d points Stan raised an exception, so what it did not compute there is NaN. The first was: %v", failures, x.Rows, first)}}
		}
		*out = registerFields(r)
	})
}

//export go_stan_unconstrain
func go_stan_unconstrain(h C.address, values *C.const_double, count, cols C.size_t, o C.address, monitor *C.const_monitor, out *C.address) C.spmcmc_status {
	return useStan(h, func(m *stanModel) {
		notNull("result", out)
		given, names, base := matrix("values", values, count, cols), m.names[C.SPMCMC_STAN_PARAMETERS], optionsOf(o).IndexBase()
		if given.Cols != len(names) {
			refuse(C.SPMCMC_ERROR_VALUE, "values has %d columns, but the Stan model's parameters fill %d", given.Cols, len(names))
		}
		vectors := innerVectors(variablesOf(names))
		points := mapRows(given, m.dim(), monitorOf(monitor), func(i int, point, row []float64) {
			if j := slices.IndexFunc(row, notFinite); j >= 0 {
				refuse(C.SPMCMC_ERROR_VALUE, "the draws must be finite, but %s is %v in row %d", names[j], row[j], i+base)
			}
			if err := m.unconstrain(point, row); err != nil && m.unconstrain(point, unrounded(row, vectors)) != nil {
				refuse(C.SPMCMC_ERROR_VALUE, "row %d of the draws breaks the Stan model's constraints: %v", i+base, err)
			}
			if j := slices.IndexFunc(point, notFinite); j >= 0 {
				refuse(C.SPMCMC_ERROR_VALUE, "in row %d of the draws, %s is on the edge of its constraint; if they were rounded, save them with more digits",
					i+base, m.names[C.SPMCMC_STAN_UNCONSTRAINED][j])
			}
		})
		m.restoreLengths(points)
		*out = registerFields(&result{fields: []spmcmc.Field{{Name: "points", Value: points}}})
	})
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// mapRows has convert fill a row of a new matrix from each row of another.
func mapRows(from spmcmc.Matrix, cols int, monitor spmcmc.Monitor, convert func(i int, to, from []float64)) spmcmc.Matrix {
	const reportEvery = 20 * time.Millisecond
	check(spmcmc.CheckSize("the converted draws", from.Rows, cols))
	to, reported := spmcmc.Matrix{Rows: from.Rows, Cols: cols, Data: make([]float64, from.Rows*cols)}, time.Now()
	for i := range from.Rows {
		convert(i, to.Row(i), from.Row(i))
		if monitor != nil && time.Since(reported) > reportEvery {
			check(monitor("computing", float64(i+1), float64(from.Rows)))
			reported = time.Now()
		}
	}
	return to
}
