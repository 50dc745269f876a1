/* BridgeStan libraries, which the core opens and calls. */
#include "shim.h"

SEXP r_stan_open(SEXP library, SEXP json, SEXP seed) {
    const char *path = string_or_null(library), *data = utf8_string(json);
    spmcmc_target *target;
    CHECKED(stan_open, path, data, (uint32_t)Rf_asReal(seed), &target);
    return wrap_handle(TARGET, target);
}

SEXP r_stan_names(SEXP handle, SEXP columns) {
    const spmcmc_target *target = unwrap_handle(TARGET, handle);
    const char *lines;
    CHECKED(stan_names, target, Rf_asInteger(columns), NULL, &lines);
    return Rf_mkString(lines);
}

SEXP r_stan_constant(SEXP handle, SEXP point) {
    const spmcmc_target *target = unwrap_handle(TARGET, handle);
    double constant;
    CHECKED(stan_constant, target, REAL(point), (size_t)XLENGTH(point), &constant);
    return Rf_ScalarReal(constant);
}

SEXP r_stan_constrain(SEXP handle, SEXP points, SEXP seed, SEXP progress) {
    const spmcmc_target *target = unwrap_handle(TARGET, handle);
    spmcmc_result *result = NULL;
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(stan_constrain, target, REAL(points), point_count(points),
                         point_dim(points), SPMCMC_STAN_GENERATED, (uint32_t)Rf_asReal(seed),
                         &r.monitor, &result));
    return wrap_handle(RESULT, result);
}

SEXP r_stan_unconstrain(SEXP handle, SEXP values, SEXP options_handle, SEXP progress) {
    const spmcmc_target *target = unwrap_handle(TARGET, handle);
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    spmcmc_result *result = NULL;
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(stan_unconstrain, target, REAL(values), point_count(values),
                         point_dim(values), options, &r.monitor, &result));
    return wrap_handle(RESULT, result);
}
