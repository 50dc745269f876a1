/* R leaves a function by longjmp on an error, an interrupt or a restart. That must not
 * cross Go, so the jump is held, Go is asked to stop, and the jump is resumed after it. */
#include <setjmp.h>

#include "shim.h"

static host *caller;

host *calling_host(void) { return caller; }

static void hold_jump(void *landing, Rboolean jumping) {
    if (jumping) longjmp(*(jmp_buf *)landing, 1);
}

static void run_or_hold(host *self, SEXP (*body)(void *), void *data) {
    jmp_buf landing;
    if (setjmp(landing)) {
        self->jumped = TRUE;
    } else {
        R_UnwindProtect(body, data, hold_jump, &landing, self->continuation);
    }
}

int run_in_host(host *self, SEXP (*body)(void *), void *data) {
    if (self->jumped) return SPMCMC_STOP;
    double start = signal_clock();
    run_or_hold(self, body, data);
    caller = self; /* the body may have made calls of its own */
    renew_signal_guard(start, self->jumped);
    return self->jumped ? SPMCMC_STOP : SPMCMC_CONTINUE;
}

typedef struct {
    SEXP progress;
    const char *phase;
    double done, total;
} report;

static SEXP deliver_report(void *data) {
    const report *news = data;
    R_CheckUserInterrupt();
    if (Rf_isNull(news->progress)) return R_NilValue;
    SEXP phase = PROTECT(Rf_mkString(news->phase));
    SEXP done = PROTECT(Rf_ScalarReal(news->done));
    SEXP total = PROTECT(Rf_ScalarReal(news->total));
    Rf_eval(PROTECT(Rf_lang4(news->progress, phase, done, total)), R_BaseEnv);
    UNPROTECT(4);
    return R_NilValue;
}

static int on_report(const char *phase, double done, double total, void *user) {
    host *self = user;
    report news = {self->progress, phase, done, total};
    return run_in_host(self, deliver_report, &news);
}

void start_host(host *self, SEXP progress) {
    *self = (host){progress, PROTECT(R_MakeUnwindCont()), FALSE, {on_report, self}};
    caller = self;
}

void finish_host(host *self, spmcmc_status status) {
    if (self->jumped && status == SPMCMC_ERROR_IO) {
        SEXP text = PROTECT(Rf_ScalarString(Rf_mkCharCE(core.last_error(), CE_UTF8)));
        call_package("report_unsaved", text, R_NilValue);
        UNPROTECT(1);
    }
    if (self->jumped) R_ContinueUnwind(self->continuation);
    UNPROTECT(1);
    raise_if_failed(status);
}
