#include "shim.h"

/* As CHECKED, for a call that has no target but may call the focus. */
#define HOSTED(...)                                                                                \
    do {                                                                                           \
        host r;                                                                                    \
        start_host(&r, R_NilValue);                                                                \
        finish_host(&r, CORE(__VA_ARGS__));                                                        \
    } while (0)

SEXP r_sampler_new(SEXP starts, SEXP mode, SEXP options_handle) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    spmcmc_sampler *sampler;
    CHECKED(sampler_new, REAL(starts), point_count(starts), point_dim(starts), Rf_asInteger(mode),
            options, &sampler);
    return wrap_handle(SAMPLER, sampler);
}

SEXP r_sampler_load(SEXP path, SEXP options_handle) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    const char *file = string_or_null(path);
    spmcmc_sampler *sampler;
    CHECKED(sampler_load, file, options, &sampler);
    return wrap_handle(SAMPLER, sampler);
}

SEXP r_sampler_save(SEXP handle, SEXP path) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    const char *file = string_or_null(path);
    CHECKED(sampler_save, sampler, file);
    return R_NilValue;
}

SEXP r_sampler_info(SEXP handle) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    size_t dim, n, residual_count;
    int mode, residuals;
    CHECKED(sampler_info, sampler, &dim, &n, &mode);
    CHECKED(sampler_residuals, sampler, &residuals, &residual_count);
    const char *fields[] = {"dim", "mode", "n", "residuals", "residual_count", ""};
    SEXP info = Rf_mkNamed(INTSXP, fields);
    INTEGER(info)[0] = (int)dim;
    INTEGER(info)[1] = mode;
    INTEGER(info)[2] = (int)n;
    INTEGER(info)[3] = residuals;
    INTEGER(info)[4] = (int)residual_count;
    return info;
}

SEXP r_sampler_run(SEXP handle, SEXP source, SEXP n, SEXP progress) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    host r;
    callbacks functions;
    int residuals;
    CHECKED(sampler_residuals, sampler, &residuals, NULL);
    start_host(&r, progress);
    const spmcmc_target *target = (residuals ? open_simulator : open_target)(&functions, &r, source);
    spmcmc_status status = CORE(sampler_run, sampler, target, as_size(n), &r.monitor);
    finish_host(&r, close_target(&functions, status));
    return R_NilValue;
}

SEXP r_sampler_set_size(SEXP handle, SEXP n) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    CHECKED(sampler_set_size, sampler, as_size(n));
    return R_NilValue;
}

SEXP r_sampler_set_size_keeping(SEXP handle, SEXP n, SEXP keep) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    CHECKED(sampler_set_size_keeping, sampler, as_size(n), (int64_t)Rf_asReal(keep));
    return R_NilValue;
}

SEXP r_sampler_ask(SEXP handle) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    size_t dim, count;
    int need;
    CHECKED(sampler_info, sampler, &dim, NULL, NULL);
    HOSTED(sampler_ask, sampler, NULL, 0, &count, &need);
    if (count == 0) return R_NilValue;
    const char *fields[] = {"points", "need_density", "need_gradient", ""};
    SEXP batch = PROTECT(Rf_mkNamed(VECSXP, fields));
    SEXP points = SET_VECTOR_ELT(batch, 0, Rf_allocMatrix(REALSXP, (int)dim, (int)count));
    HOSTED(sampler_ask, sampler, REAL(points), count * dim, &count, &need);
    SET_VECTOR_ELT(batch, 1, Rf_ScalarLogical((need & SPMCMC_NEED_DENSITY) != 0));
    SET_VECTOR_ELT(batch, 2, Rf_ScalarLogical((need & SPMCMC_NEED_GRADIENT) != 0));
    UNPROTECT(1);
    return batch;
}

SEXP r_sampler_tell(SEXP handle, SEXP log_density, SEXP gradients, SEXP count) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    HOSTED(sampler_tell, sampler, doubles_or_null(log_density), doubles_or_null(gradients),
           as_size(count));
    return R_NilValue;
}

SEXP r_sampler_tell_residuals(SEXP handle, SEXP residuals, SEXP constants) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    HOSTED(sampler_tell_residuals, sampler, REAL(residuals), REAL(constants),
           point_count(residuals), point_dim(residuals));
    return R_NilValue;
}

SEXP r_sampler_result(SEXP handle, SEXP progress) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    spmcmc_result *result = NULL;
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(sampler_result, sampler, &r.monitor, &result));
    return wrap_handle(RESULT, result);
}
