/* The tag of each external pointer is c(kind, generation of the library that made it). */
#include "shim.h"

static int kind_of(SEXP pointer) { return INTEGER(R_ExternalPtrTag(pointer))[0]; }
static int is_inherited(SEXP pointer) {
    return INTEGER(R_ExternalPtrTag(pointer))[1] != core_generation();
}

static void finalize(SEXP pointer) {
    void *handle = R_ExternalPtrAddr(pointer);
    if (!handle || is_inherited(pointer)) return;
    R_ClearExternalPtr(pointer);
    switch (kind_of(pointer)) {
    case OPTIONS: CORE(options_free, handle); break;
    case TARGET: CORE(target_free, handle); break;
    case SAMPLER: CORE(sampler_free, handle); break;
    case RESULT: CORE(result_free, handle); break;
    }
}

SEXP wrap_handle(handle_kind kind, void *handle) {
    SEXP tag = PROTECT(Rf_allocVector(INTSXP, 2));
    INTEGER(tag)[0] = (int)kind;
    INTEGER(tag)[1] = core_generation();
    SEXP pointer = PROTECT(R_MakeExternalPtr(handle, tag, R_NilValue));
    R_RegisterCFinalizer(pointer, finalize);
    UNPROTECT(2);
    return pointer;
}

void *unwrap_handle(handle_kind kind, SEXP pointer) {
    if (TYPEOF(pointer) != EXTPTRSXP || TYPEOF(R_ExternalPtrTag(pointer)) != INTSXP ||
        kind_of(pointer) != (int)kind) {
        raise_error(SPMCMC_ERROR_HANDLE, "this object was not made by spmcmc, or was altered");
    }
    if (!R_ExternalPtrAddr(pointer)) {
        raise_error(SPMCMC_ERROR_HANDLE, "a sampler does not survive saveRDS() or being sent to "
                                         "another process; use sp_save() and sp_load()");
    }
    if (is_inherited(pointer)) {
        raise_error(SPMCMC_ERROR_FORKED, "this sampler was made before the process forked; make "
                                         "it in the child, or use sp_save() and sp_load()");
    }
    return R_ExternalPtrAddr(pointer);
}

SEXP r_is_live(SEXP pointer) {
    return Rf_ScalarLogical(TYPEOF(pointer) == EXTPTRSXP && R_ExternalPtrAddr(pointer) &&
                            !is_inherited(pointer));
}

/* R's collector cannot see how much Go holds, so large things are freed at once. */
SEXP r_free_handle(SEXP pointer) {
    finalize(pointer);
    return R_NilValue;
}
