"""Thousands of outputs, which share their regressions."""

import time

import numpy as np

from bench.downstream.case import Case, sampling
from bench.downstream.errors import LEVELS, measure
from bench.downstream.report import Findings, print_rows
from bench.downstream.wide import Autoregressive
from bench.scoring import Array

POINTS, SITES = 100, 50


def _paths(x: Array, times: int) -> Array:
    """Each site moves from a common parameter to its own."""
    share = np.linspace(0, 1, times)[:, None]
    logs = share * x[:, None, :SITES] + (1 - share) * x[:, None, -1:]
    return np.exp(0.3 * logs).reshape(len(x), -1)


def run_many(seeds: range) -> Findings:
    target, times = Autoregressive(), 4
    case = Case(
        f"{times * SITES} outputs",
        sampling(target.joint, np.zeros(target.dim), grad=True),
        lambda x: _paths(x, times),
        np.full(times * SITES, "paths"),
        lambda: (target.quasi_draws(2**14, seed) for seed in range(8)),
    )
    [run] = measure([case], POINTS, seeds)
    print_rows("Relative error", {"plain mean": run.plain, "estimate": run.estimated})

    fit = case.choose(POINTS, 1)
    values, start = _paths(fit.points, 100), time.process_time()
    fit.estimate(values, quantiles=LEVELS, threads=1, progress=False)
    print(
        f"{values.shape[1]:,} outputs with quantiles: {time.process_time() - start:.1f} s of CPU\n"
    )
    return Findings(runs=[run])
