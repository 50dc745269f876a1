package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"spmcmc/spmcmc"
)

type target struct {
	lifetime
	spmcmc.Target
	stan *stanModel // nil unless it is one
}

func (*target) kind() string { return "spmcmc_target" }

func publishTarget(out *C.address, t spmcmc.Target) {
	notNull("target", out)
	*out = register(&target{Target: t})
}

func dimension(dim C.size_t) int {
	if dim == 0 {
		refuse(C.SPMCMC_ERROR_VALUE, "dim must be at least 1")
	}
	_, d := checkedShape("dim", 1, dim)
	return d
}

// gradientMode relies on the header and the core numbering the modes alike.
func gradientMode(mode C.int) spmcmc.GradientMode {
	if mode < C.SPMCMC_GRADIENT_NONE || mode > C.SPMCMC_GRADIENT_JOINT {
		refuse(C.SPMCMC_ERROR_VALUE, "gradient_mode is %d, not SPMCMC_GRADIENT_NONE, _SEPARATE or _JOINT", mode)
	}
	return spmcmc.GradientMode(mode)
}

func callback(name string, function C.address) C.address {
	if function == 0 {
		refuse(C.SPMCMC_ERROR_VALUE, "the %s callback is NULL", name)
	}
	return function
}

//export go_target_new
func go_target_new(dim C.size_t, density, gradient, user C.address, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	publishTarget(out, separateTarget(dimension(dim), callback("density", density), gradient, user))
	return
}

//export go_target_new_joint
func go_target_new_joint(dim C.size_t, joint, user C.address, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	publishTarget(out, jointTarget(dimension(dim), callback("joint", joint), user))
	return
}

//export go_target_new_batch
func go_target_new_batch(dim C.size_t, batch C.address, mode C.int, user C.address, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	publishTarget(out, batchTarget(dimension(dim), callback("batch", batch), gradientMode(mode), user))
	return
}

//export go_target_free
func go_target_free(h C.address) C.spmcmc_status { return free[*target](h) }

//export go_target_info
func go_target_info(h C.address, dim *C.size_t, mode *C.int) (s C.spmcmc_status) {
	defer guard(&s)
	t := acquire[*target](h)
	defer t.release()
	setIfWanted(dim, C.size_t(t.Dim))
	setIfWanted(mode, C.int(t.Gradient))
	return
}

//export go_target_evaluate
func go_target_evaluate(h C.address, points *C.const_double, count, dim C.size_t, logDensity, gradients *C.double) (s C.spmcmc_status) {
	defer guard(&s)
	t := acquire[*target](h)
	defer t.release()
	check(t.At(matrix("points", points, count, dim),
		optional("log_density", logDensity, count, 1), optional("gradients", gradients, count, dim)))
	return
}

//export go_target_evaluate_quoting
func go_target_evaluate_quoting(h C.address, points *C.const_double, count, dim C.size_t, logDensity, gradients *C.double, reason **C.const_char) (s C.spmcmc_status) {
	defer guard(&s)
	t := acquire[*target](h)
	defer t.release()
	notNull("reason", reason)
	first := must(t.AtQuoting(matrix("points", points, count, dim),
		optional("log_density", logDensity, count, 1), optional("gradients", gradients, count, dim)))
	setLastError(string(first))
	*reason = C.spmcmc_last_error()
	return
}

//export go_check_gradient
func go_check_gradient(h C.address, x *C.const_double, dim C.size_t, o C.address, supplied, numeric *C.double, agrees *C.int) (s C.spmcmc_status) {
	defer guard(&s)
	t := acquire[*target](h)
	defer t.release()
	suppliedOut, numericOut := vector("supplied", supplied, dim), vector("numeric", numeric, dim)
	agreesOut := unsafe.Slice(notNull("agrees", agrees), dim)
	report := must(spmcmc.CheckGradient(t.Target, vector("x", x, dim), optionsOf(o)))
	copy(suppliedOut, report.Supplied)
	copy(numericOut, report.Numeric)
	clear(agreesOut)
	for i, agreed := range report.Agrees {
		if agreed {
			agreesOut[i] = 1
		}
	}
	return
}
