"""Simulated regressions in groups.

Every model has y ~ Normal(line of its group, sigma), with half-normal(1) priors on sigma and
the group sds `tau`, and Normal(0, 5) priors on the population's intercept and slope `mu`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bench.scoring import Array

# The radon-style model varies the intercept alone. The other has an LKJ(2) correlation `rho`.
Kind = Literal["centred radon", "centred slopes"]


@dataclass(frozen=True)
class Study:
    kind: Kind
    groups: int
    group: Any
    x: Array
    y: Array

    @property
    def is_radon(self) -> bool:
        return self.kind == "centred radon"

    def columns(self, variables: Mapping[str, Any]) -> Array:
        """Lay out the variables that every tool's model has, in the order of the reference."""
        names = ["sigma", "tau", "mu", "b"] if self.is_radon else ["sigma", "tau", "rho", "mu", "b"]
        return np.hstack(
            [np.reshape(variables[name], (len(variables[name]), -1)) for name in names]
        )


def radon() -> Study:
    """Counties of very uneven size, with a floor indicator."""
    rng, groups = np.random.default_rng(11), 85
    group = np.repeat(np.arange(groups), rng.geometric(1 / 10, groups))
    floor = rng.binomial(1, 0.2, len(group)).astype(float)
    y = rng.normal(rng.normal(1.5, 0.35, groups)[group] - 0.7 * floor, 0.75)
    return Study("centred radon", groups, group, floor, y)


def slopes() -> Study:
    rng, groups = np.random.default_rng(12), 20
    group = np.repeat(np.arange(groups), 12)
    x = rng.standard_normal(len(group))
    lines = rng.multivariate_normal([1, 0.5], [[0.5, 0.15], [0.15, 0.25]], groups)[group]
    y = rng.normal(lines[:, 0] + lines[:, 1] * x, 0.8)
    return Study("centred slopes", groups, group, x, y)
