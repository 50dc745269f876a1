"""The result of a run, and its tables and conversions."""

from collections.abc import Sequence
from ctypes import c_char_p, c_double, c_int, c_int64, c_size_t
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import Array
from ._extras import require
from ._library import FIELD_DOUBLE, FIELD_INT, FIELD_STRING, FIELD_VECTOR, Handle, call, query
from ._plot import plot_points
from ._summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_REPR_ROWS = 12


class SamplingWarning(UserWarning):
    """A doubt about a result.

    Attributes:
        message: The doubt, and what to try.
        code: Its name in docs/warnings.md.
    """

    __module__ = "spmcmc"

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.code = code


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The points of a run, to be used with equal weights. `np.asarray(fit)` gives `points`.

    Attributes:
        points: `(n, d)`, in your coordinates.
        gradients: `(n, d)`, the gradient of the log density at each point.
        log_density: `(n,)`, the log density at each point.
        ksd: The kernel Stein discrepancy of the whole set.
        ksd_trace: `(n,)`, that of each prefix.
        n_density_evals: Evaluations of the log density, warm-up included.
        n_gradient_evals: Evaluations of the gradient, warm-up included.
        names: The name of each column of `points`.
        diagnostics: What docs/results.md lists, by name.
        warnings: The doubts about this result.
        unconstrained_points: For a `Model`, whose `points` are constrained values, the points
            that `gradients`, `log_density` and `ksd` refer to. Otherwise None.
    """

    points: Array
    gradients: Array
    log_density: Array
    ksd: float
    ksd_trace: Array
    n_density_evals: int
    n_gradient_evals: int
    names: list[str]
    diagnostics: dict[str, Any]
    warnings: list[SamplingWarning]
    unconstrained_points: Array | None = None
    _variables: dict[str, Array] | None = None
    _labels: dict[str, Any] = field(default_factory=dict)

    @property
    def variables(self) -> dict[str, Array]:
        """The points by name. A `Model`'s keep their shapes, and include its derived values."""
        if self._variables is not None:
            return self._variables
        return dict(zip(self.names, self.points.T, strict=True))

    def summary(self) -> Summary:
        """Return the mean, standard deviation and 5%, 50% and 95% quantiles of each parameter."""
        return Summary(self.points, self.names)

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the points as a pandas data frame, with a column for each parameter."""
        return require("pandas", "pandas").DataFrame(self.points, columns=self.names, copy=True)

    def to_arviz(self) -> Any:
        """Return the points as one ArviZ chain. R-hat and ESS mean nothing for chosen points."""
        arviz = require("arviz", "arviz")
        groups = {
            "posterior": {name: values[None] for name, values in self.variables.items()},
            "sample_stats": {"lp": self.log_density[None]},
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups, **self._labels)
        return arviz.from_dict(groups, **self._labels)

    def plot(self, parameters: Sequence[str] | None = None) -> "Figure":
        """Draw a pairs plot of the named parameters (the first six) and the KSD trace."""
        return plot_points(self.points, self.names, self.ksd_trace, parameters)

    def __len__(self) -> int:
        return len(self.points)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.points, dtype) if copy else np.asarray(self.points, dtype)

    def __repr__(self) -> str:
        count, dim = self.points.shape
        lines = [
            f"spmcmc.Result: {count:,} points in {dim} dimension{'s' * (dim != 1)}, "
            f"method {self.diagnostics.get('method')}, KSD {self.ksd:.4g}",
            f"{self.n_density_evals:,} density and {self.n_gradient_evals:,} gradient evaluations",
        ]
        if count:
            lines.append(repr(Summary(self.points[:, :_REPR_ROWS], self.names[:_REPR_ROWS])))
            if dim > _REPR_ROWS:
                lines.append(f"... and {dim - _REPR_ROWS} more in summary()")
        lines += [f"Warning ({each.code}): {each.message}" for each in self.warnings]
        return "\n".join(lines)


def read_result(handle: Handle, names: list[str]) -> Result:
    """Copy whatever the library reports out of its result."""
    fields = {name: _read_field(handle, name, kind) for name, kind in _list(handle, "field", c_int)}
    doubts = [SamplingWarning(text, code) for code, text in _list(handle, "warning", c_char_p)]
    main = {name: fields.pop(name) for name in Result.__dataclass_fields__ if name in fields}
    return Result(**main, names=list(names), diagnostics=fields, warnings=doubts)


def _list(handle: Handle, what: str, second_output: type) -> list[list[Any]]:
    (count,) = query(f"result_{what}_count", (handle,), c_size_t)
    return [query(f"result_{what}", (handle, i), c_char_p, second_output) for i in range(count)]


_SCALAR_GETTERS: dict[int, tuple[str, type]] = {
    FIELD_INT: ("result_get_int", c_int64),
    FIELD_DOUBLE: ("result_get_double", c_double),
    FIELD_STRING: ("result_get_string", c_char_p),
}


def _read_field(handle: Handle, name: str, kind: int) -> Any:
    arguments = handle, name.encode()
    if kind in _SCALAR_GETTERS:
        getter, output = _SCALAR_GETTERS[kind]
        return query(getter, arguments, output)[0]
    values = np.empty(query("result_shape", arguments, c_size_t, c_size_t))
    call("result_get_array", *arguments, values, values.size)
    return values.reshape(-1) if kind == FIELD_VECTOR else values
