"""Runs of this library on a benchmark problem."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import spmcmc
from bench.quality.problem import Problem
from bench.quality.yardsticks import POINTS, SEEDS, reference


@dataclass
class Scores:
    """What the seeds gave for one choice of options."""

    ratios: list[float]
    spread: float  # the median over the seeds
    evaluations: list[int]
    warnings: list[list[str]]  # each seed's codes

    @property
    def ratio(self) -> float:
        return float(np.median(self.ratios))

    @property
    def codes(self) -> list[str]:
        return [code for codes in self.warnings for code in codes]

    @property
    def silently_wrong(self) -> bool:
        """Whether a seed did worse than independent draws, and gave no warning."""
        runs = zip(self.ratios, self.warnings, strict=True)
        return any(ratio > 1 and not codes for ratio, codes in runs)


def fit_each_seed(problem: Problem, seeds: Sequence[int], **options: Any) -> list[spmcmc.Result]:
    settings = {"grad": True, "bounds": problem.bounds, "progress": False, **options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spmcmc.SamplingWarning)  # the tables list them
        return [
            spmcmc.sample(problem.joint, problem.starts, POINTS, seed=s, **settings) for s in seeds
        ]


def score(problem: Problem, seeds: Sequence[int] = SEEDS, **options: Any) -> Scores:
    truth = reference(problem)
    fits = fit_each_seed(problem, seeds, **options)
    point_sets = [problem.report(fit.points) for fit in fits]
    return Scores(
        ratios=[truth.error_ratio(points, POINTS) for points in point_sets],
        spread=float(np.median([truth.spread(points) for points in point_sets])),
        evaluations=[fit.n_gradient_evals for fit in fits],
        warnings=[[warning.code for warning in fit.warnings] for fit in fits],
    )
