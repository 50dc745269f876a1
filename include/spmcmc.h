/* spmcmc: the n points that stand for a posterior best, by Stein Point MCMC.
 *
 * Arrays     Doubles in row-major order, one point a row. The caller owns every
 *            buffer; the library copies what it keeps and holds no pointer to it.
 * Errors     Calls return a status, and spmcmc_last_error() gives the cause. The
 *            library never prints or exits. A refused call changes nothing.
 * Handles    Opaque. Free each with its own *_free; freeing NULL does nothing. A
 *            null, freed or wrong-kind handle gives SPMCMC_ERROR_HANDLE. No handle
 *            depends on another staying alive.
 * Threads    Different handles may be used on different threads at once, and
 *            options, targets and results may be read by several. A sampler serves
 *            one call at a time; a second, from a callback or another thread, gives
 *            SPMCMC_ERROR_BUSY.
 * Callbacks  Run on the thread that called the library, and only during that call.
 *            They must return: no longjmp, and no C++ exception may leave them.
 * Signals    Handlers need SA_ONSTACK, so the library adds it to each whenever a run
 *            or calculation starts. One installed during a run must set it itself.
 * Fork       In a child forked after the library was loaded, every call gives
 *            SPMCMC_ERROR_FORKED. Fork first, or exec.
 */
#ifndef SPMCMC_H
#define SPMCMC_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SPMCMC_VERSION_MAJOR 0
#define SPMCMC_VERSION_MINOR 1
#define SPMCMC_VERSION_PATCH 0

typedef enum spmcmc_status {
    SPMCMC_OK = 0,
    SPMCMC_STOPPED = 1,          /* a callback asked to stop; a sampler can go on later */
    SPMCMC_ERROR_VALUE = 2,      /* an argument, option or callback value is not allowed */
    SPMCMC_ERROR_TYPE = 3,       /* an option or field is unknown, or of another type */
    SPMCMC_ERROR_HANDLE = 4,     /* a handle is null, freed or of the wrong kind */
    SPMCMC_ERROR_BUFFER = 5,     /* a buffer is too small */
    SPMCMC_ERROR_LIMIT = 6,      /* a size is past a limit, or would not fit in memory */
    SPMCMC_ERROR_BUSY = 7,       /* the sampler is inside another call */
    SPMCMC_ERROR_CHECKPOINT = 8, /* a checkpoint is damaged, too new, or another run's */
    SPMCMC_ERROR_IO = 9,         /* a file or shared library cannot be read or written */
    SPMCMC_ERROR_FORKED = 10,    /* the process was forked after loading the library */
    SPMCMC_ERROR_INTERNAL = 11   /* a bug in spmcmc */
} spmcmc_status;

typedef struct spmcmc_options spmcmc_options;
typedef struct spmcmc_target spmcmc_target;
typedef struct spmcmc_sampler spmcmc_sampler;
typedef struct spmcmc_result spmcmc_result;
typedef struct spmcmc_runs spmcmc_runs;
typedef struct spmcmc_outputs spmcmc_outputs;

/* The loaded library's version, as "major.minor.patch". Never freed. */
const char *spmcmc_version(void);

/* The message of this thread's last call that did not return SPMCMC_OK, valid
 * until its next such call. Never NULL. */
const char *spmcmc_last_error(void);

/* The pair loop in use: "avx512", "avx2", "neon" or "portable". Never freed. */
spmcmc_status spmcmc_simd_path(const char **path);

/* ---- Options ----------------------------------------------------------------
 * Set by name; docs/options.md lists them. Wherever options are taken, NULL means
 * the defaults. A number may be set through any numeric setter that holds it. */

spmcmc_status spmcmc_options_new(spmcmc_options **options);
spmcmc_status spmcmc_options_free(spmcmc_options *options);
spmcmc_status spmcmc_options_set_int(spmcmc_options *options, const char *name, int64_t value);
spmcmc_status spmcmc_options_set_double(spmcmc_options *options, const char *name, double value);
spmcmc_status spmcmc_options_set_string(spmcmc_options *options, const char *name,
                                        const char *value);
/* A vector is one row or one column. */
spmcmc_status spmcmc_options_set_array(spmcmc_options *options, const char *name,
                                       const double *values, size_t rows, size_t cols);

