package main

// #include "bridge.h"
import "C"

import (
	"strings"
	"unsafe"

	"spmcmc/spmcmc"
)

// estimateInputs is what spmcmc_estimate_arrays was given.
type estimateInputs struct {
	values spmcmc.Matrix
	stored spmcmc.Result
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
		case "points":
			in.stored.Points = values
		case "archive":
			in.stored.Archive = values
		default:
			refuse(C.SPMCMC_ERROR_TYPE, "an estimate takes no array called %q", name)
		}
	}
	for line := range strings.Lines(C.GoString(warnings)) {
		code, message, _ := strings.Cut(strings.TrimSpace(line), " ")
		in.stored.Warnings = append(in.stored.Warnings, spmcmc.Warning{Code: code, Message: message})
	}
	return in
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
		if r.run == nil {
			refuse(C.SPMCMC_ERROR_VALUE, "result has no points: it is itself an estimate, or the like; give the result of the run")
		}
		run = r.run
	}
	*out = registerEstimates(must(run.Estimate(in.values, optionsOf(o), monitorOf(monitor))))
	return
}
