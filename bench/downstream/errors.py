"""Errors over many seeds, in units of the standard error of as many independent draws."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import spmcmc
from bench.downstream.case import GRID, Case
from bench.scoring import Array

LEVELS = np.array([0.05, 0.5, 0.95])
# The truth is itself known only to about this relative error, so smaller ones cannot judge a bar.
RESOLVED = 0.01


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def by_family(case: Case, table: Array, summary: Callable[[Array], float]) -> dict[str, float]:
    """Summarise a table whose last axis is for the outputs."""
    families = dict.fromkeys(case.families)
    return {str(f): float(summary(table[..., case.families == f])) for f in families}


def relative(case: Case, means: Iterable[Array], n: int) -> Array:
    return (np.array(list(means)) - case.truth.mean) / case.truth.sd * np.sqrt(n)


def plain_errors(case: Case, point_sets: list[Array]) -> dict[str, float]:
    means = (case.outputs(points).mean(axis=0) for points in point_sets)
    return by_family(case, relative(case, means, len(point_sets[0])), rms)


def in_probability(case: Case, quantiles: Array, n: int) -> Array:
    """Return the relative errors of quantiles `(seed, level, output)`, by their true levels."""
    pairs = zip(np.moveaxis(quantiles, -1, 0), case.truth.quantiles.T, strict=True)
    levels = np.stack([np.interp(found, true, GRID) for found, true in pairs], axis=-1)
    return (levels - LEVELS[:, None]) / np.sqrt(LEVELS * (1 - LEVELS) / n)[:, None]


@dataclass(frozen=True)
class Cell:
    """How well the bars did for one family of one case."""

    label: str
    family: str
    figure: str  # "mean" or "quantiles"
    count: int
    covered: float
    width: float  # the median bar, over the root mean square error


@dataclass
class Errors:
    """What the runs of one case and size gave. Each array's first axis is for the seeds."""

    case: Case
    n: int
    points: list[Array]
    misses: Array  # of the estimates, relative
    bars: Array
    quantiles: Array  # in the outputs' units
    quantile_bars: Array
    evaluations: Array

    @property
    def label(self) -> str:
        return f"{self.case.name}, n = {self.n}"

    @property
    def plain(self) -> dict[str, float]:
        return plain_errors(self.case, self.points)

    @property
    def estimated(self) -> dict[str, float]:
        return by_family(self.case, self.misses, rms)

    @property
    def over_plain(self) -> dict[str, float]:
        plain = self.plain
        return {family: error / plain[family] for family, error in self.estimated.items()}

    @property
    def of_quantiles(self) -> dict[str, float]:
        return by_family(self.case, in_probability(self.case, self.quantiles, self.n), rms)

    def cells(self) -> Iterator[Cell]:
        """Leave out a mean that is exact, and a quantile that is a tie, as any bar covers them."""
        table = self.case.truth.quantiles
        places = np.rint(LEVELS * (len(GRID) - 1)).astype(int)
        untied = table[places - 1] < table[places + 1]
        for family, error in self.estimated.items():
            own = self.case.families == family
            if error > RESOLVED:
                yield self._cell(family, "mean", self.misses[:, own], self.bars[:, own])
            if (judged := untied & own).any():
                misses = (self.quantiles - table[places])[:, judged]
                yield self._cell(family, "quantiles", misses, self.quantile_bars[:, judged])

    def _cell(self, family: str, figure: str, misses: Array, bars: Array) -> Cell:
        covered = float(np.mean(np.abs(misses) <= 2 * bars))
        width = float(np.median(bars / np.sqrt(np.mean(misses**2, axis=0))))
        return Cell(self.label, family, figure, misses.size, covered, width)


@dataclass(frozen=True)
class _Trial:
    points: Array
    estimate: spmcmc.Estimate
    evaluations: int


def _try(case: Case, n: int, seed: int) -> _Trial:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spmcmc.SamplingWarning)  # a doubted bar counts too
        fit = case.choose(n, seed)
        estimate = fit.estimate(case.outputs(fit.points), quantiles=LEVELS, progress=False)
    return _Trial(fit.points, estimate, fit.n_density_evals)


def _errors(case: Case, n: int, trials: Sequence[_Trial]) -> Errors:
    found = [trial.estimate for trial in trials]
    return Errors(
        case,
        n,
        [trial.points for trial in trials],
        relative(case, (each.mean for each in found), n),
        np.array([each.error for each in found]) / case.truth.sd * np.sqrt(n),
        np.array([each.quantiles for each in found]),
        np.array([each.quantile_errors for each in found]),
        np.array([trial.evaluations for trial in trials]),
    )


def measure(cases: Sequence[Case], n: int, seeds: range) -> list[Errors]:
    """Take the cases in turn for each seed, so that they can share a run."""
    trials = [[_try(case, n, seed) for case in cases] for seed in seeds]
    return [_errors(case, n, [row[k] for row in trials]) for k, case in enumerate(cases)]
