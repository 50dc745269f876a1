/* A checkpointed run that is killed again and again still reaches the points of an unbroken one. */
#include <dirent.h>
#include <unistd.h>

#include "support.h"

#ifdef _WIN32
#include <windows.h>

enum { KILLED = 137 };

/* The parent does the killing, since Wine can deadlock in a process that terminates itself. */
static HANDLE fuse_event(void) { return CreateEventA(NULL, FALSE, FALSE, "spmcmc fuse"); }

static int be_killed_soon(void) { return SetEvent(fuse_event()); }

static int a_copy_of_this_program_is_killed(void) {
    const HANDLE lit = fuse_event(), child = (HANDLE)_spawnl(_P_NOWAIT, _pgmptr, "victim", NULL);
    const HANDLE either[] = {lit, child};
    DWORD code;
    CHECK(lit && child != INVALID_HANDLE_VALUE);
    CHECK(WaitForMultipleObjects(2, either, FALSE, INFINITE) == WAIT_OBJECT_0);
    Sleep((DWORD)(atol(getenv("DELAY")) / 500000));
    CHECK(TerminateProcess(child, KILLED) && WaitForSingleObject(child, INFINITE) == WAIT_OBJECT_0);
    CHECK(GetExitCodeProcess(child, &code) && CloseHandle(child) && CloseHandle(lit));
    return code == KILLED;
}

/* Sleep counts in milliseconds, which is too coarse. */
static void pause_briefly(void) {
    LARGE_INTEGER rate, start, now;
    QueryPerformanceFrequency(&rate);
    QueryPerformanceCounter(&start);
    do QueryPerformanceCounter(&now);
    while (now.QuadPart - start.QuadPart < rate.QuadPart / 15000);
}

static int set_variable(const char *name, const char *value) { return _putenv_s(name, value) == 0; }
#else
#include <signal.h>
#include <sys/wait.h>
#include <time.h>

static int be_killed_soon(void) {
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
    const struct itimerspec delay = {.it_value.tv_nsec = atol(getenv("DELAY"))};
    timer_t timer;
    return !timer_create(CLOCK_MONOTONIC, &event, &timer) && !timer_settime(timer, 0, &delay, NULL);
}

static int a_copy_of_this_program_is_killed(void) {
    int status;
    const pid_t child = fork();
    if (child == 0) _exit(execl("/proc/self/exe", "victim", (char *)NULL));
    return child > 0 && waitpid(child, &status, 0) == child && WIFSIGNALED(status) &&
           WTERMSIG(status) == SIGKILL;
}

static void pause_briefly(void) { usleep(20); }

static int set_variable(const char *name, const char *value) { return setenv(name, value, 1) == 0; }
#endif

enum { N = 150, KILLS = 20 };
static const char checkpoint[] = "killed.spmcmc";

static spmcmc_options *run_options(int with_checkpoint) {
    spmcmc_options *options = seeded(1);
    OK(spmcmc_options_set_int(options, "chains", 2));
    if (with_checkpoint) OK(spmcmc_options_set_string(options, "checkpoint", checkpoint));
    return options;
}

/* After FUSE evaluations, the process is killed about DELAY nanoseconds later: in an
 * evaluation, between two, or in the middle of a save. */
static int light_fuse(probe *self, const double *x, double *log_density, double *gradient) {
    (void)x, (void)gradient;
    pause_briefly();
    const long fuse = atol(getenv("FUSE"));
    if (self->densities > fuse + fuse / 8) { /* on a busy machine, the kill may come late */
        sleep(60);
        return -1;
    }
    if (!log_density || self->densities != fuse) return SPMCMC_CONTINUE;
    return be_killed_soon() ? SPMCMC_CONTINUE : -1;
}

static void be_the_victim(void) {
    probe user = {.tamper = light_fuse};
    spmcmc_options *options = run_options(1);
    OK(spmcmc_options_set_double(options, "checkpoint_interval", 0.002));
    OK(try_sample(gaussian(&user), N, options));
}

static void set_number(const char *name, long value) {
    char digits[32];
    snprintf(digits, sizeof digits, "%ld", value);
    CHECK(set_variable(name, digits));
}

TEST(twenty_kills_lose_nothing) {
    if (getenv("FUSE")) {
        be_the_victim();
        return;
    }
    const spmcmc_result *unbroken = sample(gaussian(NULL), N, run_options(0));
    const long total = (long)int_of(unbroken, "n_density_evals"), share = total / (KILLS + 5);
    remove(checkpoint);
    srand(1);
    for (int life = 0; life < KILLS; life++) {
        set_number("FUSE", share / 2 + rand() % share);
        set_number("DELAY", 1 + rand() % 2000000);
        CHECK(a_copy_of_this_program_is_killed());
    }

    probe rest = {0};
    CHECK(same_points(unbroken, sample(gaussian(&rest), N, run_options(1))));
    CHECK(rest.densities > 0 && rest.densities < total * 3 / 4);

    int left = 0;
    DIR *directory = opendir(".");
    CHECK(directory != NULL);
    for (const struct dirent *file; (file = readdir(directory));)
        left += strstr(file->d_name, checkpoint) != NULL;
    closedir(directory);
    CHECK(left == 1); /* no half-written copies pile up */
}
