"""Runs of this library with no gradient."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

import spmcmc
from bench.gradient_free.model import Simulator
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
    starts = problem.starts
    model = simulator(problem.log_density, starts[0], setting.noise, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spmcmc.SamplingWarning)  # the tables list them
        fit = spmcmc.sample(
            model,
            starts,
            setting.n,
            bounds=problem.bounds,
            max_evals=setting.max_evals,
            chains=setting.chains,
            seed=seed,
            threads=1,
            progress=False,
        )
    seconds = model.callers_seconds()
    ratio = reference(problem).error_ratio(problem.report(fit.points), setting.n)
    codes = [warning.code for warning in fit.warnings]
    return Run(ratio, model.evaluations, seconds, codes, int(fit.diagnostics["rounds"]))
