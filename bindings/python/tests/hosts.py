"""Rough treatment of the host process. test_hosts.py runs each function in a new interpreter."""

import contextlib
import gc
import multiprocessing
import os
import random
import resource
import signal
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from targets import QUICK, X0, assert_same, grad, log_density, quick

import spmcmc

# Far longer than any test may take, so an interrupt that is lost or put off fails the test.
ENDLESS = {"n": 10**5, "chain_length": 10**4}
MIXTURE = [0.5, 0.5], [[-1, -1], [1, 1]], [0.5, 0.5]


def megabytes(field):
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1024


def open_files():
    """Count descriptors, but for the poller that Go opens once, at a time of its own choosing."""
    targets = [os.path.realpath(path) for path in Path("/proc/self/fd").iterdir()]
    return sum(not target.endswith(("[eventpoll]", "[eventfd]")) for target in targets)


def assert_no_growth(step, times, allowed_megabytes):
    """Compare the memory in use early and late, once the allocators have warmed up."""
    for i in range(times // 4):
        step(i)
    gc.collect()
    before = megabytes("VmRSS"), len(gc.get_objects()), open_files()
    for i in range(times):
        step(i)
    gc.collect()
    assert megabytes("VmRSS") - before[0] < allowed_megabytes
    assert len(gc.get_objects()) - before[1] < 100
    assert open_files() == before[2]


def interrupt(call, delay, number=signal.SIGINT, error=KeyboardInterrupt):
    """Signal the process during an endless call, which must raise the error."""
    timer = threading.Timer(delay, os.kill, (os.getpid(), number))
    with contextlib.suppress(error):
        timer.start()
        call()
        raise AssertionError("the call ended without the interrupt")
    timer.join()


def swallowing(x):
    with contextlib.suppress(BaseException):
        time.sleep(0.001)
    return log_density(x)


def interrupts():
    rng, draws = random.Random(1), np.random.default_rng(1).normal(size=(100_000, 2))
    mixture = spmcmc.models.mixture(*MIXTURE)
    calls = [
        lambda: quick(**ENDLESS),
        lambda: quick(**ENDLESS, vectorized=True, chains=4),
        lambda: quick(swallowing, **ENDLESS),
        lambda: quick(lambda x: time.sleep(3600)),
        lambda: quick(mixture, grad=None, **ENDLESS),
        lambda: spmcmc.thin(draws, -draws, 10**6, "paper"),
    ]
    expected = quick()
    assert_no_growth(lambda i: interrupt(calls[i % 6], rng.uniform(0.002, 0.03)), 120, 40)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert_same(quick(), expected)


def interrupts_between_short_calls():
    """Here the signal lands anywhere, also while handlers are swapped and handles freed."""
    rng, draws = random.Random(1), np.arange(4.0)

    def short_calls():
        signal.setitimer(signal.ITIMER_REAL, rng.uniform(1e-5, 5e-4))
        for _ in range(100_000):
            spmcmc.ksd(draws, -draws)

    # A thread could send Ctrl-C only while the GIL is free, but an alarm comes at any moment.
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    for _ in range(1000):
        with pytest.raises(KeyboardInterrupt):
            short_calls()
        for number in (signal.SIGINT, signal.SIGALRM):
            assert signal.getsignal(number) is signal.default_int_handler


def other_handlers():
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    for _ in range(20):
        interrupt(lambda: quick(**ENDLESS), 0.01, signal.SIGTERM, SystemExit)

    seen = []
    signal.signal(signal.SIGINT, lambda *_: seen.append(True))
    fit = quick(lambda x: (signal.raise_signal(signal.SIGINT), log_density(x))[1])
    assert len(seen) == fit.n_density_evals


def callback_errors():
    def fail(x):
        raise ArithmeticError(np.ones(1000))

    def step(_):
        with pytest.raises(ArithmeticError):
            quick(fail)

    assert_no_growth(step, 10_000, 8)


def check_in_child(expected, target, sampler, generations):
    assert_same(quick(), expected)
    assert target.log_density([0, 0]) == pytest.approx(-2 - np.log(np.pi))
    with pytest.raises(RuntimeError, match="forked"):
        sampler.run(30)
    # Enough to need Go's threads and its collector, which hang in a runtime that was forked.
    draws = np.random.default_rng(1).normal(size=300_000)
    assert len(spmcmc.thin(draws, -draws, 2, "paper", threads=2)) == 2
    if generations > 1:
        fork(expected, target, sampler, generations - 1)


def fork(*arguments):
    child = multiprocessing.get_context("fork").Process(target=check_in_child, args=arguments)
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


def forks(repeats=100):
    warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
    sampler = spmcmc.Sampler(log_density, X0, grad=grad, **QUICK)
    inherited = sampler.run(20), spmcmc.models.mixture(*MIXTURE), sampler
    fork(*inherited, 3)
    if repeats:
        assert_no_growth(lambda _: fork(*inherited, 1), repeats, 8)
    assert_same(sampler.run(30), quick(n=30))


def forks_on_an_old_system():
    vars(os).pop("memfd_create", None)
    forks(repeats=0)


def capped_memory():
    expected = quick()
    cap = int((megabytes("VmSize") + 400) * 2**20)
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    draws = np.linspace(-1, 1, 20_000)
    too_large = [
        lambda: quick(x0=np.zeros(1000), n=1_000_000),
        lambda: spmcmc.thin(draws, -draws, 500_000_000, "paper"),
        lambda: spmcmc.weights(draws, -draws),
        lambda: spmcmc.ksd(np.broadcast_to(1.0, (10**8, 5)), 0),
    ]
    for call in too_large:
        with pytest.raises(ValueError, match=r"memory|limit"):
            call()
    assert_same(quick(), expected)


if __name__ == "__main__":
    # A shell starts a background job with Ctrl-C ignored, and its children inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    globals()[sys.argv[1]]()