/* ---- Targets ----------------------------------------------------------------
 * A target evaluates an unnormalised log density and, if it can, the gradient. */

/* What a callback returns. Any other value ends the call with SPMCMC_ERROR_VALUE. */
enum {
    SPMCMC_CONTINUE = 0,
    SPMCMC_OUTSIDE = 1, /* x is outside the support, as when the log density is -inf or NaN */
    SPMCMC_STOP = 2     /* discard this evaluation and return SPMCMC_STOPPED */
};

/* How the gradient is had. */
enum {
    SPMCMC_GRADIENT_NONE = 0,     /* there is none; see the option "derivatives" */
    SPMCMC_GRADIENT_SEPARATE = 1, /* on its own, and only where it is needed */
    SPMCMC_GRADIENT_JOINT = 2     /* with every log density */
};

/* What a batch needs: one of these, or both together for a joint gradient. */
enum { SPMCMC_NEED_DENSITY = 1, SPMCMC_NEED_GRADIENT = 2 };

typedef int (*spmcmc_density_fn)(const double *x, size_t dim, double *log_density, void *user);
typedef int (*spmcmc_gradient_fn)(const double *x, size_t dim, double *gradient, void *user);
typedef int (*spmcmc_joint_fn)(const double *x, size_t dim, double *log_density, double *gradient,
                               void *user);
/* Evaluates `count` points. An output that is not needed is NULL. Mark a single
 * point as outside the support with -inf; SPMCMC_OUTSIDE marks them all. */
typedef int (*spmcmc_batch_fn)(const double *points, size_t count, size_t dim, double *log_density,
                               double *gradients, void *user);

/* For a model that has met a numerical exception: `return spmcmc_reject(reason);` from a
 * callback. It acts as SPMCMC_OUTSIDE, but a run quotes its first reason: in the error for a
 * start, and in the warnings that it may explain. The reason is copied, and replaces this
 * thread's spmcmc_last_error(). */
int spmcmc_reject(const char *reason);
/* The same for a batch of which only some points failed. It acts as SPMCMC_CONTINUE, so mark
 * those points with -inf. */
int spmcmc_reject_some(const char *reason);
/* In a callback: 1 if its points are among the few that the search for modes tries far beyond the
 * posterior, and otherwise 0. A model that fails there had best return SPMCMC_OUTSIDE. */
int spmcmc_remote(void);

/* `user` is handed to the callbacks and must outlive their use. `gradient` may be NULL. */
spmcmc_status spmcmc_target_new(size_t dim, spmcmc_density_fn density, spmcmc_gradient_fn gradient,
                                void *user, spmcmc_target **target);
spmcmc_status spmcmc_target_new_joint(size_t dim, spmcmc_joint_fn joint, void *user,
                                      spmcmc_target **target);
spmcmc_status spmcmc_target_new_batch(size_t dim, spmcmc_batch_fn batch, int gradient_mode,
                                      void *user, spmcmc_target **target);
/* Takes the callbacks from a shared library. `symbol` is a spmcmc_joint_fn for
 * SPMCMC_GRADIENT_JOINT and a spmcmc_density_fn otherwise. `gradient_symbol` is a
 * spmcmc_gradient_fn for SPMCMC_GRADIENT_SEPARATE and NULL otherwise. */
spmcmc_status spmcmc_target_open(size_t dim, const char *path, const char *symbol,
                                 const char *gradient_symbol, int gradient_mode, void *user,
                                 spmcmc_target **target);
spmcmc_status spmcmc_target_free(spmcmc_target *target);

/* Either output may be NULL. */
spmcmc_status spmcmc_target_info(const spmcmc_target *target, size_t *dim, int *gradient_mode);
/* Fills log_density[count] and gradients[count * dim]; either may be NULL. */
spmcmc_status spmcmc_target_evaluate(const spmcmc_target *target, const double *points,
                                     size_t count, size_t dim, double *log_density,
                                     double *gradients);
/* The same, and sets *reason to that of the model's first rejection, or to "". It is this
 * thread's spmcmc_last_error(), and lasts as long. */
