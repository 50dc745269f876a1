"""What a run achieved, and whether a set of seeds meets its limits."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

from bench.tables import NONE, Row

CLUSTER = 128  # the chains of the tables that count rounds


@dataclass(frozen=True)
class Run:
    ratio: float
    evaluations: int
    seconds: float  # CPU time, less the model's
    warnings: Sequence[str] = ()
    rounds: int = 0  # 0 if they were not counted


@dataclass(frozen=True)
class Limits:
    """A budget binds each seed, and the other limits their median. None is no limit."""

    ratio: float | None = None
    budget: int | None = None
    evaluations: float | None = None
    seconds: float | None = None
    rounds: Callable[[int], float] | None = None  # of the evaluations


def rounds_allowed(evaluations: int) -> float:
    """Return the limit for a model that gives only log p: 60 for each 5,000 evaluations."""
    return 60 * max(1, evaluations / 5000)


def middle(runs: Sequence[Run]) -> Run:
    return Run(
        median(each.ratio for each in runs),
        round(median(each.evaluations for each in runs)),
        median(each.seconds for each in runs),
        rounds=round(median(each.rounds for each in runs)),
    )


def missed(failed: dict[str, bool]) -> str:
    return ", ".join(name for name, did in failed.items() if did) or NONE


def judge(runs: Sequence[Run], limits: Limits) -> Row:
    """Sum up the seeds. Whatever the limits, none may score above 1 in silence."""
    typical = middle(runs)
    most_rounds = limits.rounds and limits.rounds(typical.evaluations)
    failed = {
        "limit": _over(typical.ratio, limits.ratio),
        "silent": any(_over(each.ratio, 1) and not each.warnings for each in runs),
        "budget": any(_over(each.evaluations, limits.budget) for each in runs),
        "evaluations": _over(typical.evaluations, limits.evaluations),
        "rounds": most_rounds is not None and not 0 < typical.rounds <= most_rounds,
        "time": _over(typical.seconds, limits.seconds),
    }
    counts = Counter(code for each in runs for code in each.warnings)
    return {
        **({} if limits.ratio is None else {"limit": limits.ratio}),
        "median": typical.ratio,
        "worst seed": max(each.ratio for each in runs),
        "evaluations": typical.evaluations,
        **({} if most_rounds is None else {"rounds": typical.rounds}),
        "own seconds": typical.seconds,
        "warnings": ", ".join(f"{code} ({times})" for code, times in counts.items()) or NONE,
        "missed": missed(failed),
    }


def _over(value: float, limit: float | None) -> bool:
    return limit is not None and not value <= limit  # so that NaN is over
