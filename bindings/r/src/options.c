#include "shim.h"

SEXP r_options_new(void) {
    spmcmc_options *options;
    CHECKED(options_new, &options);
    return wrap_handle(OPTIONS, options);
}

/* `value` is a string, a number or a transposed matrix. */
SEXP r_options_set(SEXP handle, SEXP name, SEXP value) {
    spmcmc_options *options = unwrap_handle(OPTIONS, handle);
    const char *key = string_or_null(name);
    if (Rf_isString(value)) {
        const char *text = string_or_null(value);
        CHECKED(options_set_string, options, key, text);
    } else if (XLENGTH(value) == 1) {
        CHECKED(options_set_double, options, key, REAL(value)[0]);
    } else {
        CHECKED(options_set_array, options, key, REAL(value), point_count(value), point_dim(value));
    }
    return R_NilValue;
}
