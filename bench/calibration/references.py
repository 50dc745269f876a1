"""Each problem's reference, and its check by a second method."""

import sys
import zlib
from collections.abc import Callable
from functools import cache

import numpy as np

from bench.calibration.cache import kept
from bench.calibration.importance import importance_draws
from bench.calibration.metropolis import chain_draws, tempered_draws
from bench.calibration.problem import Problem
from bench.scoring import REFERENCE_SIZE, Array, RankReference

POINTS = 200
FEW_PARAMETERS = 10
CHECK_SIZE = 2**14

Method = Callable[[Problem, int, np.random.Generator], Array]


def methods(problem: Problem) -> tuple[Method, Method]:
    """Return the method that makes the reference, and the one that checks it."""
    if problem.dim <= FEW_PARAMETERS:
        return importance_draws, tempered_draws
    return chain_draws, tempered_draws


def key(problem: Problem) -> str:
    """Return a name that changes with the posterior, so that no stale result is used."""
    probes = [*problem.log_density(np.array([problem.truth, problem.start(0)])), *problem.box.flat]
    return f"{problem.name}-{zlib.crc32(' '.join(f'{x:.5g}' for x in probes).encode()):08x}"


def _draws(problem: Problem, method: Method, size: int) -> Array:
    def compute() -> Array:
        print(f"{problem.name}: computing {method.__name__}", file=sys.stderr, flush=True)
        random = np.random.default_rng(list(method.__name__.encode()))
        return method(problem.unwrapped(), size, random)

    return kept(f"references/{key(problem)}-{method.__name__}", compute)


def reference_draws(problem: Problem) -> Array:
    size = REFERENCE_SIZE if problem.dim <= FEW_PARAMETERS else CHECK_SIZE
    return _draws(problem, methods(problem)[0], size)


@cache
def reference(problem: Problem) -> RankReference:
    def compute() -> RankReference:
        if problem.exact_draws:
            return RankReference(problem.exact_draws())
        return RankReference(reference_draws(problem), random=True)

    return kept(f"references/{key(problem)}", compute)


def error_ratio(problem: Problem, points: Array) -> float:
    return reference(problem).error_ratio(problem.unwrapped().wrap(points), POINTS)


def disagreement(problem: Problem) -> tuple[float, float]:
    """Score the second method's draws as if they were one set of points: their ratio and spread."""

    def compute() -> tuple[float, float]:
        draws = _draws(problem, methods(problem)[1], CHECK_SIZE)
        return error_ratio(problem, draws), reference(problem).spread(draws)

    return kept(f"references/{key(problem)}-check", compute)
