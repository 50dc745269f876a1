"""The limits that the evidence must meet, and the rows that say whether it does."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from statistics import median

import numpy as np
from numpy.typing import ArrayLike

from bench.evidence import peers, problems, runs, tools
from bench.evidence.problem import Problem
from bench.evidence.runs import Measurement
from bench.gradient_free.verdicts import missed
from bench.scoring import Array
from bench.tables import NONE, Row

WITH_GRADIENT = {5: 0.02, 30: 0.05, 100: 0.15}  # the RMS miss, up to each dimension
WITHOUT_GRADIENT = {10: 0.1}
LEAST_COVERAGE, SILENT_ERRORS, SHARE_OF_PEER = 0.9, 5, 0.5
TOOL_ERRORS = 3

Ours = Callable[[str, int], Measurement]
Peer = Callable[[Problem, int, Sequence[int]], Array]


def rms(misses: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(misses))))


def judge(measurements: Sequence[Measurement], limit: float | None) -> Row:
    """A run with no estimate misses any limit. An infinite error covers any miss."""
    misses = np.array([each.miss for each in measurements])
    errors = np.array([each.error for each in measurements])
    distances = np.where(np.isinf(errors), 0, np.abs(misses) / errors)
    silent = [not each.warnings for each in measurements]
    codes = Counter(code for each in measurements for code in each.warnings)
    failed = {
        "limit": limit is not None and not rms(misses) <= limit,
        "silence": bool(np.any(distances[silent] >= SILENT_ERRORS)),
    }
    return {
        "limit": NONE if limit is None else limit,
        "RMS miss": rms(misses),
        "error": float(np.median(errors)),
        "covered": f"{np.mean(distances < 2):.0%}",
        "evaluations": int(median(each.evaluations for each in measurements)),
        "warnings": ", ".join(f"{code} ({count})" for code, count in codes.items()) or NONE,
        "missed": missed(failed),
    }


def judge_all(measurements: Sequence[Measurement]) -> Row:
    """Coverage is judged on all the runs together, since 20 cannot tell 85% from 95%."""
    covered = np.mean([not abs(each.miss) >= 2 * each.error for each in measurements])
    blank = dict.fromkeys(judge(measurements, None), "")
    return blank | {
        "covered": f"{covered:.1%}",
        "missed": missed({"covered": bool(covered < LEAST_COVERAGE)}),
    }


class Checks:
    """Each public method gives the rows of one table."""

    def __init__(self, only: Sequence[str], seeds: Sequence[int], nautilus_seeds: int) -> None:
        self._only, self._seeds, self._nautilus_seeds = only, seeds, nautilus_seeds

    def gradient(self) -> Iterator[Row]:
        return self._ours(runs.with_gradient, self._only, WITH_GRADIENT)

    def no_gradient(self) -> Iterator[Row]:
        return self._ours(runs.without_gradient, self._small(), WITHOUT_GRADIENT)

    def fits(self) -> Iterator[Row]:
        return self._ours(runs.from_fit, self._only, {})

    def bridgesampling(self) -> Iterator[Row]:
        return self._beside(peers.bridgesampling, runs.with_gradient, self._only, self._seeds)

    def nautilus(self) -> Iterator[Row]:
        seeds = self._seeds[: self._nautilus_seeds]
        return self._beside(peers.nautilus, runs.without_gradient, self._small(), seeds)

    def tools(self) -> Iterator[Row]:
        for name, sample in tools.WAYS.items():
            evidence = sample(self._seeds[0]).evidence
            miss = evidence.log - tools.log_integral()
            yield {
                "written in": name,
                "log evidence": f"{evidence.log:.4f}",
                "error": evidence.error,
                "exact": f"{tools.log_integral():.4f}",
                "missed": missed({"errors": not abs(miss) < TOOL_ERRORS * evidence.error < 1}),
            }

    def _small(self) -> list[str]:
        return [name for name in self._only if problems.problem(name).dim <= max(WITHOUT_GRADIENT)]

    def _ours(self, run: Ours, names: Sequence[str], limits: dict[int, float]) -> Iterator[Row]:
        everything = []
        for name in names:
            dim, measured = problems.problem(name).dim, [run(name, seed) for seed in self._seeds]
            limit = next((limit for most, limit in limits.items() if dim <= most), None)
            yield {"problem": name, "d": dim, **judge(measured, limit)}
            everything += measured
        if everything:
            yield {"problem": "all", "d": "", **judge_all(everything)}

    def _beside(
        self, peer: Peer, run: Ours, names: Sequence[str], peer_seeds: Sequence[int]
    ) -> Iterator[Row]:
        """The peer's failures are left out of its RMS miss."""
        for name in names:
            measured = [run(name, seed) for seed in self._seeds]
            evaluations = int(median(each.evaluations for each in measured))
            misses = peer(problems.problem(name), evaluations, peer_seeds)
            found = misses[np.isfinite(misses)]
            ours, theirs = (
                rms([each.miss for each in measured]),
                rms(found) if len(found) else np.inf,
            )
            yield {
                "problem": name,
                "evaluations": evaluations,
                "ours": ours,
                "theirs": theirs,
                "their failures": f"{len(misses) - len(found)} of {len(misses)}",
                "missed": missed({"share": not ours <= SHARE_OF_PEER * theirs}),
            }
