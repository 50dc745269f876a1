"""Print how well and how cheaply simulators are calibrated. Fail if a limit is missed."""

import argparse
import sys

from bench.calibration import arguments, catalogue
from bench.calibration.limits import Checks
from bench.gradient_free.verdicts import CLUSTER
from bench.tables import print_parts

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

    chosen = [PARTS[name] for name in given.part]
    # A table's rows are all made first, so that the runs' lines do not split it.
    passed = print_parts((title, iter(list(make_rows(checks)))) for make_rows, title in chosen)
    if passed is None:
        parser.error("those parts have no runs of those problems")
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
