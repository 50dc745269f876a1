"""Chooses draws from a finished fit, with no model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._columns import _roles
from ._convert import Array, as_count, as_shape
from ._fields import issue, read_fields
from ._fit_columns import Variables, as_columns, focus_rows
from ._fits import Fit, read_fit
from ._guard import Guard
from ._library import COLUMN_PARAMETER, Handle
from ._naming import namer_of
from ._options import make_options
from ._places import Grid, Places, draw_axes
from ._result import Result, read_result


def thin_fit(
    fit: Any,
    n: int,
    *,
    focus: Any = None,
    weights: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Return the n draws of another sampler's fit that stand best for its posterior.

    The result's `variables` has all of the fit's at those draws, and `points` the columns that
    steered the choice. `chain` and `draw` are places, as `isel` takes them, and
    `diagnostics["indices"]` has the rows in the tool's own flat table of draws.

    Args:
        fit: An ArviZ object; a fit of CmdStanPy, stanli, NumPyro or emcee; or a dict of
            `(chain, draw, ...)` arrays by name.
        n: The number of draws to keep.
        focus: What the draws should stand for above all: the names of variables or of their
            elements, or an array with a row for each draw or with the fit's own leading axes.
        weights: The draws' importance weights, laid out in either of those ways.
        threads: The most threads to use. By default, all. The result is the same for any.
        progress: Whether to show a bar. By default, for long calls on a terminal or notebook.
    """
    n, source = as_count(n, "n"), read_fit(fit, "fit")
    grid = Grid.of(source)
    order = grid.order(source.warmup)
    if len(order) == 0:
        raise ValueError("fit has no draws")
    variables = {name: grid.rows(each, name) for name, each in source.variables.items()}
    if weights is None and ".log_weight" in variables:  # as R's posterior package saves them
        weights = np.exp(variables[".log_weight"] - variables[".log_weight"].max())
    points, names = _steering(source, variables, order, progress)
    arrays = (
        points,
        None,
        _per_draw(source.log_density, "the log density", grid, order),
        _per_draw(weights, "weights", grid, order),
    )
    focused = focus_rows(focus, source, grid, order)
    lengths = np.unique(grid.chain[order], return_counts=True)[1].astype(np.uintp)
    options = make_options({"threads": threads, "focus_values": focused}).naming(namer_of(names))
    with Guard(progress) as guard:
        inputs = *arrays, *points.shape, lengths, len(lengths), n, options
        handle = Handle("result", "thin_draws", *inputs, guard.monitor)
    result = read_result(handle, names)
    rows = order[result.diagnostics["indices"].astype(np.intp)]
    result = replace(
        result,
        chain=grid.chain[rows],
        draw=grid.draw[rows],
        diagnostics=result.diagnostics | {"indices": rows},
        _variables={name: values[rows] for name, values in variables.items()},
        _labels=_labels(source.variables),
    )
    issue(result.warnings)
    return result


def _steering(
    source: Fit, variables: Variables, order: Places, progress: bool | None
) -> tuple[Array, list[str]]:
    free = variables if source.parameters is None else source.parameters
    roles = dict(zip(variables, _roles(list(variables)), strict=True))
    candidates = {k: v for k, v in variables.items() if k in free and roles[k] == COLUMN_PARAMETER}
    values, names = as_columns(candidates, source.index_base)
    values = values[order]
    with Guard(progress) as guard:
        inputs = "\n".join(names).encode(), values, *values.shape
        handle = Handle("result", "steering_columns", *inputs, guard.monitor)
    columns = read_fields(handle)["columns"].astype(np.intp)
    return values.take(columns, axis=1), [names[j] for j in columns]


def _per_draw(value: Any, name: str, grid: Grid, order: Places) -> Array | None:
    if value is None:
        return None
    return as_shape(grid.rows(value, name), grid.chain.shape, name)[order]


def _labels(variables: Mapping[str, Any]) -> dict[str, Any]:
    """The names of the variables' own axes, and the labels along them, for `to_arviz`."""
    labelled = {name: each for name, each in variables.items() if draw_axes(each)}
    dims = {k: [axis for axis in v.dims if axis not in draw_axes(v)] for k, v in labelled.items()}
    coords = {
        axis: each.indexes[axis]
        for name, each in labelled.items()
        for axis in dims[name]
        if axis in each.indexes
    }
    return {"dims": dims, "coords": coords}
