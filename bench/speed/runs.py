"""Whole runs against their bare callbacks, from each language."""

import os
from itertools import product
from pathlib import Path

from bench.speed import gaussian, peers
from bench.speed.measure import DIMENSIONS, Targets, normal_draws, output_of, race
from bench.tables import print_table

POINTS = 1000
HOSTS = ("Python", "R")
METHODS = ("paper", "refined")


def report(targets: Targets) -> None:
    cases = [("standard", language, d) for language in ("C", *HOSTS) for d in DIMENSIONS]
    cases += [("general", language, 10) for language in HOSTS]
    times = {case: {method: _times(*case, method) for method in METHODS} for case in cases}
    print_table(
        f"Milliseconds for {POINTS:,} points of a Gaussian",
        ["shape", "from", "d", *(name for m in METHODS for name in (m, "its bare calls"))],
        [[*case, *(t for pair in row.values() for t in pair)] for case, row in times.items()],
    )
    for shape, language in product(("general", "standard"), HOSTS):
        run, bare = times[shape, language, 10]["paper"]
        targets.at_most(3, f"paper run / its bare calls: {shape} Gaussian, {language}", run / bare)

    draws = normal_draws(POINTS * gaussian.CHAIN_LENGTH, 10)
    best, _ = race({"peer": lambda: peers.stein_thinning(*draws, POINTS)})
    print(f"stein-thinning thins {len(draws[0]):,} such draws in {best['peer']:,.0f} ms.\n")
    ratio = times["standard", "Python", 10]["refined"][0] / best["peer"]
    targets.at_most(0.1, "default run from Python / stein-thinning's thinning, d = 10", ratio)


def _times(shape: str, language: str, d: int, method: str) -> tuple[float, float]:
    if language == "Python":
        return gaussian.times(shape, method, d, POINTS)
    command: list[object] = ["Rscript", Path(__file__).with_name("gaussian.R"), shape]
    if language == "C":
        command = [os.environ["SPMCMC_BENCH_C"]]
    run, bare = output_of(*command, method, d, POINTS, gaussian.CHAIN_LENGTH).split()
    return float(run), float(bare)
