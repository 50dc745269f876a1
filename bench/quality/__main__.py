"""Print the error ratios of the default method and its peers. Fail if a limit is missed."""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from bench.quality import held_out, ours, peers, posteriordb, synthetic
from bench.quality.problem import Problem
from bench.quality.yardsticks import POINTS, SEEDS
from bench.tables import print_table

PEER_COLUMNS = ["thinned NUTS", "stein-thinning", "goodpoints", "whole chain"]
MANY_CHAINS, MANY_CHAINS_ALLOWANCE = 16, 1.25
SPREAD_TARGETS, SPREAD_TOLERANCE = ("Gaussian", "mesquite", "eight schools"), 0.03
CHOICE_TARGETS = ("mixture", "kidiq", "eight schools", "Gaussian 30")
CHOICES = {
    "hmc, continue (default)": {},
    "mala": {"transition": "mala"},
    "rwm": {"transition": "rwm"},
    "infl": {"criterion": "infl"},
    "last": {"criterion": "last"},
}


def comparison_row(problem: Problem, default: ours.Scores) -> list[object]:
    others = peers.ratios(problem)
    return [
        problem.name,
        problem.dim,
        default.ratio,
        ours.score(problem, method="paper").ratio,
        *(float(np.median(others[name])) for name in PEER_COLUMNS),
        int(np.median(others["draws"])),
    ]


def count(codes: list[str]) -> str:
    return ", ".join(f"{code} ({times})" for code, times in Counter(codes).items()) or "none"


def misses(problem: Problem, default: ours.Scores, many: ours.Scores) -> list[str]:
    spread_matters = problem.name.startswith(SPREAD_TARGETS)
    failed = {
        "limit": default.ratio > problem.limit,
        "worst seed": max(default.ratios) > 1,
        "spread": spread_matters and abs(default.spread - 1) > SPREAD_TOLERANCE,
        "16 chains": many.ratio > MANY_CHAINS_ALLOWANCE * problem.limit,
        "warnings": bool(default.warnings or many.warnings),
    }
    return [name for name, missed in failed.items() if missed]


def print_checks(problems: list[Problem], defaults: list[ours.Scores]) -> bool:
    """Print how the default method stands against its limits, and return whether it meets all."""
    rows = []
    for problem, default in zip(problems, defaults, strict=True):
        many = ours.score(problem, chains=MANY_CHAINS)
        rows.append(
            {
                "target": problem.name,
                "limit": f"{problem.limit:.2f}",
                "median": default.ratio,
                "worst seed": max(default.ratios),
                "16 chains": many.ratio,
                "spread": f"{default.spread:.3f}",
                "evaluations": default.evaluations,
                "warnings": count(default.warnings + many.warnings),
                "missed": ", ".join(misses(problem, default, many)) or "none",
            }
        )
    print_table("The default method", list(rows[0]), (list(row.values()) for row in rows))
    return all(row["missed"] == "none" for row in rows)


def print_choices(problems: list[Problem]) -> None:
    rows = ([p.name, *(ours.score(p, **c).ratio for c in CHOICES.values())] for p in problems)
    print_table("Other transitions and criteria", ["target", *CHOICES], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.quality", description=__doc__)
    parser.add_argument("posteriordb", type=Path, nargs="?", help="a clone of posteriordb")
    parser.add_argument("--only", nargs="+", metavar="TARGET", help="the names of some targets")
    parser.add_argument("--no-peers", action="store_true", help="leave out the comparison")
    given = parser.parse_args()

    problems = synthetic.problems()
    if given.posteriordb is None:
        print("No clone of posteriordb was given, so its six posteriors are left out.\n")
    elif (given.posteriordb / "posterior_database").is_dir():
        problems += posteriordb.problems(given.posteriordb)
    else:
        parser.error(f"{given.posteriordb} holds no posterior_database folder")
    problems.sort(key=lambda problem: problem.dim)
    problems += held_out.problems()
    if given.only:
        if unknown := set(given.only) - {problem.name for problem in problems}:
            parser.error(f"no such target: {', '.join(sorted(unknown))}")
        problems = [problem for problem in problems if problem.name in given.only]

    defaults = [ours.score(problem) for problem in problems]
    met = print_checks(problems, defaults)
    if not given.no_peers:
        print_table(
            f"Error ratio of {POINTS} points, median of {len(SEEDS)} seeds",
            ["target", "d", "default", "paper", *PEER_COLUMNS, "its draws"],
            map(comparison_row, problems, defaults),
        )
    if not given.only:
        print_choices(
            [
                *(p for p in problems if p.name in CHOICE_TARGETS),
                synthetic.bananas("five bananas", 5),
            ]
        )
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
