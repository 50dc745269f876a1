/* Windows has no fork, and Ctrl-C and Rprof use threads of their own and not Go's stacks, so
 * there is only a library to load. */
#include "system.h"

#ifdef _WIN32
#include <stdio.h>
#include <windows.h>

const int file_names_are_utf8 = 1;

long process_id(void) { return (long)GetCurrentProcessId(); }

void *open_library(const char *path, load_failure *why) {
    static wchar_t wide[32768];
    int converted = MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, sizeof wide / sizeof *wide);
    HMODULE library = converted ? LoadLibraryW(wide) : NULL;
    if (!library) {
        snprintf(why->text, sizeof why->text, "cannot load %s: Windows error %lu", path,
                 (unsigned long)GetLastError());
    }
    return library;
}

void *open_library_again(const char *path, load_failure *why) { return open_library(path, why); }

any_function find_function(void *library, const char *name) {
    return (any_function)GetProcAddress(library, name);
}

void guard_signals(void) {}
spmcmc_status release_signals(spmcmc_status status) { return status; }
double signal_clock(void) { return 0; }
void renew_signal_guard(double since, int jumped) { (void)since, (void)jumped; }
#endif
