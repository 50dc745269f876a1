/* An R function as a run's focus. */
#include <string.h>

#include "shim.h"

typedef struct {
    SEXP focus;
    const double *points;
    size_t count, dim;
    spmcmc_outputs *outputs;
} focus_request;

static SEXP answer_focus(void *data) {
    const focus_request *asked = data;
    SEXP points = PROTECT(Rf_allocMatrix(REALSXP, (int)asked->dim, (int)asked->count));
    memcpy(REAL(points), asked->points, asked->count * asked->dim * sizeof(double));
    SEXP values = PROTECT(Rf_eval(PROTECT(Rf_lang2(asked->focus, points)), R_BaseEnv));
    CHECKED(outputs_set, asked->outputs, REAL(values), point_count(values), point_dim(values));
    UNPROTECT(3);
    return R_NilValue;
}

static int on_focus(const double *points, size_t count, size_t dim, spmcmc_outputs *outputs,
                    void *focus) {
    focus_request asked = {focus, points, count, dim, outputs};
    return run_in_host(calling_host(), answer_focus, &asked);
}

/* The caller keeps the function from the collector. */
SEXP r_sampler_set_focus(SEXP handle, SEXP focus) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    CHECKED(sampler_set_focus, sampler, on_focus, focus);
    return R_NilValue;
}

SEXP r_sampler_focus_on(SEXP handle, SEXP parameters) {
    spmcmc_sampler *sampler = unwrap_handle(SAMPLER, handle);
    CHECKED(sampler_focus_on, sampler, REAL(parameters), (size_t)XLENGTH(parameters));
    return R_NilValue;
}
