/* A checkpointed run that is killed again and again still reaches the points of an unbroken one. */
#include <dirent.h>
#include <unistd.h>

#include "support.h"

#ifdef _WIN32
#include <windows.h>

enum { KILLED = 137 };

static DWORD WINAPI kill_later(void *nanoseconds) {
    Sleep((DWORD)((intptr_t)nanoseconds / 500000));
    return TerminateProcess(GetCurrentProcess(), KILLED);
}

static int kill_self_after(long nanoseconds) {
    return CreateThread(NULL, 0, kill_later, (void *)(intptr_t)nanoseconds, 0, NULL) != NULL;
}

static int a_copy_of_this_program_is_killed(void) {
    return _spawnl(_P_WAIT, _pgmptr, "victim", NULL) == KILLED;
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

static int kill_self_after(long nanoseconds) {
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
    const struct itimerspec delay = {.it_value.tv_nsec = nanoseconds};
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
    if (!log_density || self->densities != atol(getenv("FUSE"))) return SPMCMC_CONTINUE;
    return kill_self_after(atol(getenv("DELAY"))) ? SPMCMC_CONTINUE : -1;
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
