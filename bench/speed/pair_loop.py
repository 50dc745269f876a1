"""Each quadratic loop on each path, from the Go benchmark in package stein."""

import re

from bench.speed.measure import DIMENSIONS, Targets, output_of
from bench.tables import print_table

LEAST_SPEED_UP = {"avx512": 5, "avx2": 3}
LINE = re.compile(r"BenchmarkPairs/([\w-]+)/(\d+)/(\w+).*\s([\d.]+) ns/pair")


def report(targets: Targets) -> None:
    flags = "-run=^$", "-bench=Pairs", "-benchtime=30ms", "-count=5"
    output = output_of("go", "test", *flags, "./spmcmc/internal/stein")
    loops: dict[str, dict[str, dict[int, float]]] = {}
    for loop, d, path, time in LINE.findall(output):
        times = loops.setdefault(loop, {}).setdefault(path, {})
        times[int(d)] = min(float(time), times.get(int(d), float("inf")))
    stein = loops["stein"]
    print_table(
        "Nanoseconds a pair, on one thread",
        ["loop", *(f"{path}, d = {d}" for d in DIMENSIONS for path in stein)],
        [
            [loop, *(times[d] for d in DIMENSIONS for times in paths.values())]
            for loop, paths in loops.items()
        ],
    )
    for path, bound in LEAST_SPEED_UP.items():
        for d, time in stein.get(path, {}).items():
            what = f"pair loop: portable / {path}, d = {d}"
            targets.at_least(bound, what, stein["portable"][d] / time)
