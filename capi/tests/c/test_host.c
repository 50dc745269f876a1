/* Living in someone else's process: threads and floating-point traps. */
#include <fenv.h>
#include <pthread.h>
#include <semaphore.h>
#ifdef _WIN32
#include <xmmintrin.h>
#endif

#include "support.h"

typedef struct job {
    pthread_t thread;
    const spmcmc_options *options;
    spmcmc_result *result;
    int number, strays, kept_own_message;
} job;

static int count_strays(probe *self, const double *x, double *log_density, double *gradient) {
    static __thread const job *on_this_thread;
    job *own = self->context;
    (void)x, (void)log_density, (void)gradient;
    if (!x) on_this_thread = own;
    own->strays += on_this_thread != own;
    return SPMCMC_CONTINUE;
}

static void *run_job(void *argument) {
    job *own = argument;
    probe user = {.tamper = count_strays, .context = own};
    spmcmc_target *target = NULL;
    char name[32];
    count_strays(&user, NULL, NULL, NULL);
    snprintf(name, sizeof name, "job %d", own->number);
    const int began_clean = *spmcmc_last_error() == 0;
    spmcmc_check_size(name, SIZE_MAX, 1);
    spmcmc_target_new(DIM, gaussian_density, gaussian_gradient, &user, &target);
    spmcmc_sample(target, START, 1, DIM, 30, own->options, NULL, &own->result);
    spmcmc_target_free(target);
    own->kept_own_message = began_clean && strstr(spmcmc_last_error(), name);
    return NULL;
}

TEST(threads_keep_their_own_callbacks_and_errors) {
    const spmcmc_options *options = seeded(1);
    job jobs[6];
    for (size_t i = 0; i < LENGTH(jobs); i++) {
        jobs[i] = (job){.options = options, .number = (int)i};
        CHECK(pthread_create(&jobs[i].thread, NULL, run_job, &jobs[i]) == 0);
    }
    for (size_t i = 0; i < LENGTH(jobs); i++) CHECK(pthread_join(jobs[i].thread, NULL) == 0);
    const spmcmc_result *expected = sample(gaussian(NULL), 30, options);
    for (size_t i = 0; i < LENGTH(jobs); i++) {
        CHECK(jobs[i].strays == 0 && jobs[i].kept_own_message);
        CHECK(same_points(expected, jobs[i].result));
        OK(spmcmc_result_free(jobs[i].result));
    }
}

/* Two threads take turns at one sampler. Each tells what the other asked, and asks the next. */
enum { RELAY_CHAINS = 8 };
static struct {
    spmcmc_sampler *sampler;
    sem_t turn[2];
    double points[64 * RELAY_CHAINS * DIM];
    size_t count, turns;
    int need, over;
    spmcmc_status status;
} relay;

static void tell_and_ask(void) {
    static double densities[LENGTH(relay.points) / DIM], slopes[LENGTH(relay.points)];
    double *log_density = relay.need & SPMCMC_NEED_DENSITY ? densities : NULL;
    double *gradients = relay.need & SPMCMC_NEED_GRADIENT ? slopes : NULL;
    if (relay.turns++ > 0) {
        gaussian_batch(relay.points, relay.count, DIM, log_density, gradients, NULL);
        relay.status = spmcmc_sampler_tell(relay.sampler, log_density, gradients, relay.count);
    }
    if (relay.status == SPMCMC_OK)
        relay.status = spmcmc_sampler_ask(relay.sampler, relay.points, LENGTH(relay.points),
                                          &relay.count, &relay.need);
    relay.over = relay.status != SPMCMC_OK || relay.count == 0;
}

static void *take_turns(void *own_turn) {
    for (int over = 0; !over;) {
        while (sem_wait(own_turn) != 0) continue; /* a signal woke it */
        if (!relay.over) tell_and_ask();
        over = relay.over;
        sem_post(&relay.turn[own_turn == relay.turn]);
    }
    return NULL;
}

