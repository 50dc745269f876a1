"""Errors over many seeds, in units of the standard error of as many independent draws."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

import spmcmc
from bench.downstream.cases import Case
from bench.scoring import Array


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def by_family(case: Case, table: Array, summary: Callable[[Array], float]) -> dict[str, float]:
    """Summarise a table that has a row for each seed and a column for each output."""
    return {
        str(f): float(summary(table[:, case.families == f])) for f in dict.fromkeys(case.families)
    }


def relative(case: Case, means: Iterable[Array], n: int) -> Array:
    mean, sd = case.truth
    return (np.array(list(means)) - mean) / sd * np.sqrt(n)


def plain_errors(case: Case, point_sets: list[Array]) -> dict[str, float]:
    means = (case.outputs(points).mean(axis=0) for points in point_sets)
    return by_family(case, relative(case, means, len(point_sets[0])), rms)


@dataclass
class Errors:
    """What the runs of one case and size gave."""

    case: Case
    n: int
    plain: dict[str, float]
    misses: Array  # of `estimate`
    bars: Array

    @property
    def label(self) -> str:
        return f"{self.case.name}, n = {self.n}"

    @property
    def estimated(self) -> dict[str, float]:
        return by_family(self.case, self.misses, rms)

    @property
    def covered(self) -> dict[str, float]:
        return by_family(self.case, (np.abs(self.misses) <= 2 * self.bars).astype(float), np.mean)

    @property
    def bar(self) -> dict[str, float]:
        return by_family(self.case, self.bars, np.median)


def measure(case: Case, n: int, seeds: range) -> Errors:
    point_sets, estimates = [], []
    for seed in seeds:
        fit = spmcmc.sample(n=n, seed=seed, progress=False, **case.arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", spmcmc.SamplingWarning)  # a constant output counts too
            estimates.append(fit.estimate(case.outputs(fit.points), progress=False))
        point_sets.append(fit.points)
    misses = relative(case, (each.mean for each in estimates), n)
    bars = np.array([each.error for each in estimates]) / case.truth[1] * np.sqrt(n)
    return Errors(case, n, plain_errors(case, point_sets), misses, bars)
