"""Our own measurements of a problem's evidence."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import spmcmc
from bench.evidence import problems

POINTS = 200
# A fit must visit every mode, and Stan's chains do not pass between them.
FIT_CHAINS, FIT_DRAWS = 16, 250


@dataclass(frozen=True)
class Measurement:
    miss: float
    error: float
    evaluations: int
    warnings: list[str]


def _measure(name: str, run: Callable[..., spmcmc.Result], *arguments: Any) -> Measurement:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spmcmc.SamplingWarning)
        fit = run(*arguments, POINTS, threads=1, progress=False)
    # stanli cannot show that these programs keep their constants.
    codes = [each.code for each in fit.evidence.warnings if each.code != "constants"]
    miss = fit.evidence.log - problems.problem(name).log_integral
    return Measurement(miss, fit.evidence.error, fit.n_density_evals, codes)


def _sampled(name: str, model: Any, seed: int) -> Measurement:
    problem = problems.problem(name)
    bounds = list(zip(*problem.box, strict=True))

    def run(n: int, **options: Any) -> spmcmc.Result:
        return spmcmc.sample(model, problem.start(seed), n, bounds=bounds, seed=seed, **options)

    return _measure(name, run)


@cache
def with_gradient(name: str, seed: int) -> Measurement:
    return _sampled(name, problems.problem(name).plain, seed)


@cache
def without_gradient(name: str, seed: int) -> Measurement:
    return _sampled(name, problems.problem(name).log_density, seed)


def from_fit(name: str, seed: int) -> Measurement:
    problem = problems.problem(name)
    lengths = {"chains": FIT_CHAINS, "warmup": FIT_DRAWS, "samples": FIT_DRAWS}
    fit = problem.sampler.sample(**lengths, seed=seed, parallel_chains=1, refresh=0)
    return _measure(name, spmcmc.from_stan(problem.bridgestan).thin, fit)
