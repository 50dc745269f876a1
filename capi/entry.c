/* The public functions. Each only guards the way into its Go twin. */
#include <string.h>

#include "_cgo_export.h"
#include "crossing.h"

#define TEXT(number) #number
#define VERSION_TEXT(major, minor, patch) TEXT(major) "." TEXT(minor) "." TEXT(patch)

const char *spmcmc_version(void) {
    return VERSION_TEXT(SPMCMC_VERSION_MAJOR, SPMCMC_VERSION_MINOR, SPMCMC_VERSION_PATCH);
}

spmcmc_status spmcmc_simd_path(const char **path) {
    RETURN_FROM_GO(go_simd_path(path));
}

spmcmc_status spmcmc_options_new(spmcmc_options **options) {
    RETURN_FROM_GO(go_options_new((address *)options));
}

spmcmc_status spmcmc_options_free(spmcmc_options *options) {
    RETURN_FROM_GO(go_options_free((address)options));
}

spmcmc_status spmcmc_options_set_int(spmcmc_options *options, const char *name, int64_t value) {
    RETURN_FROM_GO(go_options_set_int((address)options, name, value));
}

spmcmc_status spmcmc_options_set_double(spmcmc_options *options, const char *name, double value) {
    RETURN_FROM_GO(go_options_set_double((address)options, name, value));
}

spmcmc_status spmcmc_options_set_string(spmcmc_options *options, const char *name,
                                        const char *value) {
    RETURN_FROM_GO(go_options_set_string((address)options, name, value));
}

spmcmc_status spmcmc_options_set_array(spmcmc_options *options, const char *name,
                                       const double *values, size_t rows, size_t cols) {
    RETURN_FROM_GO(go_options_set_array((address)options, name, values, rows, cols));
}

int spmcmc_reject(const char *reason) {
    set_last_error(reason ? reason : "", reason ? strlen(reason) : 0);
    return REJECTED_WITH_REASON;
}

int spmcmc_reject_some(const char *reason) {
    spmcmc_reject(reason);
    return SOME_REJECTED_WITH_REASON;
}

spmcmc_status spmcmc_target_new(size_t dim, spmcmc_density_fn density, spmcmc_gradient_fn gradient,
                                void *user, spmcmc_target **target) {
    RETURN_FROM_GO(go_target_new(dim, (address)density, (address)gradient, (address)user,
                                 (address *)target));
}

spmcmc_status spmcmc_target_new_joint(size_t dim, spmcmc_joint_fn joint, void *user,
                                      spmcmc_target **target) {
    RETURN_FROM_GO(go_target_new_joint(dim, (address)joint, (address)user, (address *)target));
}

spmcmc_status spmcmc_target_new_batch(size_t dim, spmcmc_batch_fn batch, int gradient_mode,
                                      void *user, spmcmc_target **target) {
    RETURN_FROM_GO(go_target_new_batch(dim, (address)batch, gradient_mode, (address)user,
                                       (address *)target));
}

spmcmc_status spmcmc_target_new_residuals(size_t dim, spmcmc_residuals_fn simulate, void *user,
                                          spmcmc_target **target) {
    RETURN_FROM_GO(go_target_new_residuals(dim, (address)simulate, (address)user,
                                           (address *)target));
}

spmcmc_status spmcmc_target_new_residuals_batch(size_t dim, spmcmc_residuals_batch_fn simulate,
                                                void *user, spmcmc_target **target) {
    RETURN_FROM_GO(go_target_new_residuals_batch(dim, (address)simulate, (address)user,
                                                 (address *)target));
}

spmcmc_status spmcmc_runs_set(spmcmc_runs *runs, size_t row, const double *residuals, size_t length,
                              double constant) {
    RETURN_FROM_GO(go_runs_set((address)runs, row, residuals, length, constant));
}

spmcmc_status spmcmc_target_open(size_t dim, const char *path, const char *symbol,
                                 const char *gradient_symbol, int gradient_mode, void *user,
                                 spmcmc_target **target) {
    RETURN_FROM_GO(go_target_open(dim, path, symbol, gradient_symbol, gradient_mode, (address)user,
                                  (address *)target));
}

spmcmc_status spmcmc_target_free(spmcmc_target *target) {
    RETURN_FROM_GO(go_target_free((address)target));
}

spmcmc_status spmcmc_target_info(const spmcmc_target *target, size_t *dim, int *gradient_mode) {
    RETURN_FROM_GO(go_target_info((address)target, dim, gradient_mode));
}

spmcmc_status spmcmc_target_evaluate(const spmcmc_target *target, const double *points,
                                     size_t count, size_t dim, double *log_density,
                                     double *gradients) {
    RETURN_FROM_GO(go_target_evaluate((address)target, points, count, dim, log_density, gradients));
}