TEST(ask_and_tell_work_from_alternating_threads) {
    spmcmc_options *options = seeded(2);
    pthread_t threads[2];
    OK(spmcmc_options_set_int(options, "chains", RELAY_CHAINS));
    relay.sampler = new_sampler(options);
    OK(spmcmc_sampler_set_size(relay.sampler, 20));
    for (unsigned i = 0; i < 2; i++) CHECK(sem_init(&relay.turn[i], 0, i) == 0);
    for (size_t i = 0; i < 2; i++)
        CHECK(pthread_create(&threads[i], NULL, take_turns, &relay.turn[i]) == 0);
    for (size_t i = 0; i < 2; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK(relay.status == SPMCMC_OK && relay.turns > 100);
    CHECK(same_points(result_of(relay.sampler), sample(gaussian(NULL), 20, options)));
}

/* Not fesetenv, since MinGW's leaves the mode of the vector unit as it is. */
static void use_unusual_float_mode(int unusual) {
    fesetround(unusual ? FE_UPWARD : FE_TONEAREST);
#ifdef _WIN32
    const unsigned masks = _MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW;
    _mm_setcsr(unusual ? _mm_getcsr() & ~masks : _mm_getcsr() | masks);
#elif defined __GLIBC__
    feclearexcept(FE_ALL_EXCEPT);
    (unusual ? feenableexcept : fedisableexcept)(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
#endif
}

static int need_host_rounding(probe *self, const double *x, double *log_density, double *gradient) {
    volatile double one = 1, tiny = 1e-30;
    (void)self, (void)log_density, (void)gradient;
    if (one + tiny == 1) return -1;
    return x[0] > 2 ? SPMCMC_OUTSIDE : SPMCMC_CONTINUE;
}

TEST(the_hosts_floating_point_mode_is_for_the_host_alone) {
    const double points[] = {0.1, 0.7, 1.9}, gradients[] = {-0.3, 1.1, 0.9};
    probe user = {.tamper = need_host_rounding};
    const spmcmc_target *target = gaussian(&user);
    const spmcmc_options *options = seeded(1);
    double expected[3], trace[3];
    OK(spmcmc_ksd_trace(points, gradients, 3, 1, NULL, NULL, NULL, expected));

    use_unusual_float_mode(1);
    spmcmc_ksd_trace(points, gradients, 3, 1, NULL, NULL, NULL, trace);
    const spmcmc_status status = try_sample(target, 20, options);
    const int mode_is_back = need_host_rounding(NULL, START, NULL, NULL) == SPMCMC_CONTINUE;
    use_unusual_float_mode(0);

    OK(status);
    CHECK(mode_is_back && memcmp(trace, expected, sizeof trace) == 0);
}

typedef struct writer {
    pthread_t thread;
    spmcmc_sampler *sampler;
    int failures;
} writer;

static void *save_and_load(void *argument) {
    writer *own = argument;
    for (int i = 0; i < 10; i++) {
        spmcmc_sampler *loaded = NULL;
        own->failures += spmcmc_sampler_save(own->sampler, "shared.spmcmc") ||
                         spmcmc_sampler_load("shared.spmcmc", NULL, &loaded);
        spmcmc_sampler_free(loaded);
    }
    return NULL;
}

TEST(writers_of_one_checkpoint_take_turns) {
    writer writers[3];
    for (size_t i = 0; i < LENGTH(writers); i++) {
        writers[i] = (writer){.sampler = new_sampler(seeded((int64_t)i))};
        OK(spmcmc_sampler_run(writers[i].sampler, gaussian(NULL), 2 + i, NULL));
    }
    for (size_t i = 0; i < LENGTH(writers); i++)
        CHECK(pthread_create(&writers[i].thread, NULL, save_and_load, &writers[i]) == 0);
    for (size_t i = 0; i < LENGTH(writers); i++) CHECK(pthread_join(writers[i].thread, NULL) == 0);
    for (size_t i = 0; i < LENGTH(writers); i++) CHECK(writers[i].failures == 0);
}
