/* What the library's C and Go halves share. Not installed. */
#ifndef SPMCMC_BRIDGE_H
#define SPMCMC_BRIDGE_H

#include "spmcmc.h"

/* cgo drops const from an exported signature unless a typedef carries it. */
typedef const char const_char;
typedef const double const_double;
typedef const size_t const_size;
typedef const spmcmc_monitor const_monitor;
typedef const spmcmc_array const_array;

/* Handles, callbacks and user data cross into Go as integers, since they need
 * not be addresses that its collector would accept. */
typedef uintptr_t address;

/* Keeps a copy of the message for this thread's spmcmc_last_error(). */
void set_last_error(const char *message, size_t length);
void set_remote(int remote);

/* What spmcmc_reject and spmcmc_reject_some return, having left the reason as the last error.
 * No slip would give either. */
enum { REJECTED_WITH_REASON = 0x52454a, SOME_REJECTED_WITH_REASON = 0x52454b };

/* Go cannot call a C function pointer itself. */
int call_single(address function, const double *x, size_t dim, double *output, address user);
int call_joint(address function, const double *x, size_t dim, double *log_density, double *gradient,
               address user);
int call_batch(address function, const double *points, size_t count, size_t dim,
               double *log_density, double *gradients, address user);
int call_residuals(address function, const double *x, size_t dim, address runs, address user);
int call_residuals_batch(address function, const double *points, size_t count, size_t dim,
                         address runs, address user);
int call_focus(address function, const double *points, size_t count, size_t dim, address outputs,
               address user);
int call_monitor(const spmcmc_monitor *monitor, const char *phase, double done, double total);

#endif