spmcmc_status spmcmc_target_evaluate_quoting(const spmcmc_target *target, const double *points,
                                             size_t count, size_t dim, double *log_density,
                                             double *gradients, const char **reason);

/* Compares the target's gradient at x with central differences. Fills supplied[dim],
 * numeric[dim] and agrees[dim] (1 or 0). Reads the options "lower" and "upper". */
spmcmc_status spmcmc_check_gradient(const spmcmc_target *target, const double *x, size_t dim,
                                    const spmcmc_options *options, double *supplied,
                                    double *numeric, int *agrees);

/* A simulator with no gradient may give residuals r and a constant c, for the log density
 * c - |r|^2 / 2. Its callback hands over each run with spmcmc_runs_set. A run that is not handed
 * over, or has no finite residual, has failed; SPMCMC_OUTSIDE fails them all. After SPMCMC_STOP,
 * or if a run has another length than the rest, a batch's good runs are kept.
 * spmcmc_sample needs no more; for spmcmc_sampler_new, set the option "residuals" to 1. */
typedef int (*spmcmc_residuals_fn)(const double *x, size_t dim, spmcmc_runs *runs, void *user);
typedef int (*spmcmc_residuals_batch_fn)(const double *points, size_t count, size_t dim,
                                         spmcmc_runs *runs, void *user);
spmcmc_status spmcmc_target_new_residuals(size_t dim, spmcmc_residuals_fn simulate, void *user,
                                          spmcmc_target **target);
spmcmc_status spmcmc_target_new_residuals_batch(size_t dim, spmcmc_residuals_batch_fn simulate,
                                                void *user, spmcmc_target **target);
/* Copies residuals[length] for the point in `row`, which is 0 for a single point. `runs` lasts
 * until the callback returns, and several threads may set different rows of it at once. */
spmcmc_status spmcmc_runs_set(spmcmc_runs *runs, size_t row, const double *residuals, size_t length,
                              double constant);

/* The paper's targets, each with a separate gradient. */

/* sum_k weights[k] N(means[k], variances[k] I), with means[components * dim]. */
spmcmc_status spmcmc_model_mixture(const double *weights, const double *means,
                                   const double *variances, size_t components, size_t dim,
                                   spmcmc_target **target);
/* The IGARCH posterior of (theta1, theta2) under a flat prior. */
spmcmc_status spmcmc_model_igarch(const double *returns, size_t count, spmcmc_target **target);
/* The posterior of the species + 2 log parameters of the Goodwin oscillator, given
 * observations[count * 2] of its first two species at times[count]. */
spmcmc_status spmcmc_model_goodwin(size_t species, const double *times, const double *observations,
                                   size_t count, double noise_sd, spmcmc_target **target);
/* Fills states[count * species] for parameters[species + 2], which are not logged. */
spmcmc_status spmcmc_goodwin_solve(size_t species, const double *parameters, const double *times,
                                   size_t count, double *states);

/* ---- Progress and interrupts -------------------------------------------------
 * A long call reports about every 20 ms, between evaluations. `phase` is "warm-up",
 * "sampling", "refining" or "computing"; `done` and `total` measure that phase, and
 * `total` is an estimate. Return SPMCMC_CONTINUE or SPMCMC_STOP. A monitor may be NULL.
 * With the option "report_accuracy", a report of the phase "accuracy" comes before those of
 * sampling, and its `done` is the error ratio that the points are estimated to have so far. */

typedef struct spmcmc_monitor {
    int (*report)(const char *phase, double done, double total, void *user);
    void *user;
} spmcmc_monitor;

/* ---- Stan models -------------------------------------------------------------
 * A library built for BridgeStan 2 is a target with a joint gradient, in Stan's unconstrained
 * coordinates, with the Jacobian and without constants. Zeros are a usual start. An exception
 * in the model acts as spmcmc_reject, but a wrong index or size stops the call with
 * SPMCMC_ERROR_VALUE. Calls into a model take turns, so any thread may make them. Its print
 * statements go where BridgeStan sends them, by default to stdout. The library stays loaded
 * until the process ends. */

/* `data` is JSON text, the path of a file of it, or NULL or "" for none. `seed` is for the
 * model's transformed data. Free the target with spmcmc_target_free. */
