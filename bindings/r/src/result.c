/* Copies whatever fields and warnings a result lists into R, and estimates from them. */
#include <limits.h>

#include "shim.h"

static SEXP read_array(const spmcmc_result *result, const char *name, int kind) {
    size_t rows, cols;
    CHECKED(result_shape, result, name, &rows, &cols);
    SEXP values = PROTECT(kind == SPMCMC_FIELD_MATRIX
                              ? Rf_allocMatrix(REALSXP, (int)cols, (int)rows)
                              : Rf_allocVector(REALSXP, (R_xlen_t)rows));
    if (XLENGTH(values) > 0) CHECKED(result_get_array, result, name, REAL(values), rows * cols);
    UNPROTECT(1);
    return values;
}

static SEXP read_field(const spmcmc_result *result, const char *name, int kind) {
    int64_t whole;
    double number;
    const char *text;
    switch (kind) {
    case SPMCMC_FIELD_INT:
        CHECKED(result_get_int, result, name, &whole);
        return whole > INT_MIN && whole <= INT_MAX ? Rf_ScalarInteger((int)whole)
                                                   : Rf_ScalarReal((double)whole);
    case SPMCMC_FIELD_DOUBLE:
        CHECKED(result_get_double, result, name, &number);
        return Rf_ScalarReal(number);
    case SPMCMC_FIELD_STRING:
        CHECKED(result_get_string, result, name, &text);
        return Rf_mkString(text);
    default: return read_array(result, name, kind);
    }
}

SEXP r_result_fields(SEXP handle) {
    const spmcmc_result *result = unwrap_handle(RESULT, handle);
    size_t count;
    CHECKED(result_field_count, result, &count);
    SEXP fields = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)count));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
    for (size_t i = 0; i < count; i++) {
        const char *name;
        int kind;
        CHECKED(result_field, result, i, &name, &kind);
        SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkCharCE(name, CE_UTF8));
        SET_VECTOR_ELT(fields, (R_xlen_t)i, read_field(result, name, kind));
    }
    Rf_setAttrib(fields, R_NamesSymbol, names);
    UNPROTECT(2);
    return fields;
}

/* A character matrix with a row for each warning: its code and its message. */
SEXP r_result_warnings(SEXP handle) {
    const spmcmc_result *result = unwrap_handle(RESULT, handle);
    size_t count;
    CHECKED(result_warning_count, result, &count);
    SEXP warnings = PROTECT(Rf_allocMatrix(STRSXP, (int)count, 2));
    for (size_t i = 0; i < count; i++) {
        const char *code, *message;
        CHECKED(result_warning, result, i, &code, &message);
        SET_STRING_ELT(warnings, (R_xlen_t)i, Rf_mkChar(code));
        SET_STRING_ELT(warnings, (R_xlen_t)(count + i), Rf_mkCharCE(message, CE_UTF8));
    }
    UNPROTECT(1);
    return warnings;
}

/* `arrays` is a named list of matrices, each with one row of the library's in a column. */
SEXP r_estimate_arrays(SEXP arrays, SEXP warnings, SEXP options_handle, SEXP progress) {
    const spmcmc_options *options = unwrap_handle(OPTIONS, options_handle);
    const char *lines = utf8_string(warnings);
    size_t count = (size_t)XLENGTH(arrays);
    spmcmc_array *named = (spmcmc_array *)R_alloc(count, sizeof *named);
    SEXP names = Rf_getAttrib(arrays, R_NamesSymbol);
    for (R_xlen_t i = 0; i < XLENGTH(arrays); i++) {
        SEXP array = VECTOR_ELT(arrays, i);
        const char *name = Rf_translateChar(STRING_ELT(names, i));
        named[i] = (spmcmc_array){name, REAL(array), point_count(array), point_dim(array)};
    }
    spmcmc_result *estimate = NULL;
    host r;
    start_host(&r, progress);
    finish_host(&r,
                CORE(estimate_arrays, NULL, named, count, lines, options, &r.monitor, &estimate));
    return wrap_handle(RESULT, estimate);
}

SEXP r_variables(SEXP names) {
    const char *lines = utf8_string(names);
    spmcmc_result *result;
    CHECKED(variables, lines, &result);
    return wrap_handle(RESULT, result);
}
