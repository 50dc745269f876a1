package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"spmcmc/spmcmc"
)

func draws(points, gradients *C.const_double, count, dim C.size_t) (x, scores spmcmc.Matrix) {
	return matrix("points", points, count, dim), matrix("gradients", gradients, count, dim)
}

//export go_ksd
func go_ksd(points, gradients *C.const_double, count, dim C.size_t, weights *C.const_double, o C.address, monitor *C.const_monitor, ksd *C.double) (s C.spmcmc_status) {
	defer guard(&s)
	x, scores := draws(points, gradients, count, dim)
	notNull("ksd", ksd)
	*ksd = C.double(must(spmcmc.KSD(x, scores, optional("weights", weights, count, 1), optionsOf(o), monitorOf(monitor))))
	return
}

//export go_ksd_trace
func go_ksd_trace(points, gradients *C.const_double, count, dim C.size_t, weights *C.const_double, o C.address, monitor *C.const_monitor, trace *C.double) (s C.spmcmc_status) {
	defer guard(&s)
	x, scores := draws(points, gradients, count, dim)
	copy(vector("trace", trace, count),
		must(spmcmc.KSDTrace(x, scores, optional("weights", weights, count, 1), optionsOf(o), monitorOf(monitor))))
	return
}

//export go_thin
func go_thin(points, gradients *C.const_double, count, dim, n C.size_t, o C.address, monitor *C.const_monitor, indices *C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	x, scores := matrix("points", points, count, dim), optionalMatrix("gradients", gradients, count, dim)
	if n > 0 {
		notNull("indices", indices)
	}
	rows := must(spmcmc.Thin(x, scores, size("n", n), optionsOf(o), monitorOf(monitor)))
	out := unsafe.Slice(indices, n)
	for i, row := range rows {
		out[i] = C.size_t(row)
	}
	return
}

func chainLengths(lengths *C.const_size, chains C.size_t) (list []int) {
	if chains == 0 {
		return nil
	}
	count, _ := checkedShape("chain_lengths", chains, 1)
	for _, length := range unsafe.Slice(notNull("chain_lengths", lengths), count) {
		list = append(list, size("a chain's length", length))
	}
	return list
}

//export go_thin_draws
func go_thin_draws(points, gradients, logDensity, weights *C.const_double, count, dim C.size_t, lengths *C.const_size, chains, n C.size_t,
	o C.address, monitor *C.const_monitor, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("result", out)
	*out = registerResult(must(spmcmc.ThinDraws(spmcmc.Draws{
		Points: matrix("points", points, count, dim), Gradients: optionalMatrix("gradients", gradients, count, dim),
		LogDensity: optional("log_density", logDensity, count, 1), Weights: optional("weights", weights, count, 1),
		ChainLengths: chainLengths(lengths, chains),
	}, size("n", n), optionsOf(o), monitorOf(monitor))))
	return
}

//export go_thin_target
func go_thin_target(h C.address, points, weights *C.const_double, count, dim C.size_t, lengths *C.const_size, chains, n C.size_t,
	o C.address, monitor *C.const_monitor, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	t := acquire[*target](h)
	defer t.release()
	notNull("result", out)
	*out = registerResult(must(t.Thin(spmcmc.Draws{
		Points: matrix("points", points, count, dim), Weights: optional("weights", weights, count, 1), ChainLengths: chainLengths(lengths, chains),
	}, size("n", n), optionsOf(o), monitorOf(monitor))))
	return
}

//export go_ksd_test
func go_ksd_test(points, gradients *C.const_double, count, dim C.size_t, o C.address, monitor *C.const_monitor, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("result", out)
	x, scores := draws(points, gradients, count, dim)
	test := must(spmcmc.KSDTest(x, scores, optionsOf(o), monitorOf(monitor)))
	*out = registerFields(&result{fields: test.Fields(), warnings: test.Warnings})
	return
}

//export go_check_draws
func go_check_draws(name *C.const_char, points *C.const_double, count, dim C.size_t, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("result", out)
	called := text("name", name)
	*out = registerFields(&result{warnings: spmcmc.CheckDraws(called, matrix(called, points, count, dim))})
	return
}

//export go_weights
func go_weights(points, gradients *C.const_double, count, dim C.size_t, o C.address, monitor *C.const_monitor, weights *C.double) (s C.spmcmc_status) {
	defer guard(&s)
	x, scores := draws(points, gradients, count, dim)
	copy(vector("weights", weights, count), must(spmcmc.Weights(x, scores, optionsOf(o), monitorOf(monitor))))
	return
}

//export go_energy_distance
func go_energy_distance(x *C.const_double, xCount C.size_t, y *C.const_double, yCount, dim C.size_t, o C.address, monitor *C.const_monitor, distance *C.double) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("distance", distance)
	*distance = C.double(must(spmcmc.EnergyDistance(matrix("x", x, xCount, dim), matrix("y", y, yCount, dim), optionsOf(o), monitorOf(monitor))))
	return
}