spmcmc_status spmcmc_stan_open(const char *path, const char *data, uint32_t seed,
                               spmcmc_target **target);

/* Sets of columns. Each after the first begins with the one before. */
enum {
    SPMCMC_STAN_UNCONSTRAINED = 0, /* the target's own coordinates */
    SPMCMC_STAN_PARAMETERS = 1,
    SPMCMC_STAN_TRANSFORMED = 2, /* and the transformed parameters */
    SPMCMC_STAN_GENERATED = 3    /* and the generated quantities too */
};

/* The columns' names, one a line, spelt as "sigma" and "beta[2,1]". They live until the
 * target is freed. Either output may be NULL. */
spmcmc_status spmcmc_stan_names(const spmcmc_target *target, int columns, size_t *count,
                                const char **names);
/* What the target's log density leaves out: the constants of its ~ statements. Add it to a
 * result's "evidence_log". `point` is any inside the support; elsewhere the constant is NaN,
 * as it is from a library that cannot keep constants, such as stanli's. */
spmcmc_status spmcmc_stan_constant(const spmcmc_target *target, const double *point, size_t dim,
                                   double *constant);
/* Gives a result with the array "values": those columns at each unconstrained point. `seed` is
 * for the generated quantities. Where they raise an exception they are NaN, with a warning. */
spmcmc_status spmcmc_stan_constrain(const spmcmc_target *target, const double *points, size_t count,
                                    size_t dim, int columns, uint32_t seed,
                                    const spmcmc_monitor *monitor, spmcmc_result **result);
/* The inverse. `values` holds `count` rows of the SPMCMC_STAN_PARAMETERS columns, and the result
 * has the array "points". A unit vector is given a length that is distributed as in Stan's own
 * chains, and depends only on its values. Reads the option "index_base". */
spmcmc_status spmcmc_stan_unconstrain(const spmcmc_target *target, const double *values,
                                      size_t count, size_t cols, const spmcmc_options *options,
                                      const spmcmc_monitor *monitor, spmcmc_result **result);

/* ---- Sampling ----------------------------------------------------------------
 * x0 holds `starts` rows of `dim`. The option "method" picks the algorithm. */

/* A whole run: spmcmc_sampler_new, _run and _result in one. To keep the points of a
 * run that stops early, use those three, or the option "checkpoint". */
spmcmc_status spmcmc_sample(const spmcmc_target *target, const double *x0, size_t starts,
                            size_t dim, size_t n, const spmcmc_options *options,
                            const spmcmc_monitor *monitor, spmcmc_result **result);

/* Resumes from the file that the option "checkpoint" names, if there is one. */
spmcmc_status spmcmc_sampler_new(const double *x0, size_t starts, size_t dim, int gradient_mode,
                                 const spmcmc_options *options, spmcmc_sampler **sampler);
/* Opens a saved sampler with the starts and options in the file. `options` may set
 * only those that do not change the run, such as "threads" and "checkpoint". */
spmcmc_status spmcmc_sampler_load(const char *path, const spmcmc_options *options,
                                  spmcmc_sampler **sampler);
spmcmc_status spmcmc_sampler_save(spmcmc_sampler *sampler, const char *path);
spmcmc_status spmcmc_sampler_free(spmcmc_sampler *sampler);

/* `n` is the number of points asked for, 0 if none yet. Any output may be NULL. */
spmcmc_status spmcmc_sampler_info(spmcmc_sampler *sampler, size_t *dim, size_t *n,
                                  int *gradient_mode);

/* Whether the run has the option "residuals" (1 or 0), and the length of each run's, which is 0
 * until a run has succeeded. Either output may be NULL. */
spmcmc_status spmcmc_sampler_residuals(spmcmc_sampler *sampler, int *gives, size_t *length);

/* A focus is a cheap function of a point, in whose outputs the points should match the posterior
 * most closely. It hands over a row of finite values for each point with spmcmc_outputs_set, which
 * copies them, and returns SPMCMC_CONTINUE or SPMCMC_STOP. The sampler calls it from _run, _ask,
 * _tell and _result, so `user` must last as long. NULL means no focus. A checkpoint does
 * not hold it, so a resumed run needs it again. */
