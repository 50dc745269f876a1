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

SEXP r_thin(SEXP points, SEXP gradients, SEXP n, SEXP options_handle, SEXP progress) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    size_t size = as_size(n);
    CHECKED(check_size, "n", size, 1);
    size_t *rows = (size_t *)R_alloc(size, sizeof *rows);
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(thin, REAL(points), REAL(gradients), point_count(points),
                         point_dim(points), size, options, &r.monitor, rows));
    SEXP indices = Rf_allocVector(INTSXP, (R_xlen_t)size);
    for (size_t i = 0; i < size; i++) INTEGER(indices)[i] = (int)rows[i] + 1;
    return indices;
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
