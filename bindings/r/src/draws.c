/* Tools for existing draws. The R code has checked that the arrays' shapes agree. */
#include "shim.h"

SEXP r_ksd(SEXP points, SEXP gradients, SEXP weights, SEXP trace, SEXP options_handle,
           SEXP progress) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    int each_prefix = Rf_asLogical(trace);
    SEXP ksd = PROTECT(Rf_allocVector(REALSXP, each_prefix ? Rf_ncols(points) : 1));
    host r;
    start_host(&r, progress);
#define KSD_ARGUMENTS                                                                              \
    REAL(points), REAL(gradients), point_count(points), point_dim(points),                         \
        doubles_or_null(weights), options, &r.monitor, REAL(ksd)
    finish_host(&r, each_prefix ? CORE(ksd_trace, KSD_ARGUMENTS) : CORE(ksd, KSD_ARGUMENTS));
    UNPROTECT(1);
    return ksd;
}

/* Lives until the .Call returns. */
static const size_t *as_sizes(SEXP lengths) {
    size_t *sizes = (size_t *)R_alloc((size_t)XLENGTH(lengths), sizeof *sizes);
    for (R_xlen_t i = 0; i < XLENGTH(lengths); i++) sizes[i] = (size_t)INTEGER(lengths)[i];
    return sizes;
}

SEXP r_thin_draws(SEXP points, SEXP gradients, SEXP log_density, SEXP weights, SEXP chain_lengths,
                  SEXP n, SEXP options_handle, SEXP progress) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    const size_t *lengths = as_sizes(chain_lengths);
    spmcmc_result *result = NULL;
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(thin_draws, REAL(points), doubles_or_null(gradients),
                         doubles_or_null(log_density), doubles_or_null(weights),
                         point_count(points), point_dim(points), lengths,
                         (size_t)XLENGTH(chain_lengths), as_size(n), options, &r.monitor, &result));
    return wrap_handle(RESULT, result);
}

SEXP r_thin_target(SEXP source, SEXP points, SEXP weights, SEXP chain_lengths, SEXP n,
                   SEXP options_handle, SEXP progress) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    const size_t *lengths = as_sizes(chain_lengths);
    spmcmc_result *result = NULL;
    host r;
    callbacks functions;
    start_host(&r, progress);
    const spmcmc_target *target = open_target(&functions, &r, source);
    spmcmc_status status =
        CORE(thin_target, target, REAL(points), doubles_or_null(weights), point_count(points),
             point_dim(points), lengths, (size_t)XLENGTH(chain_lengths), as_size(n), options,
             &r.monitor, &result);
    finish_host(&r, close_target(&functions, status));
    return wrap_handle(RESULT, result);
}

SEXP r_ksd_test(SEXP points, SEXP gradients, SEXP options_handle, SEXP progress) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    spmcmc_result *result = NULL;
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(ksd_test, REAL(points), REAL(gradients), point_count(points),
                         point_dim(points), options, &r.monitor, &result));
    return wrap_handle(RESULT, result);
}

SEXP r_check_draws(SEXP name, SEXP points) {
    const char *called = utf8_string(name);
    spmcmc_result *result;
    CHECKED(check_draws, called, REAL(points), point_count(points), point_dim(points), &result);
    return wrap_handle(RESULT, result);
}

SEXP r_weights(SEXP points, SEXP gradients, SEXP options_handle, SEXP progress) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    SEXP weights = PROTECT(Rf_allocVector(REALSXP, Rf_ncols(points)));
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(weights, REAL(points), REAL(gradients), point_count(points),
                         point_dim(points), options, &r.monitor, REAL(weights)));
    UNPROTECT(1);
    return weights;
}

SEXP r_energy_distance(SEXP x, SEXP y, SEXP options_handle, SEXP progress) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    double distance = 0;
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(energy_distance, REAL(x), point_count(x), REAL(y), point_count(y),
                         point_dim(x), options, &r.monitor, &distance));
    return Rf_ScalarReal(distance);
}