typedef int (*spmcmc_focus_fn)(const double *points, size_t count, size_t dim,
                               spmcmc_outputs *outputs, void *user);
spmcmc_status spmcmc_sampler_set_focus(spmcmc_sampler *sampler, spmcmc_focus_fn focus, void *user);
spmcmc_status spmcmc_outputs_set(spmcmc_outputs *outputs, const double *values, size_t rows,
                                 size_t cols);
/* Replaces the focus by some parameters, as the option "focus" lists them. */
spmcmc_status spmcmc_sampler_focus_on(spmcmc_sampler *sampler, const double *parameters,
                                      size_t count);

/* Goes on until the sampler can give n points. */
spmcmc_status spmcmc_sampler_run(spmcmc_sampler *sampler, const spmcmc_target *target, size_t n,
                                 const spmcmc_monitor *monitor);

/* Sets the size to n, with the first `keep` of the points last returned staying first, in
 * order, and the rest chosen around them. That holds until another size is set, so go on with
 * spmcmc_sampler_run to the same n, or with ask and tell. */
enum { SPMCMC_KEEP_ALL = -1 };
spmcmc_status spmcmc_sampler_set_size_keeping(spmcmc_sampler *sampler, size_t n, int64_t keep);

/* To evaluate the model yourself: set the size, then ask and tell until *count is 0. */
spmcmc_status spmcmc_sampler_set_size(spmcmc_sampler *sampler, size_t n);
/* Copies the next batch into points[capacity], which must hold *count * dim doubles.
 * With `points` NULL, or too small, *count and *need are still set. Asking again
 * before telling gives the same batch. */
spmcmc_status spmcmc_sampler_ask(spmcmc_sampler *sampler, double *points, size_t capacity,
                                 size_t *count, int *need);
/* Takes log_density[count] and gradients[count * dim] in the order asked. An array
 * that the batch does not need may be NULL. After SPMCMC_ERROR_IO the values have been taken,
 * but the checkpoint lacks them: ask for the next batch, or repeat the tell, which then only
 * tries the save again. Any other second tell of a batch is refused. */
spmcmc_status spmcmc_sampler_tell(spmcmc_sampler *sampler, const double *log_density,
                                  const double *gradients, size_t count);
/* The same with the option "residuals": residuals[count * length], with a row of NaN for a run
 * that failed, and constants[count], or NULL for zeros. */
spmcmc_status spmcmc_sampler_tell_residuals(spmcmc_sampler *sampler, const double *residuals,
                                            const double *constants, size_t count, size_t length);

/* The points so far: fewer than n, with a warning, if the run has not finished. */
spmcmc_status spmcmc_sampler_result(spmcmc_sampler *sampler, const spmcmc_monitor *monitor,
                                    spmcmc_result **result);

/* ---- Results -----------------------------------------------------------------
 * Read by name: the arrays "points", "gradients", "log_density", "ksd_trace" and
 * "archive", the double "ksd", the ints "n_density_evals" and "n_gradient_evals", and
 * the diagnostics that docs/results.md lists. Strings live until the result is freed. */

enum {
    SPMCMC_FIELD_INT = 0,
    SPMCMC_FIELD_DOUBLE = 1,
    SPMCMC_FIELD_STRING = 2,
    SPMCMC_FIELD_VECTOR = 3,
    SPMCMC_FIELD_MATRIX = 4
};

spmcmc_status spmcmc_result_free(spmcmc_result *result);
spmcmc_status spmcmc_result_get_int(const spmcmc_result *result, const char *name, int64_t *value);
spmcmc_status spmcmc_result_get_double(const spmcmc_result *result, const char *name,
                                       double *value);
spmcmc_status spmcmc_result_get_string(const spmcmc_result *result, const char *name,
                                       const char **value);
/* A vector has one column. */
spmcmc_status spmcmc_result_shape(const spmcmc_result *result, const char *name, size_t *rows,
                                  size_t *cols);
spmcmc_status spmcmc_result_get_array(const spmcmc_result *result, const char *name,
                                      double *values, size_t capacity);

/* Lists the fields, for a binding that passes on whatever the library reports. */
spmcmc_status spmcmc_result_field_count(const spmcmc_result *result, size_t *count);
spmcmc_status spmcmc_result_field(const spmcmc_result *result, size_t index, const char **name,
                                  int *kind);

