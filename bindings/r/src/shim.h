/* The bridge between R and libspmcmc. The R code checks types before it calls in, and
 * transposes matrices, so here a set of points is a double matrix with one point a column. */
#ifndef SPMCMC_R_SHIM_H
#define SPMCMC_R_SHIM_H

#include <Rinternals.h>
#include <spmcmc.h>

#include "system.h"

/* ---- library.c: loading and errors ---- */

#define CORE_FUNCTIONS(X)                                                                          \
    X(last_error) X(check_size) X(options_new) X(options_free) X(options_set_double)               \
    X(options_set_string) X(options_set_array) X(target_new) X(target_new_joint)                   \
    X(target_new_batch) X(target_open) X(target_free) X(target_info)                               \
    X(check_gradient) X(model_mixture) X(model_igarch) X(model_goodwin) X(goodwin_solve)           \
    X(sampler_new) X(sampler_load) X(sampler_save) X(sampler_free) X(sampler_info) X(sampler_run)  \
    X(sampler_set_size) X(sampler_ask) X(sampler_tell) X(sampler_result) X(result_free)            \
    X(result_get_int) X(result_get_double) X(result_get_string) X(result_shape)                    \
    X(result_get_array) X(result_field_count) X(result_field) X(result_warning_count)              \
    X(result_warning) X(ksd) X(ksd_trace) X(weights) X(energy_distance)                            \
    X(sampler_set_size_keeping) X(thin_draws) X(thin_target) X(ksd_test) X(check_draws)            \
    X(estimate_arrays) X(steering_columns)                                                         \
    X(target_evaluate_quoting) X(reject_some) X(column_roles) X(target_new_residuals)              \
    X(target_new_residuals_batch) X(runs_set) X(sampler_residuals) X(sampler_tell_residuals)       \
    X(sampler_set_focus) X(sampler_focus_on) X(outputs_set) X(remote)                              \
    X(variables) X(stan_open) X(stan_names) X(stan_constant) X(stan_constrain) X(stan_unconstrain)

#define DECLARE_POINTER(name) __typeof__(&spmcmc_##name) name;
extern struct core {
    CORE_FUNCTIONS(DECLARE_POINTER)
} core;

/* Loads the library, unless this very process already has. */
void load_core(void);
/* Changes each time the library is loaded; 0 while this process has no copy of its own. */
int core_generation(void);
/* Evaluates name(first, second) in the package's namespace. */
SEXP call_package(const char *name, SEXP first, SEXP second);
NORET void raise_error(spmcmc_status status, const char *message);
void raise_if_failed(spmcmc_status status);

/* Calls spmcmc_<function>. No argument may raise an R error. */
#define CORE(function, ...)                                                                        \
    (load_core(), guard_signals(), release_signals(core.function(__VA_ARGS__)))
#define CHECKED(...) raise_if_failed(CORE(__VA_ARGS__))

/* ---- handles.c: external pointers that free what they hold ---- */

typedef enum { OPTIONS, TARGET, SAMPLER, RESULT } handle_kind;

SEXP wrap_handle(handle_kind kind, void *handle);
void *unwrap_handle(handle_kind kind, SEXP pointer);

/* ---- host.c: running R code while Go is on the stack ---- */

typedef struct {
    SEXP progress;     /* function(phase, done, total), or NULL */
    SEXP continuation; /* the jump that R began and that waits for Go to return */
    Rboolean jumped;
    spmcmc_monitor monitor;
} host;

/* Protects one object, which finish_host releases. */
void start_host(host *self, SEXP progress);
/* Runs body(data), and gives SPMCMC_STOP if R tried to jump out of it. */
int run_in_host(host *self, SEXP (*body)(void *), void *data);
/* That of the call into the library that is now calling back. */
host *calling_host(void);
/* Resumes a jump that was held back, or else raises the error for `status`, if any. */
void finish_host(host *self, spmcmc_status status);

/* ---- callbacks.c: R functions as a target ---- */

typedef struct {
    host *host;
    SEXP functions; /* the environment made by with_target() */
    SEXP names;
    SEXP known; /* list(x, value) of an evaluation already made, or NULL */
    Rboolean vectorized;
    spmcmc_target *owned;
} callbacks;

/* `source` is a target handle or an environment of R functions. */
const spmcmc_target *open_target(callbacks *self, host *host, SEXP source);
/* The same for a run with the option "residuals". */
const spmcmc_target *open_simulator(callbacks *self, host *host, SEXP source);
/* Returns `status`. */
spmcmc_status close_target(callbacks *self, spmcmc_status status);

/* ---- Arguments ---- */

static inline size_t as_size(SEXP value) { return (size_t)Rf_asReal(value); }
static inline size_t point_dim(SEXP points) { return (size_t)Rf_nrows(points); }
static inline size_t point_count(SEXP points) { return (size_t)Rf_ncols(points); }
static inline double *doubles_or_null(SEXP values) {
    return Rf_isNull(values) ? NULL : REAL(values);
}
static inline const char *utf8_string(SEXP text) {
    return Rf_translateCharUTF8(STRING_ELT(text, 0));
}
/* In the encoding of file names. */
static inline const char *string_or_null(SEXP text) {
    if (Rf_isNull(text)) return NULL;
    return (file_names_are_utf8 ? Rf_translateCharUTF8 : Rf_translateChar)(STRING_ELT(text, 0));
}

/* ---- The registered routines, by name and number of arguments ---- */

#define ROUTINES(X)                                                                                \
    X(set_library_path, 1) X(check_size, 3) X(free_handle, 1) X(options_new, 0) X(options_set, 3)  \
    X(target_from_pointers, 5) X(target_open, 6) X(target_info, 1) X(target_evaluate, 3)           \
    X(check_gradient, 3) X(model_mixture, 3) X(model_igarch, 1) X(model_goodwin, 4)                \
    X(goodwin_solve, 3) X(sampler_new, 3) X(sampler_load, 2) X(sampler_save, 2) X(sampler_info, 1) \
    X(sampler_run, 4) X(sampler_set_size, 2) X(sampler_ask, 1) X(sampler_tell, 4)                  \
    X(sampler_result, 2) X(result_fields, 1) X(result_warnings, 1) X(ksd, 6) X(weights, 4)         \
    X(energy_distance, 4) X(sampler_set_size_keeping, 3) X(is_live, 1)                             \
    X(thin_draws, 8) X(thin_target, 7) X(ksd_test, 4) X(check_draws, 2) X(variables, 1)            \
    X(sampler_set_focus, 2) X(sampler_focus_on, 2) X(stan_constant, 2)                             \
    X(stan_open, 3) X(stan_names, 2) X(stan_constrain, 4) X(stan_unconstrain, 4)                   \
    X(estimate_arrays, 4) X(steering_columns, 3) X(column_roles, 2) X(sampler_tell_residuals, 3)

#define ARGUMENTS_0 void
#define ARGUMENTS_1 SEXP
#define ARGUMENTS_2 SEXP, SEXP
#define ARGUMENTS_3 SEXP, ARGUMENTS_2
#define ARGUMENTS_4 SEXP, ARGUMENTS_3
#define ARGUMENTS_5 SEXP, ARGUMENTS_4
#define ARGUMENTS_6 SEXP, ARGUMENTS_5
#define ARGUMENTS_7 SEXP, ARGUMENTS_6
#define ARGUMENTS_8 SEXP, ARGUMENTS_7
#define DECLARE_ROUTINE(name, count) SEXP r_##name(ARGUMENTS_##count);
ROUTINES(DECLARE_ROUTINE)

#endif
