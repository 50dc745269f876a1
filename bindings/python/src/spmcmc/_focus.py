"""Reads the focus of a table of draws."""

from typing import Any

import numpy as np

from ._columns import Table, numbered
from ._convert import Array, as_array
from ._options import indices_of


def focus_options(focus: Any, table: Table) -> dict[str, Any]:
    """Return the library's options for names, indices, or an array with a row for each draw."""
    if focus is None:
        return {}
    if callable(focus):
        raise TypeError("to thin with a function as the focus, pass its values at the draws")
    listed = list(focus) if isinstance(focus, list | tuple | set | range) else None
    if listed is None and np.ndim(focus) < 2:
        listed = np.atleast_1d(focus).tolist()
    if listed is None or not _names_columns(listed, table):
        return {"focus_values": _values(focus, table)}
    if not listed:
        raise ValueError("focus is empty; name some columns, or leave it out")
    return {"focus": [column for each in listed for column in _columns(each, table)]}


def _names_columns(listed: list[Any], table: Table) -> bool:
    """Whole numbers are values, and not indices, if there is one for each draw."""
    if any(isinstance(each, str) for each in listed):
        return True
    return len(listed) != len(table.rows) and all(np.ndim(each) == 0 for each in listed)


def _columns(given: Any, table: Table) -> list[int]:
    """Indices count the columns as they were given, with any that are not parameters."""
    if isinstance(given, str):
        if table.labels is None:
            raise ValueError(f"focus names {given!r}, but the columns have no names; give indices")
        return indices_of(given, numbered([str(label) for label in table.labels]), "focus")
    width = table.rows.shape[1] + len(table.passed_over)
    if isinstance(given, bool | np.bool_) or not isinstance(given, int | np.integer):
        raise ValueError(
            f"focus must be names, indices, or values for each of the {len(table.rows)} draws, "
            f"but is a shorter or longer list that holds {given!r}"
        )
    if not -width <= given < width:
        raise ValueError(f"focus has the index {given}, but there are {width} columns")
    column = int(given) % width
    if column in table.passed_over:
        raise ValueError(f"focus has the index {given}, whose column is not a parameter")
    return [column - sum(other < column for other in table.passed_over)]


def _values(focus: Any, table: Table) -> Array:
    """The leading axes run over the draws, as `(draw, ...)` or `(chain, draw, ...)`."""
    axes = [axis for axis in ("chain", "draw", "sample") if axis in getattr(focus, "dims", ())]
    values = as_array(focus.transpose(*axes, ...) if axes else focus, "focus", truth_values=True)
    count = len(table.rows)
    if values.shape[: len(table.shape)] != table.shape and values.shape[:1] != (count,):
        raise ValueError(
            f"focus must have a row for each of the {count} draws, but has shape {values.shape}"
        )
    return values.reshape(count, -1)