/* Doubts about the result. Always read them: SPMCMC_OK does not mean there are none. */
spmcmc_status spmcmc_result_warning_count(const spmcmc_result *result, size_t *count);
spmcmc_status spmcmc_result_warning(const spmcmc_result *result, size_t index, const char **code,
                                    const char **message);

/* ---- Estimates ---------------------------------------------------------------
 * values[runs * outputs] holds the outputs of your calculation at each of the first
 * `runs` points, with NaN for a run that failed. The estimate is a result too, with
 * warnings and these fields, of which docs/downstream.md says more:
 *
 *   "mean", "error"                   each output's posterior mean, and its standard error
 *   "points_error", "run_error"       the parts of that error that more points, and a longer
 *                                     run, would lower
 *   "advice"                          the text "more points" or "a longer run"
 *   "drivers"                         the parameters that the outputs depend on, from 0
 *   "quantiles", "quantile_errors"    a row for each level, and a column for each output
 *
 * These calls read the option "threads". */

spmcmc_status spmcmc_result_estimate(const spmcmc_result *result, const double *values,
                                     size_t runs, size_t outputs, const spmcmc_options *options,
                                     const spmcmc_monitor *monitor, spmcmc_result **estimate);
/* The same, from a result's arrays "points" and "archive", which you may have stored.
 * `archive_rows` is 0 for a result that has no archive. */
spmcmc_status spmcmc_estimate(const double *points, size_t count, size_t dim,
                              const double *archive, size_t archive_rows, size_t archive_cols,
                              const double *values, size_t runs, size_t outputs,
                              const spmcmc_options *options, const spmcmc_monitor *monitor,
                              spmcmc_result **estimate);

/* An array, by name, with values[rows * cols]. */
typedef struct spmcmc_array {
    const char *name;
    const double *values;
    size_t rows, cols;
} spmcmc_array;

/* The general form. The arrays are "values" and, for quantiles, their "levels", between 0 and 1.
 * If `result` is NULL they also hold the fields of one that you stored: "points", and whichever
 * it had of "archive", "archive_tilts", "focus", "archive_focus" and, each as 1 x 1,
 * "surrogate_misfit", "n_invalid" and "n_density_evals".
 * `warnings` is then NULL, or a line for each that it had: the code, a space and the message. */
spmcmc_status spmcmc_estimate_arrays(const spmcmc_result *result, const spmcmc_array *arrays,
                                     size_t count, const char *warnings,
                                     const spmcmc_options *options, const spmcmc_monitor *monitor,
                                     spmcmc_result **estimate);

/* ---- Draws that you already have ----------------------------------------------
 * `points` and `gradients` hold `count` rows of `dim`. These calls read the options
 * "preconditioner", "beta" and "threads"; those that thin also read "method". */

/* Chooses the n draws that stand best for the posterior. Each of `gradients`,
 * log_density[count] and weights[count] may be NULL. The rows hold one chain after another,
 * with chain_lengths[chains] summing to `count`; NULL and 0 mean one chain.
 *
 * The result has warnings, serves spmcmc_result_estimate, and has the fields that every run's
 * has at its head, from "points" to "archive". What was not given is NaN there, as are "ksd" and
 * "ksd_trace" if the gradients do not fit the draws. The vectors "indices", "chain" and "draw"
 * place each point, counting from 0. docs/draws.md lists the rest. */
spmcmc_status spmcmc_thin_draws(const double *points, const double *gradients,
                                const double *log_density, const double *weights, size_t count,
                                size_t dim, const size_t *chain_lengths, size_t chains, size_t n,
                                const spmcmc_options *options, const spmcmc_monitor *monitor,
                                spmcmc_result **result);
/* The same for draws of a target, in its coordinates. It evaluates the log densities that it
 * needs, and the gradients if the target has any. */
spmcmc_status spmcmc_thin_target(const spmcmc_target *target, const double *points,
                                 const double *weights, size_t count, size_t dim,
                                 const size_t *chain_lengths, size_t chains, size_t n,
                                 const spmcmc_options *options, const spmcmc_monitor *monitor,
                                 spmcmc_result **result);

