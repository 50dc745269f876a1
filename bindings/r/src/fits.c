/* Finished fits of other packages. */
#include "shim.h"

SEXP r_steering_columns(SEXP names, SEXP values, SEXP progress) {
    const char *lines = utf8_string(names);
    spmcmc_result *result = NULL;
    host r;
    start_host(&r, progress);
    finish_host(&r, CORE(steering_columns, lines, REAL(values), point_count(values),
                         point_dim(values), &r.monitor, &result));
    return wrap_handle(RESULT, result);
}
