package main

// #include "bridge.h"
import "C"

import (
	"cmp"
	"strings"
	"unsafe"

	"spmcmc/spmcmc"
)

// estimateInputs is what spmcmc_estimate_arrays was given.
type estimateInputs struct {
	values spmcmc.Matrix
	levels []float64
	stored spmcmc.Result
	// firstStored names the first of a stored result's fields, if any was given.
	firstStored string
}

func readEstimateInputs(arrays *C.const_array, count C.size_t, warnings *C.const_char) *estimateInputs {
	in := &estimateInputs{}
	checkedShape("arrays", count, 1)
	for _, array := range unsafe.Slice(notNull("arrays", arrays), count) {
		name := text("an array's name", array.name)
		values := matrix(name, array.values, array.rows, array.cols)
		switch name {
		case "values":
			in.values = values
		case "levels":
			in.levels = values.Data
		default:
			in.store(name, values)
		}
	}
	for line := range strings.Lines(C.GoString(warnings)) {
		code, message, _ := strings.Cut(strings.TrimSpace(line), " ")
		in.stored.Warnings = append(in.stored.Warnings, spmcmc.Warning{Code: code, Message: message})
	}
	return in
}

func (in *estimateInputs) store(name string, values spmcmc.Matrix) {
	in.firstStored = cmp.Or(in.firstStored, name)
	switch name {
	case "points":
		in.stored.Points = values
	case "archive":
		in.stored.Archive = values
	case "archive_tilts":
		in.stored.ArchiveTilts = values
	case "focus", "archive_focus":
		in.stored.Diagnostics = append(in.stored.Diagnostics, spmcmc.Field{Name: name, Value: values})
	case "surrogate_misfit":
		in.stored.Diagnostics = append(in.stored.Diagnostics, spmcmc.Field{Name: name, Value: oneNumber(name, values)})
	case "n_invalid":
		in.stored.Diagnostics = append(in.stored.Diagnostics, spmcmc.Field{Name: name, Value: int(oneNumber(name, values))})
	case "n_density_evals":
		in.stored.DensityEvals = int(oneNumber(name, values))
	default:
		refuse(C.SPMCMC_ERROR_TYPE, "an estimate takes no array called %q; it takes values, levels, "+
			"points, archive, archive_tilts, focus, archive_focus, surrogate_misfit, n_invalid and n_density_evals", name)
	}
}

func oneNumber(name string, values spmcmc.Matrix) float64 {
	if len(values.Data) != 1 {
		refuse(C.SPMCMC_ERROR_VALUE, "%s must be 1 x 1, but is %d x %d", name, values.Rows, values.Cols)
	}
	return values.Data[0]
}

//export go_estimate_arrays
func go_estimate_arrays(h C.address, arrays *C.const_array, count C.size_t, warnings *C.const_char,
	o C.address, monitor *C.const_monitor, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("estimate", out)
	in := readEstimateInputs(arrays, count, warnings)
	run := &in.stored
	if h != 0 {
		r := acquire[*result](h)
		defer r.release()
		if in.firstStored != "" {
			refuse(C.SPMCMC_ERROR_VALUE, "the array %q is of a stored result, so result must be NULL", in.firstStored)
		}
		run = r.ofRun()
	}
	*out = registerEstimates(must(run.EstimateQuantiles(in.values, in.levels, optionsOf(o), monitorOf(monitor))))
	return
}