spmcmc_status spmcmc_target_evaluate_quoting(const spmcmc_target *target, const double *points,
                                             size_t count, size_t dim, double *log_density,
                                             double *gradients, const char **reason) {
    RETURN_FROM_GO(go_target_evaluate_quoting((address)target, points, count, dim, log_density,
                                              gradients, reason));
}

spmcmc_status spmcmc_check_gradient(const spmcmc_target *target, const double *x, size_t dim,
                                    const spmcmc_options *options, double *supplied,
                                    double *numeric, int *agrees) {
    RETURN_FROM_GO(go_check_gradient((address)target, x, dim, (address)options, supplied, numeric,
                                     agrees));
}

spmcmc_status spmcmc_model_mixture(const double *weights, const double *means,
                                   const double *variances, size_t components, size_t dim,
                                   spmcmc_target **target) {
    RETURN_FROM_GO(go_model_mixture(weights, means, variances, components, dim, (address *)target));
}

spmcmc_status spmcmc_model_igarch(const double *returns, size_t count, spmcmc_target **target) {
    RETURN_FROM_GO(go_model_igarch(returns, count, (address *)target));
}

spmcmc_status spmcmc_model_goodwin(size_t species, const double *times, const double *observations,
                                   size_t count, double noise_sd, spmcmc_target **target) {
    RETURN_FROM_GO(go_model_goodwin(species, times, observations, count, noise_sd,
                                    (address *)target));
}

spmcmc_status spmcmc_goodwin_solve(size_t species, const double *parameters, const double *times,
                                   size_t count, double *states) {
    RETURN_FROM_GO(go_goodwin_solve(species, parameters, times, count, states));
}

spmcmc_status spmcmc_stan_open(const char *path, const char *data, uint32_t seed,
                               spmcmc_target **target) {
    RETURN_FROM_GO(go_stan_open(path, data, seed, (address *)target));
}

spmcmc_status spmcmc_stan_names(const spmcmc_target *target, int columns, size_t *count,
                                const char **names) {
    RETURN_FROM_GO(go_stan_names((address)target, columns, count, names));
}

spmcmc_status spmcmc_stan_constant(const spmcmc_target *target, const double *point, size_t dim,
                                   double *constant) {
    RETURN_FROM_GO(go_stan_constant((address)target, point, dim, constant));
}

spmcmc_status spmcmc_stan_constrain(const spmcmc_target *target, const double *points, size_t count,
                                    size_t dim, int columns, uint32_t seed,
                                    const spmcmc_monitor *monitor, spmcmc_result **result) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_stan_constrain((address)target, points, count, dim, columns, seed, monitor,
                                     (address *)result));
}

spmcmc_status spmcmc_stan_unconstrain(const spmcmc_target *target, const double *values,
                                      size_t count, size_t cols, const spmcmc_options *options,
                                      const spmcmc_monitor *monitor, spmcmc_result **result) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_stan_unconstrain((address)target, values, count, cols, (address)options,
                                       monitor, (address *)result));
}

spmcmc_status spmcmc_sample(const spmcmc_target *target, const double *x0, size_t starts,
                            size_t dim, size_t n, const spmcmc_options *options,
                            const spmcmc_monitor *monitor, spmcmc_result **result) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_sample((address)target, x0, starts, dim, n, (address)options, monitor,
                             (address *)result));
}

spmcmc_status spmcmc_sampler_new(const double *x0, size_t starts, size_t dim, int gradient_mode,
                                 const spmcmc_options *options, spmcmc_sampler **sampler) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_sampler_new(x0, starts, dim, gradient_mode, (address)options,
                                  (address *)sampler));
}

spmcmc_status spmcmc_sampler_load(const char *path, const spmcmc_options *options,
                                  spmcmc_sampler **sampler) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_sampler_load(path, (address)options, (address *)sampler));
}

spmcmc_status spmcmc_sampler_save(spmcmc_sampler *sampler, const char *path) {
    RETURN_FROM_GO(go_sampler_save((address)sampler, path));
}

spmcmc_status spmcmc_sampler_free(spmcmc_sampler *sampler) {
    RETURN_FROM_GO(go_sampler_free((address)sampler));
}

spmcmc_status spmcmc_sampler_info(spmcmc_sampler *sampler, size_t *dim, size_t *n,
                                  int *gradient_mode) {
    RETURN_FROM_GO(go_sampler_info((address)sampler, dim, n, gradient_mode));
}

spmcmc_status spmcmc_sampler_residuals(spmcmc_sampler *sampler, int *gives, size_t *length) {
    RETURN_FROM_GO(go_sampler_residuals((address)sampler, gives, length));
}

