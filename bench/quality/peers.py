"""NumPyro's NUTS on a budget of gradient evaluations, and three ways to thin its draws."""

from typing import Any

import jax
import numpy as np
from goodpoints.jax.dtc import skt
from goodpoints.jax.kernel.precond_stein import PrecondSteinKernel
from numpyro.infer.hmc import hmc
from scipy.spatial.distance import pdist
from stein_thinning.thinning import thin as stein_thin

from bench.quality.problem import Problem
from bench.quality.yardsticks import BUDGET, POINTS, SEEDS, kept, reference
from bench.scoring import Array

WARMUP_ITERATIONS = 500
# NUTS always finishes its warm-up, and pays at most this share of the budget for it.
WARMUP_SHARE = 1 / 3


class Nuts:
    """NUTS with a dense or a diagonal metric, compiled once for all seeds."""

    def __init__(self, problem: Problem, *, dense: bool) -> None:
        self._problem, self._dense = problem, dense
        self._start, step = hmc(problem.potential, algo="NUTS")
        self._step = jax.jit(step)

    def run(self, seed: int, budget: int) -> tuple[Array, Array]:
        """Return unconstrained draws and their gradients, from one chain for each start."""
        starts = self._problem.starts
        keys = jax.random.split(jax.random.PRNGKey(seed), len(starts))
        states = [
            state
            for start, key in zip(starts, keys, strict=True)
            for state in self._chain(start, key, budget / len(starts))
        ]
        return np.array([s.z for s in states]), -np.array([s.z_grad for s in states])

    def _chain(self, start: Array, key: Any, budget: float) -> list[Any]:
        z = self._problem.unconstrain(start)
        state = self._start(z, WARMUP_ITERATIONS, dense_mass=self._dense, rng_key=key)
        spent = 0.0
        for _ in range(WARMUP_ITERATIONS):
            state = self._step(state)
            spent = min(spent + int(state.num_steps), WARMUP_SHARE * budget)
        states = []
        while spent < budget:
            state = self._step(state)
            spent += int(state.num_steps)
            states.append(state)
        return states


def evenly(draws: Array, n: int) -> Array:
    return draws[np.linspace(0, len(draws) - 1, n).round().astype(int)]


def by_stein_thinning(draws: Array, gradients: Array, n: int) -> Array:
    return draws[stein_thin(draws, gradients, n, preconditioner="smpcov")]


def by_goodpoints(draws: Array, gradients: Array, n: int, seed: int) -> Array:
    """Apply Stein kernel thinning, with the draws' covariance and median distance as its scale."""
    cov = np.cov(draws.T)
    median = np.median(pdist(evenly(draws, 1000), "mahalanobis", VI=np.linalg.inv(cov)))
    kernel = PrecondSteinKernel(lambda square: (1 + square) ** -0.5, cov, median**2)
    weights, _ = skt(kernel, kernel.prepare_input(draws, gradients), n, seed)
    return np.repeat(draws, np.round(weights * n).astype(int), axis=0)


def ratios(problem: Problem) -> dict[str, list[float]]:
    """Return each peer's error ratio for each seed, and the whole chain's length."""
    return kept(f"{problem.name} peers", lambda: _run(problem))


def thinned_nuts(problem: Problem, budgets: dict[int, int]) -> float:
    """Return the median error ratio of evenly spaced draws, given a budget for each seed."""
    # Stan's default metric: the warm-up is too short to learn a dense one in 100 dimensions.
    nuts = Nuts(problem, dense=False)
    chains = (nuts.run(seed, budget)[0] for seed, budget in budgets.items())
    return float(np.median([_ratio(problem, evenly(draws, POINTS)) for draws in chains]))


def _ratio(problem: Problem, unconstrained: Array) -> float:
    points = problem.report(np.asarray(problem.constrain(unconstrained)))
    return reference(problem).error_ratio(points, POINTS)


def _run(problem: Problem) -> dict[str, list[float]]:
    nuts = Nuts(problem, dense=True)
    columns: dict[str, list[float]] = {}
    for seed in SEEDS:
        draws, gradients = nuts.run(seed, BUDGET)
        for name, chosen in {
            "thinned NUTS": evenly(draws, POINTS),
            "stein-thinning": by_stein_thinning(draws, gradients, POINTS),
            "goodpoints": by_goodpoints(draws, gradients, POINTS, seed),
            "whole chain": draws,
        }.items():
            columns.setdefault(name, []).append(_ratio(problem, chosen))
        columns.setdefault("draws", []).append(len(draws))
    jax.clear_caches()  # goodpoints compiles afresh for every length of chain
    return columns