/* Tests whether the draws come from the density that has these gradients. The rows are
 * independent, or hold one chain after another, each in order. The result has warnings and
 * the doubles "statistic" and "p_value". The bootstrap is summed exactly, so it needs no seed.
 * With no "preconditioner", the kernel is scaled to the draws. */
spmcmc_status spmcmc_ksd_test(const double *points, const double *gradients, size_t count,
                              size_t dim, const spmcmc_options *options,
                              const spmcmc_monitor *monitor, spmcmc_result **result);

/* The calls below give no warnings. This one gives a result that has only those: the doubts
 * about an array of draws, such as that it is transposed. Its messages call the array `name`. */
spmcmc_status spmcmc_check_draws(const char *name, const double *points, size_t count, size_t dim,
                                 spmcmc_result **result);

/* The kernel Stein discrepancy. weights[count] is scaled to sum to 1; NULL is equal weights. */
spmcmc_status spmcmc_ksd(const double *points, const double *gradients, size_t count, size_t dim,
                         const double *weights, const spmcmc_options *options,
                         const spmcmc_monitor *monitor, double *ksd);
/* Fills trace[count] with the discrepancy of each prefix. */
spmcmc_status spmcmc_ksd_trace(const double *points, const double *gradients, size_t count,
                               size_t dim, const double *weights, const spmcmc_options *options,
                               const spmcmc_monitor *monitor, double *trace);
/* Fills indices[n] with the "indices" of spmcmc_thin_draws. `gradients` may be NULL. */
spmcmc_status spmcmc_thin(const double *points, const double *gradients, size_t count, size_t dim,
                          size_t n, const spmcmc_options *options, const spmcmc_monitor *monitor,
                          size_t *indices);
/* Fills weights[count] with the non-negative weights, summing to 1, of least discrepancy. */
spmcmc_status spmcmc_weights(const double *points, const double *gradients, size_t count,
                             size_t dim, const spmcmc_options *options,
                             const spmcmc_monitor *monitor, double *weights);
/* 2 E|X - Y| - E|X - X'| - E|Y - Y'| between the rows of x and those of y. */
spmcmc_status spmcmc_energy_distance(const double *x, size_t x_count, const double *y,
                                     size_t y_count, size_t dim, const spmcmc_options *options,
                                     const spmcmc_monitor *monitor, double *distance);

/* ---- For bindings ------------------------------------------------------------- */

/* Gives SPMCMC_ERROR_LIMIT if rows * cols doubles are past the limits or would not fit
 * in memory, so that an output buffer can be refused before it is allocated. */
spmcmc_status spmcmc_check_size(const char *name, size_t rows, size_t cols);

/* Gathers columns into variables, given their names one a line, as "sigma" and "beta[2,1]".
 * The result has a matrix for each variable, under its name and in order of appearance. That
 * has a row for each element, the first index changing fastest: the element's column, counted
 * from 0, and then its indices, counted from 1. So the last row ends with the variable's shape.
 * Names that do not fill an array each stand for a scalar. */
spmcmc_status spmcmc_variables(const char *names, spmcmc_result **result);

/* What a column of a table of draws holds. All but the first are a sampler's bookkeeping. */
enum {
    SPMCMC_COLUMN_PARAMETER = 0,
    SPMCMC_COLUMN_RECORD = 1, /* such as Stan's lp__ */
    SPMCMC_COLUMN_CHAIN = 2,
    SPMCMC_COLUMN_ITERATION = 3, /* the draw's place in its chain */
    SPMCMC_COLUMN_LOG_WEIGHT = 4
};
/* Fills roles[count] from the columns' names, one a line. */
spmcmc_status spmcmc_column_roles(const char *names, size_t count, int *roles);

/* Finds the columns of a finished fit by which to thin it. `values` has `count` rows of `cols`,
 * whose names are given one a line. The result's vector "columns", counted from 0, leaves out
 * constant and discrete columns, log likelihoods, simulated data, and what the others determine. */
spmcmc_status spmcmc_steering_columns(const char *names, const double *values, size_t count,
                                      size_t cols, const spmcmc_monitor *monitor,
                                      spmcmc_result **result);

#ifdef __cplusplus
}
#endif

#endif /* SPMCMC_H */
