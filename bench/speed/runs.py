"""Whole runs against their bare callbacks, from each language."""

import os
from pathlib import Path

from bench.speed import gaussian, peers
from bench.speed.measure import DIMENSIONS, Targets, normal_draws, output_of, race
from bench.tables import print_table

POINTS = 1000
METHODS = ("paper", "refined")


def report(targets: Targets) -> None:
    times = {
        (language, d): {method: _times(language, method, d) for method in METHODS}
        for language in ("C", "Python", "R")
        for d in DIMENSIONS
    }
    print_table(
        f"Milliseconds for {POINTS:,} points of a standard normal",
        ["from", "d", *(name for method in METHODS for name in (method, "its bare calls"))],
        [[*case, *(t for pair in row.values() for t in pair)] for case, row in times.items()],
    )
    for language in ("Python", "R"):
        run, bare = times[language, 10]["paper"]
        targets.at_most(3, f"paper run / its bare calls, from {language}, d = 10", run / bare)

    draws = normal_draws(POINTS * gaussian.CHAIN_LENGTH, 10)
    best, _ = race({"peer": lambda: peers.stein_thinning(*draws, POINTS)})
    print(f"stein-thinning thins {len(draws[0]):,} such draws in {best['peer']:,.0f} ms.\n")
    ratio = times["Python", 10]["refined"][0] / best["peer"]
    targets.at_most(0.1, "default run from Python / stein-thinning's thinning, d = 10", ratio)


def _times(language: str, method: str, d: int) -> tuple[float, float]:
    if language == "Python":
        return gaussian.times(method, d, POINTS)
    command: list[object] = ["Rscript", Path(__file__).with_name("gaussian.R")]
    if language == "C":
        command = [os.environ["SPMCMC_BENCH_C"]]
    run, bare = output_of(*command, method, d, POINTS, gaussian.CHAIN_LENGTH).split()
    return float(run), float(bare)
