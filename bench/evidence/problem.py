"""A density whose integral is known, as a Stan program that stanli runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import stanli

import spmcmc
from bench.scoring import Array

_DECLARATIONS = {0: "real {}", 1: "vector[{1}] {0}", 2: "matrix[{1}, {2}] {0}"}


def _as_stan(bound: float) -> str:
    return {np.inf: "positive_infinity()", -np.inf: "negative_infinity()"}.get(bound, str(bound))


@dataclass(frozen=True)
class Problem:
    """`body` is a model block on the vector `x`, and keeps its constants."""

    dim: int
    body: str
    log_integral: float
    data: Mapping[str, Any] = field(default_factory=dict)
    lower: Any = -np.inf
    upper: Any = np.inf

    @property
    def box(self) -> tuple[Array, Array]:
        return np.full(self.dim, self.lower, float), np.full(self.dim, self.upper, float)

    def program(self, constrained: bool) -> dict[str, Any]:
        """Stan's own sampler needs the bounds declared; ours takes them as an option."""
        declared = "".join(
            _DECLARATIONS[np.ndim(value)].format(name, *np.shape(value)) + ";"
            for name, value in self.data.items()
        )
        low, high = (", ".join(map(_as_stan, side)) for side in self.box)
        limits = f"<lower=[{low}]', upper=[{high}]'>" if constrained else ""
        parameters = f"parameters {{ vector{limits}[{self.dim}] x; }}"
        code = f"data {{ {declared} }} {parameters} model {{ {self.body} }}"
        return {"stan_code": code, "data": self.data}

    @cached_property
    def plain(self) -> spmcmc.Model:
        return spmcmc.from_stan(stanli.bridgestan_model(**self.program(constrained=False)))

    @cached_property
    def bridgestan(self) -> Any:
        return stanli.bridgestan_model(**self.program(constrained=True))

    @cached_property
    def sampler(self) -> Any:
        return stanli.Model(**self.program(constrained=True))

    def log_density(self, x: Array) -> float:
        return float(self.plain.value_and_grad(x)[0])

    def start(self, seed: int) -> Array:
        """As Stan draws one: within 2 of the origin, before the bounds are applied."""
        unconstrained = np.random.default_rng(seed).uniform(-2, 2, self.dim)
        return np.asarray(self.bridgestan.param_constrain(unconstrained))