spmcmc_status spmcmc_sampler_set_focus(spmcmc_sampler *sampler, spmcmc_focus_fn focus, void *user) {
    RETURN_FROM_GO(go_sampler_set_focus((address)sampler, (address)focus, (address)user));
}

spmcmc_status spmcmc_sampler_focus_on(spmcmc_sampler *sampler, const double *parameters,
                                      size_t count) {
    RETURN_FROM_GO(go_sampler_focus_on((address)sampler, parameters, count));
}

spmcmc_status spmcmc_outputs_set(spmcmc_outputs *outputs, const double *values, size_t rows,
                                 size_t cols) {
    RETURN_FROM_GO(go_outputs_set((address)outputs, values, rows, cols));
}

spmcmc_status spmcmc_sampler_run(spmcmc_sampler *sampler, const spmcmc_target *target, size_t n,
                                 const spmcmc_monitor *monitor) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_sampler_run((address)sampler, (address)target, n, monitor));
}

spmcmc_status spmcmc_sampler_set_size(spmcmc_sampler *sampler, size_t n) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_sampler_set_size((address)sampler, n));
}

spmcmc_status spmcmc_sampler_set_size_keeping(spmcmc_sampler *sampler, size_t n, int64_t keep) {
    RETURN_FROM_GO(go_sampler_set_size_keeping((address)sampler, n, keep));
}

spmcmc_status spmcmc_sampler_ask(spmcmc_sampler *sampler, double *points, size_t capacity,
                                 size_t *count, int *need) {
    RETURN_FROM_GO(go_sampler_ask((address)sampler, points, capacity, count, need));
}

spmcmc_status spmcmc_sampler_tell(spmcmc_sampler *sampler, const double *log_density,
                                  const double *gradients, size_t count) {
    RETURN_FROM_GO(go_sampler_tell((address)sampler, log_density, gradients, count));
}

spmcmc_status spmcmc_sampler_tell_residuals(spmcmc_sampler *sampler, const double *residuals,
                                            const double *constants, size_t count, size_t length) {
    RETURN_FROM_GO(go_sampler_tell_residuals((address)sampler, residuals, constants, count, length));
}

spmcmc_status spmcmc_sampler_result(spmcmc_sampler *sampler, const spmcmc_monitor *monitor,
                                    spmcmc_result **result) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_sampler_result((address)sampler, monitor, (address *)result));
}

spmcmc_status spmcmc_result_free(spmcmc_result *result) {
    RETURN_FROM_GO(go_result_free((address)result));
}

spmcmc_status spmcmc_result_get_int(const spmcmc_result *result, const char *name, int64_t *value) {
    RETURN_FROM_GO(go_result_get_int((address)result, name, value));
}

spmcmc_status spmcmc_result_get_double(const spmcmc_result *result, const char *name,
                                       double *value) {
    RETURN_FROM_GO(go_result_get_double((address)result, name, value));
}

spmcmc_status spmcmc_result_get_string(const spmcmc_result *result, const char *name,
                                       const char **value) {
    RETURN_FROM_GO(go_result_get_string((address)result, name, value));
}

spmcmc_status spmcmc_result_shape(const spmcmc_result *result, const char *name, size_t *rows,
                                  size_t *cols) {
    RETURN_FROM_GO(go_result_shape((address)result, name, rows, cols));
}

spmcmc_status spmcmc_result_get_array(const spmcmc_result *result, const char *name, double *values,
                                      size_t capacity) {
    RETURN_FROM_GO(go_result_get_array((address)result, name, values, capacity));
}

spmcmc_status spmcmc_result_field_count(const spmcmc_result *result, size_t *count) {
    RETURN_FROM_GO(go_result_field_count((address)result, count));
}

spmcmc_status spmcmc_result_field(const spmcmc_result *result, size_t index, const char **name,
                                  int *kind) {
    RETURN_FROM_GO(go_result_field((address)result, index, name, kind));
}

spmcmc_status spmcmc_result_warning_count(const spmcmc_result *result, size_t *count) {
    RETURN_FROM_GO(go_result_warning_count((address)result, count));
}

spmcmc_status spmcmc_result_warning(const spmcmc_result *result, size_t index, const char **code,
                                    const char **message) {
    RETURN_FROM_GO(go_result_warning((address)result, index, code, message));
}

spmcmc_status spmcmc_result_estimate(const spmcmc_result *result, const double *values,
                                     size_t runs, size_t outputs, const spmcmc_options *options,
                                     const spmcmc_monitor *monitor, spmcmc_result **estimate) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_result_estimate((address)result, values, runs, outputs, (address)options,
                                      monitor, (address *)estimate));
}

