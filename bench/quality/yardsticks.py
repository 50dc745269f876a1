"""The benchmark's settings, and the slow results that are kept between runs."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from bench.quality.problem import Problem
from bench.scoring import RankReference, Reference

POINTS = 200
BUDGET = 12_000
SEEDS = range(1, 6)
FEW_SEEDS = range(1, 4)  # for the targets that may take many times the budget
CACHE = Path("build/quality")

T = TypeVar("T")


def kept(name: str, compute: Callable[[], T]) -> T:
    path = CACHE / f"{name}.pickle"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(compute()))
    value: T = pickle.loads(path.read_bytes())
    return value


def reference(problem: Problem) -> Reference:
    kind = RankReference if problem.by_ranks else Reference
    return kept(
        f"{problem.name} reference", lambda: kind(problem.draws(), random=problem.random_draws)
    )
