package main

// #include "bridge.h"
import "C"

import (
	"fmt"
	"math"
	"unsafe"

	"spmcmc/spmcmc"
)

func stopped(callback string) error {
	return failure{C.SPMCMC_STOPPED, "the " + callback + " callback asked to stop"}
}

func pointerTo(values []float64) *C.double { return (*C.double)(unsafe.SliceData(values)) }

func fill(values []float64, value float64) {
	for i := range values {
		values[i] = value
	}
}

// obey acts on what a callback returned.
func obey(callback string, logDensity, gradients []float64, answer C.int) error {
	switch answer {
	case C.SPMCMC_CONTINUE:
		return nil
	case C.SPMCMC_OUTSIDE:
		fill(logDensity, math.Inf(-1))
		fill(gradients, math.NaN())
		return nil
	case C.REJECTED_WITH_REASON:
		return spmcmc.Rejection(C.GoString(C.spmcmc_last_error()))
	case C.SOME_REJECTED_WITH_REASON:
		return spmcmc.PartialRejection(C.GoString(C.spmcmc_last_error()))
	case C.SPMCMC_STOP:
		return stopped(callback)
	default:
		return failure{C.SPMCMC_ERROR_VALUE, fmt.Sprintf(
			"the %s callback returned %d, not SPMCMC_CONTINUE, SPMCMC_OUTSIDE or SPMCMC_STOP", callback, answer)}
	}
}

// separateTarget has no gradient if that address is 0.
func separateTarget(dim int, density, gradient, user C.address) spmcmc.Target {
	t := spmcmc.Target{Dim: dim}
	if gradient != 0 {
		t.Gradient = spmcmc.GradientSeparate
	}
	t.Evaluate = func(x []float64, logDensity *float64, g []float64) error {
		if logDensity == nil {
			return obey("gradient", nil, g,
				C.call_single(gradient, pointerTo(x), C.size_t(dim), pointerTo(g), user))
		}
		return obey("density", unsafe.Slice(logDensity, 1), nil,
			C.call_single(density, pointerTo(x), C.size_t(dim), (*C.double)(logDensity), user))
	}
	return t
}

func jointTarget(dim int, joint, user C.address) spmcmc.Target {
	return spmcmc.Target{Dim: dim, Gradient: spmcmc.GradientJoint,
		Evaluate: func(x []float64, logDensity *float64, g []float64) error {
			return obey("joint", unsafe.Slice(logDensity, 1), g,
				C.call_joint(joint, pointerTo(x), C.size_t(dim), (*C.double)(logDensity), pointerTo(g), user))
		}}
}

func batchTarget(dim int, batch C.address, mode spmcmc.GradientMode, user C.address) spmcmc.Target {
	return spmcmc.Target{Dim: dim, Gradient: mode,
		EvaluateBatch: func(points spmcmc.Matrix, logDensity, gradients []float64) error {
			return obey("batch", logDensity, gradients,
				C.call_batch(batch, pointerTo(points.Data), C.size_t(points.Rows), C.size_t(dim),
					pointerTo(logDensity), pointerTo(gradients), user))
		}}
}

// tellingRemote returns the target as a run uses it, so that its callbacks can ask spmcmc_remote.
func tellingRemote(t spmcmc.Target) spmcmc.Target {
	t.Remote = func(remote bool) {
		flag := C.int(0)
		if remote {
			flag = 1
		}
		C.set_remote(flag)
	}
	return t
}

func monitorOf(monitor *C.const_monitor) spmcmc.Monitor {
	if monitor == nil || monitor.report == nil {
		return nil
	}
	return func(phase string, done, total float64) error {
		return continueOrStop("monitor", C.call_monitor(monitor, constantString(phase), C.double(done), C.double(total)))
	}
}

// continueOrStop is obey for a callback that evaluates no target.
func continueOrStop(callback string, answer C.int) error {
	switch answer {
	case C.SPMCMC_CONTINUE:
		return nil
	case C.SPMCMC_STOP:
		return stopped(callback)
	default:
		return failure{C.SPMCMC_ERROR_VALUE, fmt.Sprintf(
			"the %s callback returned %d, not SPMCMC_CONTINUE or SPMCMC_STOP", callback, answer)}
	}
}