spmcmc_status spmcmc_estimate(const double *points, size_t count, size_t dim,
                              const double *archive, size_t archive_rows, size_t archive_cols,
                              const double *values, size_t runs, size_t outputs,
                              const spmcmc_options *options, const spmcmc_monitor *monitor,
                              spmcmc_result **estimate) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_estimate(points, count, dim, archive, archive_rows, archive_cols, values,
                               runs, outputs, (address)options, monitor, (address *)estimate));
}

spmcmc_status spmcmc_estimate_arrays(const spmcmc_result *result, const spmcmc_array *arrays,
                                     size_t count, const char *warnings,
                                     const spmcmc_options *options, const spmcmc_monitor *monitor,
                                     spmcmc_result **estimate) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_estimate_arrays((address)result, arrays, count, warnings, (address)options,
                                      monitor, (address *)estimate));
}

spmcmc_status spmcmc_thin_draws(const double *points, const double *gradients,
                                const double *log_density, const double *weights, size_t count,
                                size_t dim, const size_t *chain_lengths, size_t chains, size_t n,
                                const spmcmc_options *options, const spmcmc_monitor *monitor,
                                spmcmc_result **result) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_thin_draws(points, gradients, log_density, weights, count, dim, chain_lengths,
                                 chains, n, (address)options, monitor, (address *)result));
}

spmcmc_status spmcmc_thin_target(const spmcmc_target *target, const double *points,
                                 const double *weights, size_t count, size_t dim,
                                 const size_t *chain_lengths, size_t chains, size_t n,
                                 const spmcmc_options *options, const spmcmc_monitor *monitor,
                                 spmcmc_result **result) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_thin_target((address)target, points, weights, count, dim, chain_lengths,
                                  chains, n, (address)options, monitor, (address *)result));
}

spmcmc_status spmcmc_ksd_test(const double *points, const double *gradients, size_t count,
                              size_t dim, const spmcmc_options *options,
                              const spmcmc_monitor *monitor, spmcmc_result **result) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(
        go_ksd_test(points, gradients, count, dim, (address)options, monitor, (address *)result));
}

spmcmc_status spmcmc_check_draws(const char *name, const double *points, size_t count, size_t dim,
                                 spmcmc_result **result) {
    RETURN_FROM_GO(go_check_draws(name, points, count, dim, (address *)result));
}

spmcmc_status spmcmc_ksd(const double *points, const double *gradients, size_t count, size_t dim,
                         const double *weights, const spmcmc_options *options,
                         const spmcmc_monitor *monitor, double *ksd) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_ksd(points, gradients, count, dim, weights, (address)options, monitor, ksd));
}

spmcmc_status spmcmc_ksd_trace(const double *points, const double *gradients, size_t count,
                               size_t dim, const double *weights, const spmcmc_options *options,
                               const spmcmc_monitor *monitor, double *trace) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_ksd_trace(points, gradients, count, dim, weights, (address)options, monitor,
                                trace));
}

spmcmc_status spmcmc_thin(const double *points, const double *gradients, size_t count, size_t dim,
                          size_t n, const spmcmc_options *options, const spmcmc_monitor *monitor,
                          size_t *indices) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_thin(points, gradients, count, dim, n, (address)options, monitor, indices));
}

spmcmc_status spmcmc_weights(const double *points, const double *gradients, size_t count,
                             size_t dim, const spmcmc_options *options,
                             const spmcmc_monitor *monitor, double *weights) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_weights(points, gradients, count, dim, (address)options, monitor, weights));
}

spmcmc_status spmcmc_energy_distance(const double *x, size_t x_count, const double *y,
                                     size_t y_count, size_t dim, const spmcmc_options *options,
                                     const spmcmc_monitor *monitor, double *distance) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_energy_distance(x, x_count, y, y_count, dim, (address)options, monitor,
                                      distance));
}

spmcmc_status spmcmc_check_size(const char *name, size_t rows, size_t cols) {
    RETURN_FROM_GO(go_check_size(name, rows, cols));
}

spmcmc_status spmcmc_variables(const char *names, spmcmc_result **result) {
    RETURN_FROM_GO(go_variables(names, (address *)result));
}

spmcmc_status spmcmc_column_roles(const char *names, size_t count, int *roles) {
    RETURN_FROM_GO(go_column_roles(names, count, roles));
}

spmcmc_status spmcmc_steering_columns(const char *names, const double *values, size_t count,
                                      size_t cols, const spmcmc_monitor *monitor,
                                      spmcmc_result **result) {
    move_handlers_off_go_stacks();
    RETURN_FROM_GO(go_steering_columns(names, values, count, cols, monitor, (address *)result));
}
