package main

// #include "bridge.h"
import "C"

import (
	"slices"

	"spmcmc/spmcmc"
)

// runs is where a callback leaves its residuals. Its handle lasts for that one call.
type runs struct {
	lifetime
	rows []spmcmc.Residuals
}

func (*runs) kind() string { return "spmcmc_runs" }

// collect calls a residuals callback with a handle to rows.
func collect(rows []spmcmc.Residuals, call func(runs C.address) C.int) error {
	h := register(&runs{rows: rows})
	answer := call(h)
	free[*runs](h)
	if answer == C.SPMCMC_OUTSIDE {
		clear(rows)
	}
	return obey("residuals", nil, nil, answer)
}

//export go_target_new_residuals
func go_target_new_residuals(dim C.size_t, simulate, user C.address, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	function := callback("residuals", simulate)
	publishTarget(out, spmcmc.Target{Dim: dimension(dim), Simulate: func(x []float64) (spmcmc.Residuals, error) {
		rows := make([]spmcmc.Residuals, 1)
		err := collect(rows, func(h C.address) C.int { return C.call_residuals(function, pointerTo(x), dim, h, user) })
		return rows[0], err
	}})
	return
}

//export go_target_new_residuals_batch
func go_target_new_residuals_batch(dim C.size_t, simulate, user C.address, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	function := callback("residuals", simulate)
	publishTarget(out, spmcmc.Target{Dim: dimension(dim), SimulateBatch: func(points spmcmc.Matrix, rows []spmcmc.Residuals) error {
		return collect(rows, func(h C.address) C.int {
			return C.call_residuals_batch(function, pointerTo(points.Data), C.size_t(points.Rows), dim, h, user)
		})
	}})
	return
}

//export go_runs_set
func go_runs_set(h C.address, row C.size_t, residuals *C.const_double, length C.size_t, constant C.double) (s C.spmcmc_status) {
	defer guard(&s)
	batch := acquire[*runs](h)
	defer batch.release()
	if row >= C.size_t(len(batch.rows)) {
		refuse(C.SPMCMC_ERROR_VALUE, "row is %d, but the callback was given %d points", row, len(batch.rows))
	}
	batch.rows[row] = spmcmc.Residuals{R: slices.Clone(vector("residuals", residuals, length)), C: float64(constant)}
	return
}

//export go_sampler_residuals
func go_sampler_residuals(h C.address, gives *C.int, length *C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	setIfWanted(gives, 0)
	if run.GivesResiduals() {
		setIfWanted(gives, 1)
	}
	setIfWanted(length, C.size_t(run.ResidualCount()))
	return
}

//export go_sampler_tell_residuals
func go_sampler_tell_residuals(h C.address, residuals, constants *C.const_double, count, length C.size_t) (s C.spmcmc_status) {
	defer guard(&s)
	run := acquire[*sampler](h)
	defer run.release()
	values, cs := matrix("residuals", residuals, count, length), optional("constants", constants, count, 1)
	const wordsInRow = 4
	checkedShape("residuals", count, wordsInRow)
	rows := make([]spmcmc.Residuals, count)
	for i := range rows {
		rows[i].R = values.Row(i)
		if cs != nil {
			rows[i].C = cs[i]
		}
	}
	check(run.TellResiduals(rows))
	return
}
