"""Chooses points from the draws that another sampler made of a model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ._chains import Chains, read_chains
from ._convert import Array, as_count
from ._fields import issue
from ._fit_columns import focus_rows
from ._fits import Fit, read_fit
from ._flat_model import FlatModel
from ._guard import Guard
from ._library import Handle
from ._options import make_options
from ._places import Grid
from ._result import Result, read_result
from ._source import make_source

# Wide enough for draws that were kept in single precision, or to six digits.
_ROUND_TRIP_TOLERANCE = 1e-3


def thin_model(
    model: FlatModel,
    draws: Any,
    n: int,
    weights: Any,
    focus: Any,
    executor: object,
    progress: bool | None,
    options: Mapping[str, object],
) -> Result:
    n, fit = as_count(n, "n"), read_fit(draws, "draws").chains_first()
    source = make_source(model, None, executor=executor)
    chains = read_chains(fit, model, weights)
    points, lengths = _unconstrain(model, chains), chains.lengths()
    settings = make_options({**options, "focus_values": _focus(focus, model, fit, chains, points)})
    settings.naming(model._coordinate_name)
    inputs = points, chains.weights, *points.shape, lengths, len(lengths), n, settings
    with Guard(progress) as guard:
        target = source.target(points.shape[1], guard)
        handle = Handle("result", "thin_target", target, *inputs, guard.monitor)
    result = read_result(handle, [])
    rows = result.diagnostics.pop("indices").astype(np.intp)
    result = model._present(replace(result, chain=chains.chain[rows], draw=chains.draw[rows]))
    _check_round_trip(model, result, chains, rows)
    issue(result.warnings)
    return result


def _focus(focus: Any, model: FlatModel, fit: Fit, chains: Chains, points: Array) -> Array | None:
    """Elements are named as the model names them, and it works out what the fit did not keep."""
    if focus is None:
        return None
    derive = cache(lambda: model._variables(points, 0)[0])
    name, values = next((k, v) for k, v in chains.variables.items() if v.size)
    grid = Grid.of_variable(fit.variables[name], values.ndim - 1)
    own = replace(fit, index_base=model._index_base)
    return focus_rows(focus, own, grid, chains.rows, derive)


def _unconstrain(model: FlatModel, chains: Chains) -> Array:
    for name, values in chains.variables.items():
        if (row := _first_not_finite(values)) is not None:
            raise ValueError(f"draws of {name} must be finite, but not so in {chains.locate(row)}")
    points = np.ascontiguousarray(model._unconstrain(chains.variables), dtype=float)
    if points.shape[1] != model.x0.shape[-1]:
        raise ValueError("this Model cannot undo its constrain; use thin on unconstrained draws")
    if (row := _first_not_finite(points)) is not None:
        raise ValueError(
            f"{chains.locate(row)} is outside the model's support, or on its edge; "
            "pass this model's draws, as constrained values"
        )
    for coordinates in model._angles().values():
        for i in coordinates:
            points[:, i] = _on_one_turn(points[:, i])
    return points


def _on_one_turn(angles: Array) -> Array:
    """Cut the circle at the widest gap between the draws, so that no mode is split in two."""
    turn = 2 * np.pi
    ordered = np.sort(angles % turn)
    gaps = np.diff(ordered, append=ordered[0] + turn)
    centre = (ordered[gaps.argmax()] + gaps.max() / 2) % turn - np.pi
    turns: Array = np.round((angles - centre) / turn)
    return angles - turn * turns


def _first_not_finite(rows: Array) -> int | None:
    finite = np.isfinite(rows.reshape(len(rows), -1)).all(axis=1)
    return None if finite.all() else int(finite.argmin())


def _check_round_trip(model: FlatModel, result: Result, chains: Chains, rows: Any) -> None:
    """A transform drops what a constraint implies, so it does not notice a draw that breaks one."""
    for name, values in chains.variables.items():
        if name in model._angles():
            continue
        scale = np.abs(values[rows]) + values.std(axis=0) + _ROUND_TRIP_TOLERANCE
        far = np.abs(result.variables[name] - values[rows]) > _ROUND_TRIP_TOLERANCE * scale
        if far.any():
            where = chains.locate(rows[np.nonzero(far)[0][0]])
            raise ValueError(
                f"in {where}, {name} breaks the model's constraint; pass this model's draws"
            )
