"""The limits that calibration must meet, and the rows that say whether it does."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import median

from bench.calibration import catalogue, peers, references
from bench.calibration.catalogue import LARGE, LONG, SHAPES, SMALL
from bench.calibration.problem import Problem
from bench.calibration.runs import Footprint, Runner, Setting
from bench.gradient_free.verdicts import CLUSTER, Limits, judge, missed, rounds_allowed
from bench.tables import NONE, Row

USUAL = Limits(ratio=0.5, budget=1500, seconds=30)
UNUSUAL = {
    "orbit": replace(USUAL, budget=6000),
    "aquifer-30": Limits(ratio=0.6, budget=3000),
    "aquifer-100": Limits(ratio=0.8, budget=6000),
}
UNBUDGETED_ALLOWANCE, MOST_ROUNDS = 2, 25
LOG_P, SHARE_OF_NAUTILUS = Limits(ratio=0.6, seconds=60), 0.5
MOST_MEMORY, GROWTH_ALLOWANCE = 2000, 1.25  # MB; and a factor over linear growth, for noise
MOST_DISAGREEMENT, SPREAD_TOLERANCE = 0.05, 0.02


class Checks:
    """Each public method gives the rows of one table."""

    def __init__(self, only: Sequence[str], runner: Runner, peer_seconds: float) -> None:
        self._only, self._runner, self._peer_seconds = only, runner, peer_seconds

    def references(self) -> Iterator[Row]:
        for problem in self._problems(SMALL | LARGE):
            ratio, spread = references.disagreement(problem)
            failed = {
                "ratio": not ratio <= MOST_DISAGREEMENT,
                "spread": not abs(spread - 1) <= SPREAD_TOLERANCE,
            }
            yield {
                "problem": problem.name,
                "d": problem.dim,
                "residuals": len(problem.residuals(problem.truth)),
                "ratio": ratio,
                "spread": f"{spread:.3f}",
                "missed": missed(failed),
            }

    def budgets(self) -> Iterator[Row]:
        for problem in self._problems(SMALL | LARGE):
            limits = UNUSUAL.get(problem.name, USUAL)
            yield from self._row(problem, Setting(limits.budget), limits)

    def no_budget(self) -> Iterator[Row]:
        for problem in self._problems(SMALL | LARGE):
            limits = UNUSUAL.get(problem.name, USUAL)
            most = limits.budget and UNBUDGETED_ALLOWANCE * limits.budget
            yield from self._row(problem, Setting(), replace(limits, budget=None, evaluations=most))

    def rounds(self) -> Iterator[Row]:
        limits = Limits(USUAL.ratio, rounds=lambda _: MOST_ROUNDS)
        for problem in self._problems(SMALL):
            yield from self._row(problem, Setting(chains=CLUSTER), limits)

    def outputs(self) -> Iterator[Row]:
        previous = None
        for problem in self._problems(LONG):
            footprints = self._runner.footprints(problem, Setting(USUAL.budget))
            if footprints:
                size = len(problem.residuals(problem.truth))
                yield judge_growth(size, footprints, previous)
                previous = size, footprints

    def log_p(self) -> Iterator[Row]:
        for problem in self._problems(SMALL | SHAPES):
            peer = peers.curve(peers.nautilus, problem, self._peer_seconds)
            # An unfinished run would have taken more, so its count is the stricter limit.
            count = peer.runs[-1].evaluations if peer else None
            shown = f"{'' if peer.finished else 'over '}{count:,}" if peer else "not run"
            limits = replace(LOG_P, evaluations=SHARE_OF_NAUTILUS * (count or 0))
            yield from self._row(problem, Setting(residuals=False), limits, nautilus=shown)

    def log_p_rounds(self) -> Iterator[Row]:
        limits = Limits(LOG_P.ratio, rounds=rounds_allowed)
        for problem in self._problems(SMALL | SHAPES):
            yield from self._row(problem, Setting(chains=CLUSTER, residuals=False), limits)

    def _problems(self, names: Iterable[str]) -> Iterator[Problem]:
        return (catalogue.problem(name) for name in names if name in self._only)

    def _row(self, problem: Problem, setting: Setting, limits: Limits, **more: str) -> list[Row]:
        runs = self._runner.runs(problem, setting)
        labels = {"problem": problem.name, "d": problem.dim, "seeds": len(runs), **more}
        return [{**labels, **judge(runs, limits)}] if runs else []


def _costs(footprints: Sequence[Footprint]) -> dict[str, float]:
    return {
        "own seconds": median(each.run.seconds for each in footprints),
        "added MB": median(each.added_memory for each in footprints),
        "checkpoint MB": median(each.checkpoint for each in footprints),
    }


def judge_growth(
    size: int, footprints: Sequence[Footprint], previous: tuple[int, Sequence[Footprint]] | None
) -> Row:
    """Check the costs at this many residuals against those at the size before."""
    verdict = judge([each.run for each in footprints], replace(USUAL, seconds=None))
    costs, peak = _costs(footprints), max(each.memory for each in footprints)
    failed = {str(verdict.pop("missed")): True, "peak MB": peak > MOST_MEMORY}
    failed.pop(NONE, None)
    if previous:
        factor, before = GROWTH_ALLOWANCE * size / previous[0], _costs(previous[1])
        failed |= {name: cost > factor * before[name] for name, cost in costs.items()}
    labels = {"residuals": size, "seeds": len(footprints)}
    return {**labels, **verdict, **costs, "peak MB": peak, "missed": missed(failed)}
