"""Print each table of docs/speed.md, then whether every target is met."""

import argparse
import os
import platform
import re
from pathlib import Path

from bench.speed import draws, growth, pair_loop, release, runs, scale
from bench.speed.measure import Targets

PARTS = {
    "pairs": pair_loop.report,
    "thin": draws.report_thin,
    "ksd": draws.report_ksd,
    "threads": draws.report_threads,
    "runs": runs.report,
    "growth": growth.report,
    "scale": scale.report,
    "release": release.report,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores\n")
    targets = Targets()
    for name in chosen:
        PARTS[name](targets)
    targets.print()


if __name__ == "__main__":
    main()
