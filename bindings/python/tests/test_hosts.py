"""The interpreter survives interrupts, errors, forks and threads."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from targets import QUICK, X0, assert_same, grad, log_density, quick, run_python

import spmcmc


@pytest.mark.parametrize(
    "treatment",
    [
        "interrupts",
        "interrupts_between_short_calls",
        "other_handlers",
        "callback_errors",
        pytest.param("forks", marks=pytest.mark.slow),
    ],
)
def test_the_host_survives(treatment):
    # ctypes prints an exception that it drops, so any output is a failure.
    assert run_python("hosts.py", treatment) == ""


def test_a_fork_needs_no_memfd():
    assert run_python("hosts.py", "forks_on_an_old_system") == ""


def test_samplers_run_side_by_side():
    together = threading.Barrier(4, timeout=60)

    def run(seed):
        waits = iter([together.wait] * 50)

        def in_step(x):
            next(waits, int)()
            return log_density(x)

        return quick(in_step, seed=seed)

    with ThreadPoolExecutor(4) as pool:
        for seed, fit in enumerate(pool.map(run, range(4))):
            assert_same(fit, quick(seed=seed))


def test_a_sampler_can_move_between_threads(clean):
    sampler = spmcmc.Sampler(log_density, X0, grad=grad, **QUICK)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(sampler.run, 10).result()
    assert_same(sampler.run(20), clean)
