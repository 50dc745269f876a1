/* The way into Go, and the way back out to the host's callbacks. */
#include "crossing.h"

#include <string.h>

/* Simulation codes often trap NaNs, or flush tiny numbers to zero. Go expects
 * neither, so it runs in the default mode and callbacks run in the host's. */
#ifdef __x86_64__
#include <xmmintrin.h>
static unsigned use_default_float_mode(void) {
    const unsigned default_mode = 0x1f80, sticky_flags = 0x3f, host_mode = _mm_getcsr();
    if ((host_mode & ~sticky_flags) == default_mode) return default_mode;
    _mm_setcsr(default_mode);
    return host_mode;
}
static void restore_float_mode(unsigned host_mode) {
    if (host_mode != 0x1f80) _mm_setcsr(host_mode);
}
#elif defined __aarch64__
static void write_fpcr(uint64_t mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode)); }
static unsigned use_default_float_mode(void) {
    uint64_t host_mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(host_mode));
    if (host_mode != 0) write_fpcr(0);
    return (unsigned)host_mode;
}
static void restore_float_mode(unsigned host_mode) {
    if (host_mode != 0) write_fpcr(host_mode);
}
#else
static unsigned use_default_float_mode(void) { return 0; }
static void restore_float_mode(unsigned host_mode) { (void)host_mode; }
#endif

static __thread crossing *innermost __attribute__((tls_model("initial-exec")));

spmcmc_status refuse_forked(void) {
    static const char message[] =
        "this process was forked after libspmcmc was loaded, and the library's threads do not "
        "survive a fork: fork before loading it, or exec in the child";
    set_last_error(message, strlen(message));
    return SPMCMC_ERROR_FORKED;
}

void enter_go(crossing *call) {
    mend_signal_stack();
    call->outer = innermost;
    call->remote = 0;
    call->host_float_mode = use_default_float_mode();
    innermost = call;
}

void leave_go(crossing *call) {
    restore_float_mode(call->host_float_mode);
    innermost = call->outer;
}

void set_remote(int remote) { innermost->remote = remote; }

int spmcmc_remote(void) { return innermost && innermost->remote; }

static void before_callback(void) { restore_float_mode(innermost->host_float_mode); }

static int after_callback(int answer) {
    crossing *call = innermost;
    if (process_is_forked) {
        /* The callback forked and this is the child: returning through Go could hang. */
        innermost = call->outer;
        longjmp(call->forked_in_callback, 1);
    }
    mend_signal_stack_after_callback();
    call->host_float_mode = use_default_float_mode();
    return answer;
}

/* Serves spmcmc_density_fn and spmcmc_gradient_fn, which are the same type. */
int call_single(address function, const double *x, size_t dim, double *output, address user) {
    before_callback();
    return after_callback(((spmcmc_density_fn)function)(x, dim, output, (void *)user));
}

int call_joint(address function, const double *x, size_t dim, double *log_density, double *gradient,
               address user) {
    before_callback();
    return after_callback(((spmcmc_joint_fn)function)(x, dim, log_density, gradient, (void *)user));
}

int call_batch(address function, const double *points, size_t count, size_t dim,
               double *log_density, double *gradients, address user) {
    before_callback();
    return after_callback(
        ((spmcmc_batch_fn)function)(points, count, dim, log_density, gradients, (void *)user));
}

int call_residuals(address function, const double *x, size_t dim, address runs, address user) {
    before_callback();
    return after_callback(
        ((spmcmc_residuals_fn)function)(x, dim, (spmcmc_runs *)runs, (void *)user));
}

int call_residuals_batch(address function, const double *points, size_t count, size_t dim,
                         address runs, address user) {
    before_callback();
    return after_callback(((spmcmc_residuals_batch_fn)function)(points, count, dim,
                                                                (spmcmc_runs *)runs, (void *)user));
}

int call_focus(address function, const double *points, size_t count, size_t dim, address outputs,
               address user) {
    before_callback();
    return after_callback(
        ((spmcmc_focus_fn)function)(points, count, dim, (spmcmc_outputs *)outputs, (void *)user));
}

int call_monitor(const spmcmc_monitor *monitor, const char *phase, double done, double total) {
    before_callback();
    return after_callback(monitor->report(phase, done, total, monitor->user));
}
