"""Tools for draws that you already have."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._columns import Table
from ._convert import Array, as_count
from ._fields import issue, read_field, read_warnings
from ._focus import focus_options
from ._guard import Guard
from ._library import FIELD_VECTOR, Handle, call
from ._naming import namer_of
from ._options import make_options
from ._result import Result


def ksd(
    points: ArrayLike | Result,
    gradients: ArrayLike | None = None,
    preconditioner: ArrayLike = 1.0,
    beta: float = -0.5,
    weights: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> float:
    """Return the kernel Stein discrepancy with the kernel (1 + r' inv(Λ) r)^β.

    Args:
        points: `(n, d)`, `(chain, draw, d)`, or `(n,)` for one parameter. Or a `Result`, which
            brings its own gradients.
        gradients: The gradient of the log density at each point. If both have named columns,
            they are matched by name.
        preconditioner: Λ as a scalar, a diagonal or a matrix, or estimated from the points by
            the rule "id", "med", "sclmed" or "smpcov".
        beta: β, between -1 and 0.
        weights: `(n,)`, scaled to sum to 1. By default they are equal.
        threads: The most threads to use. By default, all. The result is the same for any.
        progress: Whether to show a bar. By default, for long calls on a terminal or notebook.
    """
    points, gradients = _own_coordinates(points, gradients)
    table = Table.of(points, "points")
    inputs = *_inputs(table, gradients), table.weights_or(weights)
    options = {"preconditioner": preconditioner, "beta": beta, "threads": threads}
    return float(_compute("ksd", [table], inputs, 1, progress, options)[0])


def ksd_trace(
    points: ArrayLike | Result,
    gradients: ArrayLike | None = None,
    preconditioner: ArrayLike = 1.0,
    beta: float = -0.5,
    weights: ArrayLike | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the discrepancy of each prefix of the points. Arguments are as for `ksd`."""
    points, gradients = _own_coordinates(points, gradients)
    table = Table.of(points, "points")
    inputs = *_inputs(table, gradients), table.weights_or(weights)
    options = {"preconditioner": preconditioner, "beta": beta, "threads": threads}
    return _compute("ksd_trace", [table], inputs, len(table.rows), progress, options)


def thin(
    points: ArrayLike,
    gradients: ArrayLike | None,
    n: int,
    method: str = "refined",
    *,
    log_density: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    trust: Literal["draws", "gradients"] | None = None,
    focus: Any = None,
    preconditioner: ArrayLike | None = None,
    beta: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> NDArray[np.intp]:
    """Return the indices of the n draws that stand best for the posterior.

    Args:
        points: As for `ksd`. The indices into `(chain, draw, d)` are those of its
            `reshape(-1, d)`. Repeated states may be left in.
        gradients: None if you have none. They correct draws that are not quite from the
            posterior, such as tempered or variational ones.
        n: The number of points.
        method: "refined", which needs no tuning, or "paper" for greedy Stein thinning.
        log_density: Its value at each draw. With it, burn-in and stuck chains are dropped,
            and the masses of modes are mended.
        weights: The draws' importance weights. Heavy rows may be returned several times.
        trust: Which to believe if the draws and the gradients disagree: "draws" or "gradients".
            By default the gradients are followed, with a warning.
        focus: What the points should match most closely: the names or indices of some columns,
            or an array of values with a row for each draw.

    Other arguments are as for `ksd`. Doubts are issued as `SamplingWarning`.
    """
    n, table = as_count(n, "n"), Table.of(points, "points")
    arrays = (
        table.rows,
        None if gradients is None else table.gradients(gradients),
        table.per_draw(log_density, "log_density"),
        table.weights_or(weights),
    )
    chains = table.shape[0] if len(table.shape) == 2 else 0
    lengths = np.full(chains, table.shape[-1], np.uintp) if chains else None
    options = {"method": method, "preconditioner": preconditioner, "beta": beta, "threads": threads}
    options |= {"trust": trust, **focus_options(focus, table)}
    settings = make_options(options).naming(namer_of(table.labels))
    inputs = *arrays, *table.rows.shape, lengths, chains, n, settings
    with Guard(progress) as guard:
        handle = Handle("result", "thin_draws", *inputs, guard.monitor)
    issue(read_warnings(handle))
    return np.asarray(read_field(handle, "indices", FIELD_VECTOR), np.intp)


def weights(
    points: ArrayLike | Result,
    gradients: ArrayLike | None = None,
    preconditioner: ArrayLike = 1.0,
    beta: float = -0.5,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the non-negative weights, summing to 1, that give the least discrepancy.

    This holds an n by n matrix, so docs/limits.md limits n. Arguments are as for `ksd`.
    """
    points, gradients = _own_coordinates(points, gradients)
    table = Table.of(points, "points")
    inputs = _inputs(table, gradients)
    options = {"preconditioner": preconditioner, "beta": beta, "threads": threads}
    return _compute("weights", [table], inputs, len(table.rows), progress, options)


def energy_distance(
    x: ArrayLike, y: ArrayLike, *, threads: int | None = None, progress: bool | None = None
) -> float:
    """Return 2 E|X - Y| - E|X - X'| - E|Y - Y'| between the rows of x and those of y."""
    first = Table.of(x, "x").unweighted("energy_distance")
    second = Table.of(y, "y").unweighted("energy_distance")
    first, second = tables = [first.beside(second), second.beside(first)]
    if first.rows.shape[1] != second.rows.shape[1]:
        raise ValueError(
            "x and y must have as many columns, "
            f"but have shapes {first.rows.shape} and {second.rows.shape}"
        )
    inputs = first.rows, len(first.rows), first.matching(second), *second.rows.shape
    return float(_compute("energy_distance", tables, inputs, 1, progress, {"threads": threads})[0])


def _own_coordinates(points: Any, gradients: Any) -> tuple[Any, Any]:
    """A result brings its gradients, and the coordinates that they belong to."""
    unconstrained = points.unconstrained_points if isinstance(points, Result) else None
    if gradients is not None:
        if unconstrained is not None and not np.array_equal(unconstrained, points.points):
            raise ValueError(
                "a Model's gradients belong to its unconstrained_points; pass the result alone"
            )
        return points, gradients
    if not isinstance(points, Result):
        raise TypeError("gradients may be left out only if points is a Result")
    if np.isnan(points.gradients).all():
        raise ValueError("this result has no gradients, which a Stein discrepancy needs")
    return points.points if unconstrained is None else unconstrained, points.gradients


def _inputs(table: Table, gradients: Any) -> tuple[Any, ...]:
    return table.rows, table.gradients(gradients), *table.rows.shape


def _compute(
    function: str,
    tables: list[Table],
    inputs: tuple[Any, ...],
    outputs: int,
    progress: bool | None,
    options: Mapping[str, object],
) -> Array:
    out = np.empty(outputs)
    settings = make_options(options).naming(namer_of(tables[0].labels))
    with Guard(progress) as guard:
        call(function, *inputs, settings, guard.monitor, out)
    for table in tables:
        checked = Handle(
            "result", "check_draws", table.name.encode(), table.rows, *table.rows.shape
        )
        issue(read_warnings(checked))
    return out
