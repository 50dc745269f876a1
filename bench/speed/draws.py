"""`thin` and `ksd` against other packages, and on one thread against two."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import spmcmc
from bench.speed import peers
from bench.speed.measure import DIMENSIONS, Targets, normal_draws, race
from bench.tables import print_table

DRAWS, KEPT = 20_000, 300
KSD_POINTS = 3_000
LARGE_KSD_POINTS = 30_000


def report_thin(targets: Targets) -> None:
    table = {}
    for d in DIMENSIONS:
        draws = normal_draws(DRAWS, d)
        ours = partial(spmcmc.thin, *draws, KEPT, method="paper", preconditioner=1.0)
        # goodpoints returns its indices sorted.
        times = table[d] = _compare(ours, peers.thinners(*draws, KEPT), np.sort)
        if d <= 10:
            ratio = times["stein-thinning"] / times["spmcmc"]
            targets.at_least(100, f"thin: stein-thinning / spmcmc, d = {d}", ratio)
        ratio = min(times[name] for name in peers.JAX_PEERS) / times["spmcmc"]
        targets.at_least(5, f"thin: faster JAX peer / spmcmc, d = {d}", ratio)
    _print(f"Milliseconds to thin {DRAWS:,} draws to {KEPT} greedily", table)


def report_ksd(_: Targets) -> None:
    table = {}
    for d in DIMENSIONS:
        draws = normal_draws(KSD_POINTS, d)
        table[d] = _compare(partial(spmcmc.ksd, *draws), peers.discrepancies(*draws), np.asarray)
    _print(f"Milliseconds for the KSD of {KSD_POINTS:,} points", table)


def report_threads(targets: Targets) -> None:
    if len(os.sched_getaffinity(0)) < 2:
        print("Threads are not measured: there is only one core.\n")
        return
    table = {}
    for d in DIMENSIONS:
        ksd = partial(spmcmc.ksd, *normal_draws(LARGE_KSD_POINTS, d), progress=False)
        rivals: peers.Rivals = {
            "1 thread": partial(ksd, threads=1),
            "2 threads": partial(ksd, threads=2),
        }
        table[d], answers = race(rivals, rounds=3, enough=10)
        np.testing.assert_equal(answers["1 thread"], answers["2 threads"])
        ratio = table[d]["1 thread"] / table[d]["2 threads"]
        targets.at_least(1.7, f"ksd: 1 thread / 2 threads, d = {d}", ratio)
    _print(f"Milliseconds for the KSD of {LARGE_KSD_POINTS:,} points", table)


def _compare(
    ours: Callable[..., Any], others: peers.Rivals, canonical: Callable[[Any], Any]
) -> dict[str, float]:
    """Return everyone's time, having checked that all give the same answer."""
    rivals: peers.Rivals = {"spmcmc": ours, "spmcmc, 1 thread": partial(ours, threads=1), **others}
    times, answers = race(rivals, rounds=20)
    for name, answer in answers.items():
        expected = canonical(answers["spmcmc"])
        np.testing.assert_allclose(canonical(answer), expected, rtol=1e-10, err_msg=name)
    return times


def _print(title: str, table: dict[int, dict[str, float]]) -> None:
    rows = [[d, *times.values()] for d, times in table.items()]
    print_table(title, ["d", *table[DIMENSIONS[0]]], rows)
