/* What differs between systems: loader_unix.c and signals_unix.c serve Linux and macOS, and
 * system_windows.c serves Windows. None includes R's headers, which clash with windows.h. */
#ifndef SPMCMC_R_SYSTEM_H
#define SPMCMC_R_SYSTEM_H

#include <spmcmc.h>

/* Otherwise they are in R's native encoding. */
extern const int file_names_are_utf8;

/* ---- Loading ---- */

typedef void (*any_function)(void);

typedef struct {
    char text[1024];
} load_failure;

long process_id(void);
/* Each gives NULL on failure, and says why. */
void *open_library(const char *path, load_failure *why);
/* For a forked child: a copy that shares nothing with the one that it inherited. */
void *open_library_again(const char *path, load_failure *why);
/* NULL if there is none. */
any_function find_function(void *library, const char *name);

/* ---- Signals ---- */

void guard_signals(void);
/* Returns its argument. */
spmcmc_status release_signals(spmcmc_status status);
double signal_clock(void);
/* Guards any handler installed by R code that began at signal_clock() == since. */
void renew_signal_guard(double since, int jumped);

#endif
