"""One C program's runs on this library and on the first release's."""

import os
from functools import partial
from itertools import product

from bench.speed import gaussian, runs
from bench.speed.measure import DIMENSIONS, Targets, output_of

MANY_POINTS = 10_000
TURNS = 5


def report(targets: Targets) -> None:
    # The program finds this library beside itself, unless the search path names another.
    ours, released = (
        partial(output_of, "env", f"LD_LIBRARY_PATH={folder}", os.environ["SPMCMC_BENCH_C"])
        for folder in ("", os.environ["SPMCMC_RELEASE"])
    )
    for method, d in product(runs.METHODS, DIMENSIONS):
        case = method, d, runs.POINTS, gaussian.CHAIN_LENGTH
        turns = [[float(each(*case).split()[0]) for each in (ours, released)] for _ in range(TURNS)]
        now, then = map(min, zip(*turns, strict=True))
        targets.at_most(1.1, f"{method} run from C / the release's, d = {d}", now / then)

    seconds = []
    for each in (ours, released):
        before = os.times()
        each("refined", 10, MANY_POINTS, 0)
        after = os.times()
        seconds.append(sum(after[2:4]) - sum(before[2:4]))
    what = f"CPU time of {MANY_POINTS:,} points / the release's, d = 10"
    targets.at_most(1 / 3, what, seconds[0] / seconds[1])
