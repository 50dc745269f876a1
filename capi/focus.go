package main

// #include "bridge.h"
import "C"

import (
	"slices"

	"spmcmc/spmcmc"
)

// outputs is where a focus leaves its values. Its handle lasts for that one call.
type outputs struct {
	lifetime
	values spmcmc.Matrix
}

func (*outputs) kind() string { return "spmcmc_outputs" }

func focusOf(function, user C.address) spmcmc.Focus {
	if function == 0 {
		return nil
	}
	return func(points spmcmc.Matrix) (spmcmc.Matrix, error) {
		out := &outputs{}
		h := register(out)
		defer free[*outputs](h)
		answer := C.call_focus(function, pointerTo(points.Data), C.size_t(points.Rows), C.size_t(points.Cols), h, user)
		return out.values, continueOrStop("focus", answer)
	}
}

//export go_sampler_set_focus
func go_sampler_set_focus(h, focus, user C.address) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	check(run.SetFocus(focusOf(focus, user)))
	return
}

//export go_outputs_set
func go_outputs_set(h C.address, values *C.const_double, rows, cols C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	out := acquire[*outputs](h)
	defer out.release()
	out.values = matrix("values", values, rows, cols)
	out.values.Data = slices.Clone(out.values.Data)
	return
}

//export go_sampler_focus_on
func go_sampler_focus_on(h C.address, parameters *C.const_double, count C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	check(run.FocusOn(vector("parameters", parameters, count)))
	return
}
