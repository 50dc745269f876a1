"""Print the error ratios of the default method with no gradient. Fail if a limit is missed."""

import argparse
import sys

from bench.gradient_free import limits, targets
from bench.gradient_free.limits import Checks
from bench.gradient_free.verdicts import CLUSTER
from bench.quality.yardsticks import POINTS, SEEDS
from bench.tables import print_parts

PARTS = {
    "budgets": (Checks.budgets, f"{POINTS} points within a budget"),
    "small": (Checks.small, f"{limits.SMALL.n} points from {limits.SMALL.max_evals} evaluations"),
    "no-budget": (Checks.no_budget, "No budget"),
    "chains": (Checks.chains, f"{limits.MANY_CHAINS} chains"),
    "rounds": (Checks.rounds, f"{CLUSTER} chains, and no budget"),
    "noise": (Checks.noise, f"Noise of sd {limits.NOISE}"),
    "silence": (Checks.silence, f"Every target, with {limits.SILENCE.max_evals} evaluations"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.gradient_free", description=__doc__)
    add = parser.add_argument
    add("posteriordb", type=targets.clone_path, nargs="?", help="a clone of posteriordb")
    add("--part", nargs="+", choices=PARTS, default=list(PARTS), help="some of the tables")
    add("--only", nargs="+", metavar="TARGET", help="the names of some targets")
    add("--seeds", nargs="+", type=int, default=SEEDS, help="other seeds than 1 to 5")
    given = parser.parse_args()
    if not given.posteriordb:
        print("No clone of posteriordb was given, so its six posteriors are left out.\n")

    problems = targets.problems(given.posteriordb)
    if unknown := set(given.only or ()) - {problem.name for problem in problems}:
        parser.error(f"no such target: {', '.join(sorted(unknown))}")
    checks = Checks([p for p in problems if not given.only or p.name in given.only], given.seeds)

    chosen = [PARTS[name] for name in given.part]
    seeds = f", median of {len(given.seeds)} seeds"
    passed = print_parts((title + seeds, make_rows(checks)) for make_rows, title in chosen)
    if passed is None:
        parser.error("those parts have none of those targets")
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
