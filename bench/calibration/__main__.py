"""Print how well and how cheaply simulators are calibrated. Fail if a limit is missed."""

import argparse
import sys

from bench.calibration import arguments, catalogue
from bench.calibration.limits import Checks
from bench.gradient_free.verdicts import CLUSTER
from bench.tables import print_checks

PARTS = {
    "references": (Checks.references, "Each reference against a second method"),
    "budgets": (Checks.budgets, "Residuals, within a budget"),
    "no-budget": (Checks.no_budget, "Residuals, with no budget"),
    "rounds": (Checks.rounds, f"Residuals, with {CLUSTER} chains"),
    "outputs": (Checks.outputs, "Many residuals"),
    "log-p": (Checks.log_p, "Only log p, with no budget"),
    "log-p-rounds": (Checks.log_p_rounds, f"Only log p, with {CLUSTER} chains"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.calibration", description=__doc__)
    add, names = parser.add_argument, list(catalogue.ALL)
    add("--part", nargs="+", choices=PARTS, default=list(PARTS), help="some of the tables")
    add("--only", nargs="+", choices=names, default=names, metavar="NAME", help=" ".join(names))
    given, runner = arguments.parse(parser)
    checks = Checks(given.only, runner, given.peer_seconds)

    verdicts = []
    for make_rows, title in map(PARTS.__getitem__, given.part):
        rows = list(make_rows(checks))  # all first, so that the runs' lines do not split the table
        if rows:
            verdicts.append(print_checks(title, iter(rows)))
    if not verdicts:
        parser.error("those parts have no runs of those problems")
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()
