"""Runs of this library with no gradient."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import spmcmc
from bench.gradient_free.model import Simulator
from bench.quality.problem import Problem
from bench.quality.yardsticks import POINTS, reference


@dataclass(frozen=True)
class Setting:
    max_evals: int | None
    n: int = POINTS
    chains: int | None = None
    noise: float = 0.0  # its sd in log p


@dataclass(frozen=True)
class Run:
    ratio: float
    evaluations: int
    seconds: float  # CPU time, less the model's
    warnings: Sequence[str] = ()


def run(problem: Problem, setting: Setting, seed: int) -> Run:
    starts = problem.starts
    model = Simulator(problem.log_density, starts[0], setting.noise, seed)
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
    return Run(ratio, model.evaluations, seconds, [warning.code for warning in fit.warnings])
