"""The quality benchmark's hard shapes, which have a log density and no residuals."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np

from bench.calibration.problem import Problem
from bench.quality import hard
from bench.quality.problem import Bound
from bench.quality.problem import Problem as Target
from bench.scoring import Array


@dataclass(frozen=True, eq=False)
class Shape(Problem):
    """The library has the quality benchmark's bounds and start. The box is only for peers."""

    target: Target = field(kw_only=True)

    @property
    def bounds(self) -> Sequence[Bound]:
        return self.target.bounds

    def start(self, seed: int) -> Array:
        return self.truth


def shape(name: str, reach: float) -> Shape:
    target = next(each for each in hard.problems() if each.name == name)
    log_density = jax.jit(jnp.vectorize(target.log_density, signature="(d)->()"))
    return Shape(
        name.replace(" ", "-"),
        lambda x: (x[..., :0], np.asarray(log_density(x))),
        np.tile([-reach, reach], (target.dim, 1)),
        target.starts[0],
        exact_draws=target.draws,
        target=target,
    )
