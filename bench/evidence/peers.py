"""bridgesampling and nautilus, each given as many evaluations as our own runs took."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import spmcmc
from bench.evidence.problem import Problem
from bench.scoring import Array

WARMUP = 150  # the shortest in which Stan adapts its metric
FEWEST_DRAWS, DRAWS_FOR_EACH = 100, 4  # half of them must give a covariance
LIVE_POINTS, BOX_DEVIATIONS = 200, 10


def _stan_draws(problem: Problem, evaluations: int, seed: int) -> Array:
    """Return the unconstrained draws of one chain that those pay for, with one more for each.

    If the warm-up leaves too little, it gets more than its share.
    """
    fewest = samples = max(FEWEST_DRAWS, DRAWS_FOR_EACH * problem.dim)
    while True:
        lengths = {"chains": 1, "warmup": WARMUP, "samples": samples, "save_warmup": True}
        fit = problem.sampler.sample(**lengths, seed=seed, refresh=0)
        steps = fit["n_leapfrog__"]
        spent = steps[:WARMUP].sum() + np.cumsum(steps[WARMUP:] + 1)
        if spent[-1] >= evaluations:
            break
        samples *= 4
    count = max(fewest, int(np.searchsorted(spent, evaluations)))
    draws = fit["x"][WARMUP : WARMUP + count]
    return np.array([problem.bridgestan.param_unconstrain(np.array(x)) for x in draws])


def bridgesampling(problem: Problem, evaluations: int, seeds: Sequence[int]) -> Array:
    """Return each seed's miss, or NaN where it fails."""
    model = problem.bridgestan
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.json")
        data.write_text(model.data)
        files = [Path(folder, f"{seed}.txt") for seed in seeds]
        for seed, file in zip(seeds, files, strict=True):
            np.savetxt(file, _stan_draws(problem, evaluations, seed))
        script = Path(__file__).with_name("bridge.R")
        command = ["Rscript", *map(str, [script, model.lib_path, data, *files])]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    misses: Array = np.array(printed.split(), dtype=float) - problem.log_integral
    return misses


def nautilus(problem: Problem, evaluations: int, seeds: Sequence[int]) -> Array:
    """It needs a box, and is given one around the posterior, in the unconstrained coordinates."""
    from nautilus import Sampler  # type: ignore

    model = spmcmc.from_stan(problem.bridgestan)
    lower, upper = problem.box
    bounds = list(zip(lower, upper, strict=True))
    known = problem.plain.sample(500, x0=problem.start(0), bounds=bounds, seed=0, progress=False)
    points = np.array([problem.bridgestan.param_unconstrain(np.array(x)) for x in known.points])
    width = 2 * BOX_DEVIATIONS * points.std(axis=0)
    corner = points.mean(axis=0) - width / 2

    def log_likelihood(u: Array) -> float:
        return float(model.value_and_grad(corner + width * u)[0] + np.log(width).sum())

    logs = []
    for seed in seeds:
        sampler = Sampler(np.copy, log_likelihood, problem.dim, n_live=LIVE_POINTS, seed=seed)
        sampler.run(n_like_max=evaluations)
        logs.append(sampler.log_z)
    return np.array(logs, dtype=float) - problem.log_integral
