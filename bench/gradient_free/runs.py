"""Runs of this library with no gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from bench.gradient_free.model import Simulator, scored_run
from bench.gradient_free.verdicts import Run
from bench.quality.problem import Problem
from bench.quality.yardsticks import POINTS, reference
from bench.scoring import Array


@dataclass(frozen=True)
class Setting:
    max_evals: int | None
    n: int = POINTS
    chains: int | None = None
    noise: float = 0.0  # its sd in log p


def simulator(
    log_density: Callable[[Any], Any], start: Array, noise: float = 0.0, seed: int = 0
) -> Simulator:
    """Return a JAX density as a simulator's user has it: values only, and perhaps noisy."""
    compiled, random = jax.jit(log_density), np.random.default_rng(seed)
    return Simulator(lambda x: float(compiled(x)) + random.normal(0, noise), start)


def run(problem: Problem, setting: Setting, seed: int) -> Run:
    def score(points: Array) -> float:
        return reference(problem).error_ratio(problem.report(points), setting.n)

    starts = problem.starts
    model = simulator(problem.log_density, starts[0], setting.noise, seed)
    options = {"bounds": problem.bounds, "max_evals": setting.max_evals, "chains": setting.chains}
    return scored_run(model, starts, setting.n, score, seed=seed, **options)[0]
