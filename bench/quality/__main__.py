"""Print the error ratios of the default method and its peers. Fail if a limit is missed."""

import argparse
import sys
from pathlib import Path

import numpy as np

from bench.quality import (
    biased,
    hard,
    held_out,
    limits,
    multilevel,
    ours,
    peers,
    posteriordb,
    synthetic,
)
from bench.quality.problem import Problem
from bench.quality.yardsticks import BUDGET, FEW_SEEDS, POINTS, SEEDS
from bench.tables import Row, print_checks, print_table

PEER_COLUMNS = ["thinned NUTS", "stein-thinning", "goodpoints", "whole chain"]
GROUPS = ("standard", "hard", "multilevel")
TABLES = (*GROUPS, "biased")
CHOICE_TARGETS = ("mixture", "kidiq", "eight schools", "Gaussian 30", "five bananas")
CHOICES = {
    "nuts, continue (default)": {},
    "hmc": {"transition": "hmc"},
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
        ours.score(problem, method="paper", max_evals=BUDGET).ratio,
        *(float(np.median(others[name])) for name in PEER_COLUMNS),
        int(np.median(others["draws"])),
    ]


def run_standard(problems: list[Problem], given: argparse.Namespace) -> bool:
    defaults: list[ours.Scores] = []

    def row(problem: Problem) -> Row:
        defaults.append(ours.score(problem))
        many = ours.score(problem, chains=limits.MANY_CHAINS) if given.many_chains else None
        return limits.standard_row(problem, defaults[-1], many)

    met = print_checks("The default method", map(row, problems))
    if given.peers:
        print_table(
            f"Error ratio of {POINTS} points, median of {len(SEEDS)} seeds",
            ["target", "d", "default", "paper", *PEER_COLUMNS, "its draws"],
            map(comparison_row, problems, defaults),
        )
    if not given.only:
        print_choices([p for p in problems + hard.problems() if p.name in CHOICE_TARGETS])
    return met


def run_difficult(group: str, problems: list[Problem], given: argparse.Namespace) -> bool:
    def row(problem: Problem) -> Row:
        default, many, nuts = ours.score(problem, FEW_SEEDS), None, None
        if given.many_chains:
            many = ours.score(problem, FEW_SEEDS, chains=limits.MANY_CHAINS)
        if given.peers:
            budgets = dict(zip(FEW_SEEDS, default.evaluations, strict=True))
            nuts = peers.thinned_nuts(problem, budgets)
        return limits.difficult_row(problem, default, many, nuts)

    title = f"The {group} targets, median of {len(FEW_SEEDS)} seeds"
    return print_checks(title, map(row, problems))


def print_choices(problems: list[Problem]) -> None:
    rows = (
        [p.name, *(ours.score(p, SEEDS, max_evals=BUDGET, **c).ratio for c in CHOICES.values())]
        for p in problems
    )
    print_table("Other transitions and criteria", ["target", *CHOICES], rows)


def standard_problems(clone: Path | None) -> list[Problem]:
    problems = synthetic.problems() + (posteriordb.problems(clone) if clone else [])
    return sorted(problems, key=lambda problem: problem.dim) + held_out.problems()


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bench.quality", description=__doc__)
    add = parser.add_argument
    add("posteriordb", type=Path, nargs="?", help="a clone of posteriordb")
    add("--group", nargs="+", choices=TABLES, default=TABLES, help="some groups of targets")
    add("--only", nargs="+", metavar="TARGET", help="the names of some targets")
    add("--no-peers", dest="peers", action="store_false", help="leave out the comparison")
    add("--no-16-chains", dest="many_chains", action="store_false", help="leave out those runs")
    return parser


def main() -> None:
    parser = make_parser()
    given = parser.parse_args()
    clone = given.posteriordb
    if clone and not (clone / "posterior_database").is_dir():
        parser.error(f"{clone} holds no posterior_database folder")
    if not clone and "standard" in given.group:
        print("No clone of posteriordb was given, so its six posteriors are left out.\n")

    members = standard_problems(clone), hard.problems(), multilevel.problems()
    groups = {name: each for name, each in zip(GROUPS, members, strict=True) if name in given.group}
    names = {problem.name for problems in groups.values() for problem in problems}
    wanted = set(given.only or names)
    if unknown := wanted - names:
        parser.error(f"no such target in {', '.join(groups)}: {', '.join(sorted(unknown))}")

    met = True
    for group, problems in groups.items():
        chosen = [problem for problem in problems if problem.name in wanted]
        if chosen and group == "standard":
            met &= run_standard(chosen, given)
        elif chosen:
            met &= run_difficult(group, chosen, given)
    if "biased" in given.group and not given.only:
        met &= biased.run(with_peers=given.peers)
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
