"""One benchmark target: its density, bounds, start and reference draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.distributions import constraints, transforms

from bench.scoring import Array

Bound = tuple[float | None, float | None]
FREE: Bound = (None, None)
POSITIVE: Bound = (0, None)
UNIT: Bound = (0, 1)


def _from_real_line(bound: Bound) -> Any:
    named = {FREE: constraints.real, POSITIVE: constraints.positive}
    return transforms.biject_to(named[bound] if bound in named else constraints.interval(*bound))


@dataclass
class Problem:
    """A posterior as its user would write it, in JAX and on the constrained scale."""

    name: str
    log_density: Callable[[Any], Any]
    bounds: list[Bound]
    draws: Callable[[], Array]
    limit: float  # the error ratio that the default method must not exceed
    random_draws: bool = False
    by_ranks: bool = False  # whether to score with each margin mapped to a normal
    given_starts: list[list[float]] | None = None
    # Maps rows of parameters to the coordinates of `draws`.
    report: Callable[[Array], Array] = np.asarray

    @property
    def dim(self) -> int:
        return len(self.bounds)

    @property
    def starts(self) -> Array:
        """Unless given: 0 for a free parameter, 1 for a positive one, the middle of an interval."""
        if self.given_starts is None:
            return np.asarray(self.constrain(np.zeros((1, self.dim))))
        return np.array(self.given_starts, dtype=float)

    @cached_property
    def _packed(self) -> Callable[[Array], Any]:
        # One output array, since each costs microseconds to bring back from JAX.
        return jax.jit(lambda x: jnp.hstack(jax.value_and_grad(self.log_density)(x)))

    def joint(self, x: Array) -> tuple[float, Array]:
        """Return the log density and its gradient."""
        packed = np.asarray(self._packed(x))
        return packed[0], packed[1:]

    def constrain(self, z: Any) -> Any:
        return self._map_columns(z, _from_real_line)

    def unconstrain(self, x: Any) -> Any:
        return self._map_columns(x, lambda bound: _from_real_line(bound).inv)

    def _map_columns(self, values: Any, choose: Callable[[Bound], Any]) -> Any:
        # By runs of equal bounds, since JAX is slow to compile a hundred separate columns.
        runs = [(bound, len(list(run))) for bound, run in groupby(self.bounds)]
        blocks = jnp.split(values, np.cumsum([length for _, length in runs[:-1]]), axis=-1)
        mapped = [choose(bound)(block) for (bound, _), block in zip(runs, blocks, strict=True)]
        return jnp.concatenate(mapped, axis=-1)

    def potential(self, z: Any) -> Any:
        """Return minus the log density of the unconstrained parameters."""
        x, slopes = jax.jvp(self.constrain, (z,), (jnp.ones_like(z),))
        return -self.log_density(x) - jnp.log(slopes).sum()
