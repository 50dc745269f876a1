/* Loads libspmcmc on first use. Go's threads do not survive a fork, so a forked child
 * loads a copy of its own. */
#include <stdio.h>

#include "shim.h"

struct core core;

static char library_path[4096];
static long loaded_by;
static int generation;

SEXP r_set_library_path(SEXP path) {
    snprintf(library_path, sizeof library_path, "%s", string_or_null(path));
    return R_NilValue;
}

SEXP call_package(const char *name, SEXP first, SEXP second) {
    SEXP lookup = PROTECT(Rf_lang2(Rf_install("getNamespace"), PROTECT(Rf_mkString("spmcmc"))));
    SEXP package = PROTECT(Rf_eval(lookup, R_BaseEnv));
    SEXP value = Rf_eval(PROTECT(Rf_lang3(Rf_install(name), first, second)), package);
    UNPROTECT(4);
    return value;
}

void raise_error(spmcmc_status status, const char *message) {
    SEXP text = PROTECT(Rf_ScalarString(Rf_mkCharCE(message, CE_UTF8)));
    call_package("stop_with_status", PROTECT(Rf_ScalarInteger((int)status)), text);
    Rf_error("%s", message);
}

void raise_if_failed(spmcmc_status status) {
    if (status != SPMCMC_OK) raise_error(status, core.last_error());
}

static any_function resolve(void *library, const char *name) {
    any_function function = find_function(library, name);
    if (!function) {
        load_failure why;
        snprintf(why.text, sizeof why.text, "libspmcmc has no %s; install spmcmc again", name);
        raise_error(SPMCMC_ERROR_IO, why.text);
    }
    return function;
}

int core_generation(void) { return loaded_by == process_id() ? generation : 0; }

void load_core(void) {
    if (core_generation()) return;
    load_failure why;
    void *library = (loaded_by ? open_library_again : open_library)(library_path, &why);
    if (!library) raise_error(loaded_by ? SPMCMC_ERROR_FORKED : SPMCMC_ERROR_IO, why.text);
#define RESOLVE(name) core.name = (__typeof__(core.name))resolve(library, "spmcmc_" #name);
    CORE_FUNCTIONS(RESOLVE)
    loaded_by = process_id();
    generation++;
}

SEXP r_check_size(SEXP name, SEXP rows, SEXP cols) {
    const char *text = string_or_null(name);
    CHECKED(check_size, text, as_size(rows), as_size(cols));
    return R_NilValue;
}
