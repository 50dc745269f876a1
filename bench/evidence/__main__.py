"""Print how near the evidence comes to known constants. Fail if a limit is missed."""

import argparse
import sys

from bench.evidence import problems
from bench.evidence.limits import Checks
from bench.tables import print_parts

PARTS = {
    "gradient": (Checks.gradient, "With a gradient"),
    "bridgesampling": (Checks.bridgesampling, "Beside bridgesampling"),
    "no-gradient": (Checks.no_gradient, "With no gradient"),
    "nautilus": (Checks.nautilus, "Beside nautilus"),
    "fits": (Checks.fits, "From Stan's draws"),
    "tools": (Checks.tools, "One model in four tools"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.evidence", description=__doc__)
    add, names = parser.add_argument, list(problems.MAKERS)
    add("--part", nargs="+", choices=PARTS, default=list(PARTS), help="some of the tables")
    add("--only", nargs="+", choices=names, default=names, metavar="NAME", help=" ".join(names))
    add("--seeds", type=int, default=20, help="how many")
    add("--nautilus-seeds", type=int, default=3, help="how many of them it gets, as it is slow")
    given = parser.parse_args()
    checks = Checks(given.only, range(1, given.seeds + 1), given.nautilus_seeds)

    chosen = [PARTS[name] for name in given.part]
    passed = print_parts((title, make_rows(checks)) for make_rows, title in chosen)
    if passed is None:
        parser.error("those parts have none of those problems")
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
