package main

// #include "bridge.h"
import "C"

import "spmcmc/spmcmc"

func registerEstimates(core *spmcmc.Estimates) C.address {
	return registerFields(&result{fields: core.Fields(), warnings: core.Warnings})
}

func (r *result) ofRun() *spmcmc.Result {
	if r.run == nil {
		refuse(C.SPMCMC_ERROR_VALUE, "result has no points: it is itself an estimate, or the like; give the result of the run")
	}
	return r.run
}

//export go_result_estimate
func go_result_estimate(h C.address, values *C.const_double, runs, outputs C.size_t, o C.address, monitor *C.const_monitor, out *C.address) C.spmcmc_status {
	return readResult(h, func(r *result) {
		notNull("estimate", out)
		*out = registerEstimates(must(r.ofRun().Estimate(matrix("values", values, runs, outputs), optionsOf(o), monitorOf(monitor))))
	})
}

//export go_estimate
func go_estimate(points *C.const_double, count, dim C.size_t, archive *C.const_double, archiveRows, archiveCols C.size_t,
	values *C.const_double, runs, outputs C.size_t, o C.address, monitor *C.const_monitor, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("estimate", out)
	*out = registerEstimates(must(spmcmc.Estimate(matrix("points", points, count, dim), matrix("archive", archive, archiveRows, archiveCols),
		matrix("values", values, runs, outputs), optionsOf(o), monitorOf(monitor))))
	return
}
