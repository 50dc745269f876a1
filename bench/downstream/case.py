"""A posterior, a way to choose its points, and outputs whose true distributions are known."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import spmcmc
from bench.scoring import Array

Indices = NDArray[np.intp]
Choose = Callable[[int, int], spmcmc.Result]  # from n and a seed
GRID = np.linspace(0, 1, 4001)
_BLOCKS, _BLOCK_DRAWS = 32, 2**14


@dataclass(frozen=True)
class Truth:
    mean: Array
    sd: Array
    quantiles: Array  # a row for each level of GRID


@dataclass
class Case:
    """`outputs` maps rows of parameters to a column for each entry of `families`."""

    name: str
    choose: Choose
    outputs: Callable[[Array], Array]
    families: Array
    exact_draws: Callable[[], Iterable[Array]]  # in blocks

    @cached_property
    def truth(self) -> Truth:
        values = np.vstack([self.outputs(block) for block in self.exact_draws()])
        ranks = np.rint(GRID * (len(values) - 1)).astype(int)
        return Truth(values.mean(axis=0), values.std(axis=0), np.sort(values, axis=0)[ranks])

    def restated(self, name: str, choose: Choose, columns: Indices) -> "Case":
        """Return this with other points and some of the outputs, and the truth already found."""

        def outputs(x: Array) -> Array:
            return self.outputs(x)[:, columns]

        case = replace(
            self, name=name, choose=choose, outputs=outputs, families=self.families[columns]
        )
        whole = self.truth
        case.truth = Truth(whole.mean[columns], whole.sd[columns], whole.quantiles[:, columns])
        return case


def quasi_blocks(draws: Callable[[int, int], Array]) -> Callable[[], Iterable[Array]]:
    """Half a million quasi-random draws, given a function of their count and a seed."""
    return lambda: (draws(_BLOCK_DRAWS, seed) for seed in range(1, _BLOCKS + 1))


def sampling(log_density: Callable[[Array], Any], x0: Array, **keywords: Any) -> Choose:
    return lambda n, seed: spmcmc.sample(log_density, x0, n, seed=seed, progress=False, **keywords)
