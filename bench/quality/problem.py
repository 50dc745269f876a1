"""One benchmark target: its density, bounds, start and reference draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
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

_FROM_REAL_LINE = {
    FREE: transforms.biject_to(constraints.real),
    POSITIVE: transforms.biject_to(constraints.positive),
    UNIT: transforms.biject_to(constraints.unit_interval),
}


@dataclass
class Problem:
    """A posterior as its user would write it, in JAX and on the constrained scale."""

    name: str
    log_density: Callable[[Any], Any]
    bounds: list[Bound]
    draws: Callable[[], Array]
    limit: float  # the error ratio that the default method must not exceed
    random_draws: bool = False
    given_starts: list[list[float]] | None = None
    # Maps rows of parameters to the coordinates of `draws`.
    report: Callable[[Array], Array] = np.asarray

    @property
    def dim(self) -> int:
        return len(self.bounds)

    @property
    def starts(self) -> Array:
        """Unless given: 0 for a free parameter, 1 for a positive one, 1/2 for a fraction."""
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
        return jnp.stack([_FROM_REAL_LINE[b](z[..., i]) for i, b in enumerate(self.bounds)], -1)

    def unconstrain(self, x: Any) -> Any:
        return jnp.stack([_FROM_REAL_LINE[b].inv(x[i]) for i, b in enumerate(self.bounds)])

    def potential(self, z: Any) -> Any:
        """Return minus the log density of the unconstrained parameters."""
        x, slopes = jax.jvp(self.constrain, (z,), (jnp.ones_like(z),))
        return -self.log_density(x) - jnp.log(slopes).sum()
