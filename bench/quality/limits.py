"""Rows that say how the default method stands against its limits."""

from collections import Counter

from bench.quality.ours import Scores
from bench.quality.problem import Problem
from bench.quality.yardsticks import BUDGET
from bench.tables import NONE, Row

MANY_CHAINS, MANY_CHAINS_ALLOWANCE = 16, 1.25
SPREAD_TARGETS, SPREAD_TOLERANCE = ("Gaussian", "mesquite", "eight schools"), 0.03


def standard_row(problem: Problem, default: Scores, many: Scores | None) -> Row:
    """Check a target that must be met within the budget, and with no warning."""
    spread_matters = problem.name.startswith(SPREAD_TARGETS)
    failed = {
        "worst seed": max(default.ratios) > 1,
        "spread": spread_matters and abs(default.spread - 1) > SPREAD_TOLERANCE,
        "16 chains": many is not None and many.ratio > MANY_CHAINS_ALLOWANCE * problem.limit,
        "evaluations": max(default.evaluations) > BUDGET,
        "warnings": bool(_codes(default, many)),
    }
    return _row(problem, default, many, {"spread": f"{default.spread:.3f}"}, failed)


def difficult_row(
    problem: Problem, default: Scores, many: Scores | None, nuts: float | None
) -> Row:
    """Check a target that may take any effort, and on which a bad run must warn."""
    failed = {
        "silent": default.silently_wrong or (many is not None and many.silently_wrong),
        "16 chains": many is not None and many.ratio > MANY_CHAINS_ALLOWANCE * default.ratio,
    }
    return _row(problem, default, many, {"thinned NUTS": nuts}, failed)


def _codes(default: Scores, many: Scores | None) -> list[str]:
    return default.codes + (many.codes if many else [])


def _row(
    problem: Problem, default: Scores, many: Scores | None, more: Row, failed: dict[str, bool]
) -> Row:
    failed = {"limit": default.ratio > problem.limit, **failed}
    counts = Counter(_codes(default, many))
    row = {
        "target": problem.name,
        "d": problem.dim,
        "limit": f"{problem.limit:.2f}",
        "median": default.ratio,
        "worst seed": max(default.ratios),
        "16 chains": many.ratio if many else None,
        **more,
        "evaluations": max(default.evaluations),
        "warnings": ", ".join(f"{code} ({times})" for code, times in counts.items()) or NONE,
        "missed": ", ".join(name for name, missed in failed.items() if missed) or NONE,
    }
    return {column: value for column, value in row.items() if value is not None}
