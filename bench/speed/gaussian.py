"""A whole run on a standard normal from Python. gaussian.c and gaussian.R do the same."""

import numpy as np

import spmcmc
from bench.speed.measure import Array, race

CHAIN_LENGTH = 20


def log_density(x: Array) -> float:
    return float(-0.5 * np.dot(x, x))


def gradient(x: Array) -> Array:
    return -x


def run(method: str, d: int, n: int) -> spmcmc.Result:
    return spmcmc.sample(
        log_density,
        np.ones(d),
        n,
        grad=gradient,
        method=method,
        chain_length=CHAIN_LENGTH,
        transition="mala",
        seed=1,
        progress=False,
    )


def times(method: str, d: int, n: int) -> tuple[float, float]:
    """Return the milliseconds of a run, and of as many bare calls as it makes."""
    fit, x = run(method, d, n), np.ones(d)

    def bare() -> None:
        for _ in range(fit.n_density_evals):
            log_density(x)
        for _ in range(fit.n_gradient_evals):
            gradient(x)

    best, _ = race({"run": lambda: run(method, d, n), "bare": bare})
    return best["run"], best["bare"]
