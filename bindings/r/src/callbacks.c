/* Calls the user's R functions. Plain doubles of the right length are copied here; anything
 * else goes through R/returned.R, which converts it or says what is wrong. */
#include <string.h>

#include "shim.h"

typedef struct {
    callbacks *callbacks;
    const double *points;
    size_t count, dim;
    double *log_density, *gradients;
    int verdict;
    spmcmc_runs *runs; /* in place of log_density, for residuals */
} request;

/* A new object each time, since the user may keep it. */
static SEXP new_argument(const request *asked) {
    SEXP x, names = asked->callbacks->names;
    if (asked->callbacks->vectorized) {
        x = PROTECT(Rf_allocMatrix(REALSXP, (int)asked->count, (int)asked->dim));
        double *values = REAL(x);
        for (size_t i = 0; i < asked->count; i++) {
            for (size_t j = 0; j < asked->dim; j++) {
                values[i + j * asked->count] = asked->points[i * asked->dim + j];
            }
        }
        if (!Rf_isNull(names)) {
            SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 2));
            SET_VECTOR_ELT(dimnames, 1, names);
            Rf_setAttrib(x, R_DimNamesSymbol, dimnames);
            UNPROTECT(1);
        }
    } else {
        x = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)asked->dim));
        memcpy(REAL(x), asked->points, asked->dim * sizeof(double));
        if (!Rf_isNull(names)) Rf_setAttrib(x, R_NamesSymbol, names);
    }
    UNPROTECT(1);
    return x;
}

static int copy_if_plain(SEXP value, double *out, size_t length) {
    if (TYPEOF(value) != REALSXP || Rf_isObject(value)) return 0;
    if ((size_t)XLENGTH(value) != length) return 0;
    memcpy(out, REAL(value), length * sizeof(double));
    return 1;
}

static int copy_plain_answer(const request *asked, SEXP value) {
    static SEXP gradient_symbol;
    if (!gradient_symbol) gradient_symbol = Rf_install("gradient");
    if (asked->log_density && !copy_if_plain(value, asked->log_density, asked->count)) return 0;
    if (!asked->gradients) return 1;
    SEXP gradient = asked->log_density ? Rf_getAttrib(value, gradient_symbol) : value;
    return asked->count == 1 && copy_if_plain(gradient, asked->gradients, asked->dim);
}

static void copy_checked_answer(request *asked, SEXP value) {
    SEXP shape = PROTECT(Rf_allocVector(INTSXP, 4));
    INTEGER(shape)[0] = (int)asked->count;
    INTEGER(shape)[1] = (int)asked->dim;
    INTEGER(shape)[2] = asked->log_density != NULL;
    INTEGER(shape)[3] = asked->gradients != NULL;
    SEXP quoted = PROTECT(Rf_lang2(R_QuoteSymbol, value));
    SEXP answer = PROTECT(call_package("answer_for_shim", quoted, shape));
    int copied = (!asked->log_density ||
                  copy_if_plain(VECTOR_ELT(answer, 0), asked->log_density, asked->count)) &&
                 (!asked->gradients ||
                  copy_if_plain(VECTOR_ELT(answer, 1), asked->gradients, asked->count * asked->dim));
    if (!copied) raise_error(SPMCMC_ERROR_INTERNAL, "a checked value has the wrong size");
    SEXP reason = VECTOR_ELT(answer, 2);
    if (!Rf_isNull(reason)) asked->verdict = core.reject_some(utf8_string(reason));
    UNPROTECT(3);
}

static int same_doubles(SEXP a, SEXP b) {
    return XLENGTH(a) == XLENGTH(b) && !memcmp(REAL(a), REAL(b), XLENGTH(a) * sizeof(double));
}

/* Far beyond the posterior, an error only rejects the points. Gives NULL then. */
static SEXP call_model(request *asked, SEXP call) {
    SEXP functions = asked->callbacks->functions;
    if (!core.remote()) return Rf_eval(call, functions);
    SEXP quoted = PROTECT(Rf_lang2(R_QuoteSymbol, call));
    SEXP boxed = call_package("value_unless_error", quoted, functions);
    UNPROTECT(1);
    if (!Rf_isNull(boxed)) return VECTOR_ELT(boxed, 0);
    asked->verdict = SPMCMC_OUTSIDE;
    return R_NilValue;
}

static SEXP answer_request(void *data) {
    static SEXP density_symbol, grad_symbol;
    if (!grad_symbol) {
        density_symbol = Rf_install("log_density");
        grad_symbol = Rf_install("grad");
    }
    request *asked = data;
    callbacks *self = asked->callbacks;
    SEXP x = PROTECT(new_argument(asked));
    SEXP call = PROTECT(Rf_lang2(asked->log_density ? density_symbol : grad_symbol, x));
    SEXP known = self->known;
    self->known = R_NilValue;
    int is_known = !Rf_isNull(known) && same_doubles(x, VECTOR_ELT(known, 0));
    SEXP value = PROTECT(is_known ? VECTOR_ELT(known, 1) : call_model(asked, call));
    if (asked->verdict != SPMCMC_OUTSIDE && !copy_plain_answer(asked, value)) {
        copy_checked_answer(asked, value);
    }
    UNPROTECT(3);
    return R_NilValue;
}

