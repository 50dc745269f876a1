"""Runs of this library on a benchmark problem."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

import spmcmc
from bench.quality.problem import Problem
from bench.quality.yardsticks import BUDGET, POINTS, SEEDS, reference


@dataclass
class Scores:
    """What the seeds gave for one choice of options."""

    ratios: list[float]
    spread: float  # the median over the seeds
    evaluations: int  # the most that a seed took
    warnings: list[str]

    @property
    def ratio(self) -> float:
        return float(np.median(self.ratios))


def fit_each_seed(problem: Problem, n: int, **options: Any) -> list[spmcmc.Result]:
    settings = {"grad": True, "bounds": problem.bounds, "progress": False, **options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spmcmc.SamplingWarning)  # the tables list them
        return [spmcmc.sample(problem.joint, problem.starts, n, seed=s, **settings) for s in SEEDS]


def score(problem: Problem, **options: Any) -> Scores:
    truth = reference(problem)
    fits = fit_each_seed(problem, POINTS, **{"max_evals": BUDGET, **options})
    point_sets = [problem.report(fit.points) for fit in fits]
    return Scores(
        ratios=[truth.error_ratio(points, POINTS) for points in point_sets],
        spread=float(np.median([truth.spread(points) for points in point_sets])),
        evaluations=max(fit.n_gradient_evals for fit in fits),
        warnings=[warning.code for fit in fits for warning in fit.warnings],
    )
