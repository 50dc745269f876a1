"""Tools for draws that you already have."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._convert import Array, allocate, as_count, as_draws, as_shape
from ._guard import Guard
from ._library import call
from ._options import make_options


def ksd(
    points: ArrayLike,
    gradients: ArrayLike,
    preconditioner: ArrayLike = 1.0,
    beta: float = -0.5,
    weights: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> float:
    """Return the kernel Stein discrepancy with the kernel (1 + r' inv(Λ) r)^β.

    Args:
        points: `(n, d)`, or `(n,)` for one parameter.
        gradients: The gradient of the log density at each point.
        preconditioner: Λ as a scalar, a diagonal or a matrix, or estimated from the points by
            the rule "id", "med", "sclmed" or "smpcov".
        beta: β, between -1 and 0.
        weights: `(n,)`, scaled to sum to 1. By default they are equal.
        threads: The most threads to use. By default, all. The result is the same for any.
        progress: Whether to show a bar. By default, for long calls on a terminal or notebook.
    """
    out = np.empty(1)
    inputs = _weighted_inputs(points, gradients, weights)
    _compute(
        "ksd", inputs, out, progress, preconditioner=preconditioner, beta=beta, threads=threads
    )
    return float(out[0])


def ksd_trace(
    points: ArrayLike,
    gradients: ArrayLike,
    preconditioner: ArrayLike = 1.0,
    beta: float = -0.5,
    weights: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the discrepancy of each prefix of the points. Arguments are as for `ksd`."""
    inputs = _weighted_inputs(points, gradients, weights)
    options = {"preconditioner": preconditioner, "beta": beta, "threads": threads}
    return _compute("ksd_trace", inputs, np.empty(len(inputs[0])), progress, **options)


def thin(
    points: ArrayLike,
    gradients: ArrayLike,
    n: int,
    method: str = "refined",
    *,
    preconditioner: ArrayLike | None = None,
    beta: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> NDArray[np.intp]:
    """Return the indices of the n draws that stand best for the posterior.

    Burn-in and repeated states may be left in. `method` is "refined", which needs no tuning,
    or "paper" for greedy Stein thinning. Other arguments are as for `ksd`.
    """
    n = as_count(n, "n")
    inputs = *_inputs(points, gradients), n
    indices = allocate("n", n, 1).reshape(n).view(np.intp)
    options = {"preconditioner": preconditioner, "beta": beta, "threads": threads}
    return _compute("thin", inputs, indices, progress, method=method, **options)


def weights(
    points: ArrayLike,
    gradients: ArrayLike,
    preconditioner: ArrayLike = 1.0,
    beta: float = -0.5,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the non-negative weights, summing to 1, that give the least discrepancy.

    This holds an n by n matrix, so docs/limits.md limits n. Arguments are as for `ksd`.
    """
    inputs = _inputs(points, gradients)
    options = {"preconditioner": preconditioner, "beta": beta, "threads": threads}
    return _compute("weights", inputs, np.empty(len(inputs[0])), progress, **options)


def energy_distance(
    x: ArrayLike, y: ArrayLike, *, threads: int | None = None, progress: bool | None = None
) -> float:
    """Return 2 E|X - Y| - E|X - X'| - E|Y - Y'| between the rows of x and those of y."""
    x, y = as_draws(x, "x"), as_draws(y, "y")
    if x.shape[1] != y.shape[1]:
        raise ValueError(
            f"x and y must have as many columns, but have shapes {x.shape} and {y.shape}"
        )
    inputs = x, len(x), y, *y.shape
    return float(_compute("energy_distance", inputs, np.empty(1), progress, threads=threads)[0])


def _inputs(points: ArrayLike, gradients: ArrayLike) -> tuple[Any, ...]:
    points, gradients = as_draws(points, "points"), as_draws(gradients, "gradients")
    if points.shape != gradients.shape:
        raise ValueError(
            f"gradients must have the shape of points, {points.shape}, not {gradients.shape}"
        )
    return points, gradients, *points.shape


def _weighted_inputs(
    points: ArrayLike, gradients: ArrayLike, weights: ArrayLike | None
) -> tuple[Any, ...]:
    inputs = _inputs(points, gradients)
    return *inputs, None if weights is None else as_shape(weights, (len(inputs[0]),), "weights")


def _compute(
    function: str,
    inputs: tuple[Any, ...],
    out: NDArray[Any],
    progress: bool | None,
    **options: object,
) -> NDArray[Any]:
    with Guard(progress) as guard:
        call(function, *inputs, make_options(options), guard.monitor, out)
    return out
