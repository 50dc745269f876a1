"""Checks a gradient against finite differences."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._convert import Array, as_vector
from ._density import Grad
from ._flat_model import FlatModel
from ._guard import Guard
from ._library import call
from ._options import Bounds, make_options, with_bounds
from ._source import LogDensity, make_source


@dataclass(frozen=True, eq=False)
class GradientCheck:
    """The supplied and the numerical gradient, and where they agree. True if they all do."""

    supplied: Array
    numeric: Array
    agrees: NDArray[np.bool_]

    @property
    def ok(self) -> bool:
        """Whether every component agrees."""
        return bool(self.agrees.all())

    def __bool__(self) -> bool:
        return self.ok


def check_gradient(
    log_density: LogDensity,
    grad: Grad,
    x: ArrayLike,
    *,
    args: object = (),
    bounds: Bounds | None = None,
) -> GradientCheck:
    """Compare the gradient at x with central differences that stay inside `bounds`.

    `grad` is as for `sample`: a function, True, or None with a `Target` or `Model`.
    So is `args`.
    """
    source = make_source(log_density, grad, args)
    x = as_vector(x, "x")
    options = make_options(with_bounds({}, bounds, len(x)))
    if isinstance(log_density, FlatModel):
        options.naming(log_density._coordinate_name)
    supplied, numeric, agrees = np.empty_like(x), np.empty_like(x), np.empty(len(x), np.intc)
    with Guard() as guard:
        target = source.target(len(x), guard)
        call("check_gradient", target, x, len(x), options, supplied, numeric, agrees)
    return GradientCheck(supplied, numeric, agrees != 0)