static int on_batch(const double *points, size_t count, size_t dim, double *log_density,
                    double *gradients, void *user) {
    request asked = {user, points, count, dim, log_density, gradients, SPMCMC_CONTINUE, NULL};
    int verdict = run_in_host(asked.callbacks->host, answer_request, &asked);
    return verdict == SPMCMC_CONTINUE ? asked.verdict : verdict;
}

static int on_joint(const double *x, size_t dim, double *value, double *gradient, void *user) {
    return on_batch(x, 1, dim, value, gradient, user);
}

static int on_density(const double *x, size_t dim, double *value, void *user) {
    return on_batch(x, 1, dim, value, NULL, user);
}

static int on_gradient(const double *x, size_t dim, double *gradient, void *user) {
    return on_batch(x, 1, dim, NULL, gradient, user);
}

static SEXP answer_with_runs(void *data) {
    const request *asked = data;
    SEXP call = PROTECT(Rf_lang2(Rf_install("log_density"), PROTECT(new_argument(asked))));
    SEXP value = PROTECT(Rf_eval(call, asked->callbacks->functions));
    SEXP shape = PROTECT(Rf_allocVector(INTSXP, 2));
    INTEGER(shape)[0] = (int)asked->count;
    INTEGER(shape)[1] = asked->callbacks->vectorized;
    SEXP quoted = PROTECT(Rf_lang2(R_QuoteSymbol, value));
    SEXP runs = PROTECT(call_package("runs_for_shim", quoted, shape));
    for (R_xlen_t i = 0; i < XLENGTH(runs); i++) {
        SEXP residuals = VECTOR_ELT(VECTOR_ELT(runs, i), 0);
        const double *values = REAL(residuals);
        const double constant = Rf_asReal(VECTOR_ELT(VECTOR_ELT(runs, i), 1));
        CHECKED(runs_set, asked->runs, (size_t)i, values, (size_t)XLENGTH(residuals), constant);
    }
    call_package("signal_after_runs", runs, R_NilValue);
    UNPROTECT(6);
    return R_NilValue;
}

static int on_runs(const double *points, size_t count, size_t dim, spmcmc_runs *runs, void *user) {
    request asked = {user, points, count, dim, NULL, NULL, SPMCMC_CONTINUE, runs};
    return run_in_host(asked.callbacks->host, answer_with_runs, &asked);
}

static int on_run(const double *x, size_t dim, spmcmc_runs *runs, void *user) {
    return on_runs(x, 1, dim, runs, user);
}

static SEXP setting(SEXP functions, const char *name) {
    return Rf_eval(Rf_install(name), functions);
}

/* Gives the number of parameters. */
static size_t read_settings(callbacks *self) {
    SEXP source = self->functions;
    self->names = setting(source, "names");
    self->known = setting(source, "known");
    self->vectorized = Rf_asLogical(setting(source, "vectorized"));
    return as_size(setting(source, "dim"));
}

const spmcmc_target *open_simulator(callbacks *self, host *host, SEXP source) {
    if (!Rf_isEnvironment(source)) return open_target(self, host, source); /* the run refuses it */
    *self = (callbacks){.host = host, .functions = source};
    size_t dim = read_settings(self);
    if (self->vectorized) {
        CHECKED(target_new_residuals_batch, dim, on_runs, self, &self->owned);
    } else {
        CHECKED(target_new_residuals, dim, on_run, self, &self->owned);
    }
    return self->owned;
}

const spmcmc_target *open_target(callbacks *self, host *host, SEXP source) {
    *self = (callbacks){.host = host, .functions = source};
    if (!Rf_isEnvironment(source)) return unwrap_handle(TARGET, source);
    size_t dim = read_settings(self);
    int mode = Rf_asInteger(setting(source, "mode"));
    if (self->vectorized) {
        CHECKED(target_new_batch, dim, on_batch, mode, self, &self->owned);
    } else if (mode == SPMCMC_GRADIENT_JOINT) {
        CHECKED(target_new_joint, dim, on_joint, self, &self->owned);
    } else {
        spmcmc_gradient_fn gradient = mode == SPMCMC_GRADIENT_SEPARATE ? on_gradient : NULL;
        CHECKED(target_new, dim, on_density, gradient, self, &self->owned);
    }
    return self->owned;
}

spmcmc_status close_target(callbacks *self, spmcmc_status status) {
    if (self->owned) CORE(target_free, self->owned);
    return status;
}
