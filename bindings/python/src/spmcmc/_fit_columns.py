"""A fit's variables as the columns of a table, and those of them that a focus names."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convert import Array, as_array, describe
from ._fits import Fit
from ._places import Grid

Variables = Mapping[str, NDArray[Any]]


def as_columns(variables: Variables, base: int) -> tuple[Array, list[str]]:
    """Lay the real variables side by side, and name each element."""
    real = {name: rows for name, rows in variables.items() if rows.dtype.kind in "biuf"}
    if not real:
        raise TypeError(f"none of {describe(list(variables))} holds real numbers")
    names = [
        f"{name}[{','.join(str(i + base) for i in index)}]" if index else str(name)
        for name, rows in real.items()
        for index in np.ndindex(rows.shape[1:])
    ]
    return np.hstack([rows.reshape(len(rows), -1) for rows in real.values()], dtype=float), names


def focus_rows(
    focus: Any, fit: Fit, grid: Grid, order: Any, derive: Callable[[], Variables] = dict
) -> Array | None:
    """Return the focus at the fit's rows `order`. `derive` gives there what the fit may lack."""
    if focus is None:
        return None
    if callable(focus):
        raise TypeError("to thin with a function as the focus, pass its values at the draws")
    if isinstance(focus, str | int | np.integer):
        focus = [focus]
    if isinstance(focus, Mapping):
        parts = [grid.rows(each, f"focus {name}")[order] for name, each in focus.items()]
    elif _lists_columns(focus, len(grid.chain)):
        parts = [_named(each, fit, grid, order, derive) for each in focus]
    else:
        parts = [grid.rows(focus, "focus")[order]]
    if not parts:
        raise ValueError("focus is empty; name some variables, or leave it out")
    return np.hstack([as_array(p, "focus", truth_values=True).reshape(len(p), -1) for p in parts])


def _lists_columns(focus: Any, draws: int) -> bool:
    """Whole numbers are values, and not indices, if there is one for each draw."""
    if not isinstance(focus, list | tuple | set | range | np.ndarray):
        return False
    whole = len(focus) != draws and all(isinstance(each, int | np.integer) for each in focus)
    return whole or any(isinstance(each, str) for each in focus)


def _named(key: Any, fit: Fit, grid: Grid, order: Any, derive: Callable[[], Variables]) -> Any:
    """Find a variable, an element of one, or a column by its number."""
    if not isinstance(key, str):
        every = {name: grid.rows(each, name) for name, each in fit.variables.items()}
        values, _ = as_columns(every, fit.index_base)
        if not -values.shape[1] <= key < values.shape[1]:
            raise ValueError(f"focus has the index {key}, but there are {values.shape[1]} columns")
        return values[order, key]
    stem = key if key in fit.variables else key.partition("[")[0]
    groups = [fit.variables] if stem in fit.variables else [g for g in fit.outputs if stem in g]
    if len(groups) > 1:
        raise ValueError(f"several of the fit's groups have {stem}; pass the one you mean as focus")
    rows = grid.rows(groups[0][stem], stem)[order] if groups else derive().get(stem)
    if rows is None:
        raise ValueError(f"focus names {key!r}, which is not among {describe(list(fit.variables))}")
    if key == stem:
        return rows
    values, names = as_columns({stem: np.asarray(rows)}, fit.index_base)
    if key.replace(", ", ",") not in names:
        raise ValueError(f"focus names {key!r}, which is not among {describe(names)}")
    return values[:, names.index(key.replace(", ", ","))]
