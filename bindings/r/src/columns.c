/* The bookkeeping in a table of draws. */
#include "shim.h"

SEXP r_column_roles(SEXP names, SEXP count) {
    const char *lines = utf8_string(names);
    SEXP roles = PROTECT(Rf_allocVector(INTSXP, Rf_asInteger(count)));
    CHECKED(column_roles, lines, (size_t)XLENGTH(roles), INTEGER(roles));
    UNPROTECT(1);
    return roles;
}
