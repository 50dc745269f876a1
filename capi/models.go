package main

// #include "bridge.h"
import "C"

import "spmcmc/spmcmc/models"

//export go_model_mixture
func go_model_mixture(weights, means, variances *C.const_double, components, dim C.size_t, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	publishTarget(out, must(models.Mixture(vector("weights", weights, components),
		matrix("means", means, components, dim), vector("variances", variances, components))))
	return
}

//export go_model_igarch
func go_model_igarch(returns *C.const_double, count C.size_t, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	publishTarget(out, must(models.IGARCH(vector("returns", returns, count))))
	return
}

//export go_model_goodwin
func go_model_goodwin(species C.size_t, times, observations *C.const_double, count C.size_t, noiseSD C.double, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	publishTarget(out, must(models.Goodwin(size("species", species), vector("times", times, count),
		matrix("observations", observations, count, 2), float64(noiseSD))))
	return
}

//export go_goodwin_solve
func go_goodwin_solve(species C.size_t, parameters, times *C.const_double, count C.size_t, states *C.double) (s C.spmcmc_status) {
	defer guard(&s)
	out := matrix("states", states, count, species)
	solution := must(models.GoodwinSolve(out.Cols, vector("parameters", parameters, species+2), vector("times", times, count)))
	copy(out.Data, solution.Data)
	return
}
