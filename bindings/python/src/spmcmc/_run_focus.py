"""The focus of a run: some parameters, a model's quantities, or a cheap function of a point."""

import ctypes
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from ctypes import c_int, c_size_t, c_void_p
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from ._callbacks import view
from ._convert import Array, as_array, describe
from ._density import Function
from ._fit_columns import as_columns
from ._flat_model import FlatModel
from ._guard import Guard
from ._library import Handle, call
from ._options import indices_of

OfRows: TypeAlias = Callable[[Array], Array]

_Callback = ctypes.CFUNCTYPE(c_int, c_void_p, c_size_t, c_size_t, c_void_p, c_void_p)


def read_focus(
    focus: Any, names: Sequence[str], model: FlatModel | None, vectorized: bool
) -> tuple[list[int] | None, OfRows | None]:
    """Return the indices of some parameters, or else a function of the run's own rows."""
    if focus is None:
        return None, None
    if callable(focus):
        of_rows = partial(_by_rows if vectorized else _by_point, focus)
        return None, of_rows if model is None else partial(_of_parameters, of_rows, model)
    chosen = list(focus) if np.iterable(focus) and not isinstance(focus, str) else [focus]
    if not chosen or not all(map(_is_name_or_index, chosen)):
        raise TypeError(
            f"focus must be some names or indices, or a function of a point, not {describe(focus)}"
        )
    if model is not None:
        return None, partial(_quantities, chosen, model)
    return [i for each in chosen for i in indices_of(each, names, "focus")], None


def _is_name_or_index(value: object) -> bool:
    return isinstance(value, str | numbers.Integral) and not isinstance(value, bool)


def _by_rows(focus: Function, points: Array) -> Array:
    values = as_array(focus(points), "what the focus returned", truth_values=True)
    if values.ndim == 0 or len(values) != len(points):
        raise ValueError(
            f"with vectorized=True, the focus must return a row for each of the {len(points)} "
            f"points, but it has shape {values.shape}"
        )
    return values.reshape(len(points), -1)


def _by_point(focus: Function, points: Array) -> Array:
    # Each is copied at once, as the function may fill the same buffer again.
    return _by_rows(lambda rows: [np.array(focus(x)) for x in rows], points)


def _variables(model: FlatModel, points: Array) -> Mapping[str, Array]:
    return {name: np.asarray(value) for name, value in model._variables(points, 0)[0].items()}


def _of_parameters(of_rows: OfRows, model: FlatModel, points: Array) -> Array:
    """The user's function sees a model's points as its result gives them."""
    return of_rows(model._as_columns(_variables(model, points)))


def _quantities(chosen: Sequence[Any], model: FlatModel, points: Array) -> Array:
    variables = _variables(model, points)
    columns = [_quantity(each, model, variables).reshape(len(points), -1) for each in chosen]
    return as_array(np.hstack(columns), "the focus", truth_values=True)


def _quantity(given: Any, model: FlatModel, variables: Mapping[str, Array]) -> Array:
    if not isinstance(given, str):
        columns = model._as_columns(variables)
        if not 0 <= given < columns.shape[1]:
            raise ValueError(
                f"focus has the index {given}, but the model has {columns.shape[1]} parameters"
            )
        return columns[:, given]
    if given in variables:
        return variables[given]
    stem = given.partition("[")[0]
    if stem in variables:
        elements, names = as_columns({stem: variables[stem]}, model._index_base)
        return elements[:, indices_of(given.replace(" ", ""), names, "focus")]
    raise ValueError(f"focus names {given!r}, which is not among {describe(list(variables))}")


class FocusCallback:
    """A function that the library may call during any of a sampler's calls that is `guarded`."""

    def __init__(self, of_rows: OfRows, sampler: Handle) -> None:
        self._bodies: list[Callable[..., int]] = []
        self._of_rows, bodies = of_rows, self._bodies
        self._callback = _Callback(lambda *arguments: bodies[-1](*arguments))
        call("sampler_set_focus", sampler, self._callback, None)

    @contextmanager
    def guarded(self, guard: Guard) -> Iterator[None]:
        self._bodies.append(guard.protect(self._body))
        try:
            yield
        finally:
            self._bodies.pop()

    def _body(self, x: int, count: int, dim: int, outputs: int, _user: object) -> None:
        values = np.ascontiguousarray(self._of_rows(view(x, count * dim).reshape(-1, dim).copy()))
        call("outputs_set", outputs, values, *values.shape)
