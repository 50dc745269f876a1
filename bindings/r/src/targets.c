/* Compiled targets, the paper's models, and evaluating a target outside a run. */
#include "shim.h"

static void refuse_stale(SEXP pointer) {
    if (!Rf_isNull(pointer) && !R_ExternalPtrAddr(pointer)) {
        raise_error(SPMCMC_ERROR_HANDLE,
                    "a pointer given to sp_compiled() is null: pointers do not survive saving or "
                    "being sent to another process, so give `library` and symbol names instead");
    }
}

static any_function function_or_null(SEXP pointer) {
    refuse_stale(pointer);
    return Rf_isNull(pointer) ? NULL : (any_function)R_ExternalPtrAddrFn(pointer);
}

/* The address in an external pointer, or that of a double, integer or raw vector's data. */
static void *user_address(SEXP data) {
    switch (TYPEOF(data)) {
    case REALSXP: return REAL(data);
    case INTSXP: return INTEGER(data);
    case RAWSXP: return RAW(data);
    case EXTPTRSXP: refuse_stale(data); return R_ExternalPtrAddr(data);
    default: return NULL;
    }
}

SEXP r_target_from_pointers(SEXP dim, SEXP density, SEXP gradient, SEXP mode, SEXP user_data) {
    any_function first = function_or_null(density), second = function_or_null(gradient);
    void *user = user_address(user_data);
    spmcmc_target *target;
    if (Rf_asInteger(mode) == SPMCMC_GRADIENT_JOINT) {
        CHECKED(target_new_joint, as_size(dim), (spmcmc_joint_fn)first, user, &target);
    } else {
        CHECKED(target_new, as_size(dim), (spmcmc_density_fn)first, (spmcmc_gradient_fn)second,
                user, &target);
    }
    return wrap_handle(TARGET, target);
}

SEXP r_target_open(SEXP dim, SEXP library, SEXP density, SEXP gradient, SEXP mode, SEXP user_data) {
    const char *path = string_or_null(library);
    const char *first = string_or_null(density), *second = string_or_null(gradient);
    void *user = user_address(user_data);
    spmcmc_target *target;
    CHECKED(target_open, as_size(dim), path, first, second, Rf_asInteger(mode), user, &target);
    return wrap_handle(TARGET, target);
}

SEXP r_target_info(SEXP handle) {
    const spmcmc_target *target = unwrap_handle(TARGET, handle);
    size_t dim;
    int mode;
    CHECKED(target_info, target, &dim, &mode);
    SEXP info = Rf_mkNamed(INTSXP, (const char *[]){"dim", "mode", ""});
    INTEGER(info)[0] = (int)dim;
    INTEGER(info)[1] = mode;
    return info;
}

SEXP r_target_evaluate(SEXP handle, SEXP points, SEXP need) {
    const spmcmc_target *target = unwrap_handle(TARGET, handle);
    const char *fields[] = {"log_density", "gradients", "reason", ""};
    SEXP values = PROTECT(Rf_mkNamed(VECSXP, fields));
    if (LOGICAL(need)[0]) SET_VECTOR_ELT(values, 0, Rf_allocVector(REALSXP, Rf_ncols(points)));
    if (LOGICAL(need)[1]) {
        SET_VECTOR_ELT(values, 1, Rf_allocMatrix(REALSXP, Rf_nrows(points), Rf_ncols(points)));
    }
    const char *reason;
    CHECKED(target_evaluate_quoting, target, REAL(points), point_count(points), point_dim(points),
            doubles_or_null(VECTOR_ELT(values, 0)), doubles_or_null(VECTOR_ELT(values, 1)),
            &reason);
    SET_VECTOR_ELT(values, 2, Rf_ScalarString(Rf_mkCharCE(reason, CE_UTF8)));
    UNPROTECT(1);
    return values;
}

SEXP r_check_gradient(SEXP source, SEXP x, SEXP options_handle) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    SEXP check = PROTECT(Rf_mkNamed(VECSXP, (const char *[]){"supplied", "numeric", "agrees", ""}));
    double *supplied = REAL(SET_VECTOR_ELT(check, 0, Rf_allocVector(REALSXP, XLENGTH(x))));
    double *numeric = REAL(SET_VECTOR_ELT(check, 1, Rf_allocVector(REALSXP, XLENGTH(x))));
    int *agrees = LOGICAL(SET_VECTOR_ELT(check, 2, Rf_allocVector(LGLSXP, XLENGTH(x))));
    host r;
    callbacks functions;
    start_host(&r, R_NilValue);
    const spmcmc_target *target = open_target(&functions, &r, source);
    spmcmc_status status = CORE(check_gradient, target, REAL(x), (size_t)XLENGTH(x), options,
                                supplied, numeric, agrees);
    finish_host(&r, close_target(&functions, status));
    UNPROTECT(1);
    return check;
}

SEXP r_model_mixture(SEXP weights, SEXP means, SEXP variances) {
    spmcmc_target *target;
    CHECKED(model_mixture, REAL(weights), REAL(means), REAL(variances), point_count(means),
            point_dim(means), &target);
    return wrap_handle(TARGET, target);
}

SEXP r_model_igarch(SEXP returns) {
    spmcmc_target *target;
    CHECKED(model_igarch, REAL(returns), (size_t)XLENGTH(returns), &target);
    return wrap_handle(TARGET, target);
}

SEXP r_model_goodwin(SEXP species, SEXP times, SEXP observations, SEXP noise_sd) {
    spmcmc_target *target;
    CHECKED(model_goodwin, as_size(species), REAL(times), REAL(observations),
            (size_t)XLENGTH(times), Rf_asReal(noise_sd), &target);
    return wrap_handle(TARGET, target);
}

SEXP r_goodwin_solve(SEXP species, SEXP parameters, SEXP times) {
    SEXP states = PROTECT(Rf_allocMatrix(REALSXP, Rf_asInteger(species), Rf_length(times)));
    CHECKED(goodwin_solve, as_size(species), REAL(parameters), REAL(times), (size_t)XLENGTH(times),
            REAL(states));
    UNPROTECT(1);
    return states;
}
