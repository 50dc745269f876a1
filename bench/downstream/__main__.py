"""Print the downstream errors of the default method. Fail if a limit is missed."""

import argparse
import importlib
import sys
from pathlib import Path

from bench.downstream.report import Findings, report_bars
from bench.tables import print_table

# Each part's module, which is imported only if the part is run.
PARTS = {
    "families": "general",
    "real": "general",
    "thin": "general",
    "keep": "general",
    "focus_thin": "focus",
    "focus_sample": "focus",
    "peers": "peers",
    "small_bars": "small_bars",
    "many": "many",
}


def run_part(part: str, seeds: range, posteriordb: Path | None) -> Findings:
    run = getattr(importlib.import_module(f"bench.downstream.{PARTS[part]}"), f"run_{part}")
    return run(seeds, posteriordb) if part == "real" else run(seeds)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.downstream", description=__doc__)
    parser.add_argument("posteriordb", type=Path, nargs="?", help="a clone of posteriordb")
    parser.add_argument("--seeds", type=int, default=40, help="how many; by default 40")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="by default, all")
    given = parser.parse_args()

    found = [run_part(part, range(1, given.seeds + 1), given.posteriordb) for part in given.parts]
    limits = [limit for each in found for limit in each.limits]
    if runs := [run for each in found for run in each.runs]:
        limits += report_bars(runs)
    met = [least <= value <= most for _, value, least, most in limits]
    rows = (
        [what, value, f"{least} to {most}", "" if fine else "missed"]
        for (what, value, least, most), fine in zip(limits, met, strict=True)
    )
    print_table(f"Against the limits, with {given.seeds} seeds", ["", "value", "limit", ""], rows)
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
