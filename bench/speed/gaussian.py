"""A whole run on a Gaussian from Python. gaussian.R and gaussian.c do the same.

The "standard" normal is the cheapest target that there is. The "general" one has mean 1, 2, ...
and the precision matrix 0.5^|i - j|; C runs only the first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import spmcmc
from bench.speed.measure import Array, race

CHAIN_LENGTH = 20


def functions(shape: str, d: int) -> tuple[Callable[[Array], Any], Callable[[Array], Array]]:
    """Return the log density and its gradient."""
    if shape == "standard":
        return lambda x: -0.5 * np.dot(x, x), lambda x: -x
    mean = np.arange(1.0, d + 1)
    precision = 0.5 ** np.abs(mean[:, None] - mean)

    def log_density(x: Array) -> Any:
        r = x - mean
        return -0.5 * np.dot(r, np.dot(precision, r))

    return log_density, lambda x: np.dot(precision, mean - x)


def run(shape: str, method: str, d: int, n: int) -> spmcmc.Result:
    log_density, gradient = functions(shape, d)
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


def times(shape: str, method: str, d: int, n: int) -> tuple[float, float]:
    """Return the milliseconds of a run, and of as many bare calls as it makes."""
    fit, x = run(shape, method, d, n), np.ones(d)
    log_density, gradient = functions(shape, d)

    def bare() -> None:
        for _ in range(fit.n_density_evals):
            log_density(x)
        for _ in range(fit.n_gradient_evals):
            gradient(x)

    best, _ = race({"run": lambda: run(shape, method, d, n), "bare": bare})
    return best["run"], best["bare"]
