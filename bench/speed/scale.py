"""Many parameters and many points, in CPU seconds on one thread, each in a process of its own."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import linalg, stats

import spmcmc
from bench.downstream.families import FAMILIES, FAMILY_OF_COLUMN, family_values
from bench.scoring import Array, Reference
from bench.speed.intercepts import Intercepts
from bench.speed.measure import Targets, megabytes, normal_draws
from bench.tables import print_table

POINTS, SEEDS = 200, (1, 2, 3)
BESIDE_STAN, ALONE = (100, 400, 2000), (200, 5000)
MOST_MEGABYTES = {400: 400, 5000: 2000}
WHITENING_DRAWS, REFERENCE_DRAWS = 20_000, 4000
CHANCE = 0.001  # that independent draws would exceed a family's limit
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@dataclass
class Run:
    seconds: float
    own_seconds: float
    evaluations: int
    peak: float
    points: Array


def report(targets: Targets) -> None:
    rows, own_time = [], {}
    for d in sorted(BESIDE_STAN + ALONE):
        runs = [Run(**_apart(_ours, d, seed)) for seed in (SEEDS if d in BESIDE_STAN else [1])]
        seconds = float(np.median([run.seconds for run in runs]))
        evaluations = int(np.median([run.evaluations for run in runs]))
        own_time[d] = float(np.median([1e6 * run.own_seconds / run.evaluations for run in runs]))
        peak = float(max(run.peak for run in runs))
        rows.append([d, evaluations, own_time[d], peak, seconds, *[""] * 3])
        if d in MOST_MEGABYTES:
            targets.at_most(MOST_MEGABYTES[d], f"peak MB, d = {d}", peak)
        if d in BESIDE_STAN:
            stan = float(_apart(_stan, d)["seconds"])
            targets.at_most(1.5, f"default run / Stan's four chains, d = {d}", seconds / stan)
            rows[-1][-3:] = stan, *_score(d, [run.points for run in runs], targets)
    header = ["d", "evaluations", "own µs for each", "peak MB", "seconds", "Stan's seconds"]
    print_table("Varying intercepts", [*header, "error ratio", "worst family"], rows)
    growth = own_time[2000] / own_time[200]
    targets.at_most(15, "own time for each evaluation, d = 2,000 / d = 200", growth)

    wide = {name: float(seconds) for name, seconds in _apart(_thin).items()}
    print_table("Seconds on 4,000 draws of d = 1,000", list(wide), [list(wide.values())])
    targets.at_most(5, "thin / NumPy's product, d = 1,000", wide["thin"] / wide["product"])


def _score(d: int, point_sets: list[Array], targets: Targets) -> tuple[float, float]:
    """Return the median error ratio and the worst downstream error."""
    model, rng = Intercepts(d), np.random.default_rng(0)
    # Draws that set the whitening look rounder than others through it, so the rest are fresh.
    first = model.draws(WHITENING_DRAWS, rng)
    mean, factor = first.mean(axis=0), np.linalg.cholesky(np.cov(first.T))
    truth, *whitened = (
        linalg.solve_triangular(factor, (x - mean).T, lower=True).T
        for x in (model.draws(WHITENING_DRAWS, rng), *point_sets)
    )
    reference = Reference(truth[:REFERENCE_DRAWS], random=True, whiten=False)
    ratio = float(np.median([reference.error_ratio(z, POINTS) for z in whitened]))
    targets.at_most(0.7, f"error ratio, d = {d}", ratio)

    unit = np.sqrt(np.mean(truth**2))
    exact = family_values(truth / unit)
    means = np.array([family_values(z / unit).mean(axis=0) for z in whitened])
    misses = (means - exact.mean(axis=0)) / exact.std(axis=0) * np.sqrt(POINTS)
    families = [misses[:, family == FAMILY_OF_COLUMN] for family in FAMILIES]
    excess = max(np.sum(own**2) / stats.chi2.isf(CHANCE, own.size) for own in families)
    targets.at_most(1, f"worst family / what chance allows, d = {d}", float(np.sqrt(excess)))
    return ratio, float(max(np.sqrt(np.mean(own**2)) for own in families))


def _timed(task: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    answer = task()
    return time.process_time() - start, answer


def _ours(d: int, seed: int) -> dict[str, Any]:
    model = spmcmc.from_stan(Intercepts(d).for_bridgestan())
    seconds, fit = _timed(partial(model.sample, POINTS, seed=seed, threads=1, progress=False))
    peak, evaluations = megabytes("VmHWM"), fit.n_gradient_evals
    points = fit.unconstrained_points
    assert points is not None
    bare = min(_timed(partial(model.value_and_grad, points))[0] for _ in range(5)) / POINTS
    return vars(Run(seconds, seconds - evaluations * bare, evaluations, peak, points))


def _stan(d: int) -> dict[str, Any]:
    chains = partial(Intercepts(d).for_stan().sample, chains=4, parallel_chains=1, refresh=0)
    return {"seconds": np.median([_timed(partial(chains, seed=seed))[0] for seed in SEEDS])}


def _thin() -> dict[str, Any]:
    draws, gradients = normal_draws(4000, 1000)
    rivals: dict[str, Any] = {
        "thin": partial(spmcmc.thin, draws, gradients, POINTS, threads=1, progress=False),
        "product": lambda: draws @ draws.T,
    }
    rounds = [{name: _timed(rival)[0] for name, rival in rivals.items()} for _ in range(3)]
    return {name: min(times[name] for times in rounds) for name in rivals}


def _apart(task: Callable[..., dict[str, Any]], *arguments: int) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        answer = Path(folder) / "answer.npz"
        command = [sys.executable, "-m", __name__, answer, task.__name__, *map(str, arguments)]
        subprocess.run(list(map(str, command)), check=True, env=os.environ | ONE_THREAD)
        return dict(np.load(answer))


if __name__ == "__main__":
    path, task, *arguments = sys.argv[1:]
    np.savez(path, **globals()[task](*map(int, arguments)))
