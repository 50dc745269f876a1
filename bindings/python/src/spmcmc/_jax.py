"""Densities written in JAX."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ._convert import Array, as_array
from ._extras import require
from ._jax_precision import Compiled
from ._model import Model
from ._portable import Portable


def from_jax(log_density: Callable[[Any], Any], x0: Any) -> Model:
    """Adapt a JAX function of an array or a pytree, such as a dict, shaped like x0.

    It is differentiated, compiled, and run in double precision.
    """
    tree = require("jax", "jax").tree_util

    def by_name(values: Any) -> dict[str, Any]:
        leaves = tree.tree_leaves_with_path(values)
        return {tree.keystr(path, simple=True, separator=".") or "x": v for path, v in leaves}

    x0 = tree.tree_map(lambda leaf: as_array(leaf, "x0"), x0, is_leaf=_is_list_of_numbers)
    return Model(**flat_fields(log_density, x0, by_name, list(by_name(x0)), double=True))


def _is_list_of_numbers(value: object) -> bool:
    return isinstance(value, list) and all(
        np.isscalar(each) or _is_list_of_numbers(each) for each in value
    )


def by_row(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """`jax.vmap`, or a loop where that cannot be had, as for a plain `jax.pure_callback`."""
    jax = require("jax", "jax")

    def at_rows(rows: Any) -> Any:
        try:
            return jax.vmap(function)(rows)
        except NotImplementedError:
            return jax.lax.map(function, rows)

    return at_rows


def flat_fields(
    log_density: Callable[[Any], Any],
    start: Any,
    constrain: Callable[[Any], Any],
    names: list[str],
    double: bool,
) -> dict[str, Any]:
    """Return a `Model`'s fields, given functions of a pytree that is shaped like `start`."""
    jax = require("jax", "jax")
    with jax.enable_x64(double):
        x0, unravel = require("jax.flatten_util", "jax").ravel_pytree(start)

    at_rows = Compiled(by_row(lambda x: constrain(unravel(x))), double)

    def constrain_rows(points: Array) -> dict[str, Any]:
        values = at_rows(points)
        return {name: values[name] for name in [*names, *values]}

    density = _DoubleDensity if double else _SingleDensity
    return {
        "value_and_grad": density(lambda x: log_density(unravel(x))),
        "x0": np.array(x0, dtype=float),
        "constrain": constrain_rows,
        "parameters": names,
    }


class _DoubleDensity(Portable):
    """The compiled value and gradient of a JAX function, at a point or at each row."""

    _double = True

    def __setstate__(self, state: bytes) -> None:
        with require("jax", "jax").enable_x64(self._double):  # or its arrays would be rounded
            super().__setstate__(state)

    @cached_property
    def _compiled(self) -> tuple[Compiled, Compiled]:
        jax = require("jax", "jax")
        both = jax.value_and_grad(lambda x: self._function(x).reshape(()))
        return Compiled(both, self._double), Compiled(by_row(both), self._double)

    def __call__(self, x: Array) -> tuple[Any, Array]:
        at_point, at_rows = self._compiled
        if x.ndim == 1:
            value, gradient = at_point(x)
            return float(value), np.asarray(gradient)
        # JAX compiles anew for each shape, so batches are padded to a power of two.
        values, gradients = at_rows(np.resize(x, (1 << (len(x) - 1).bit_length(), x.shape[1])))
        return np.asarray(values)[: len(x)], np.asarray(gradients)[: len(x)]


class _SingleDensity(_DoubleDensity):
    _double = False
