"""The posterior mean and quantiles of what was worked out at the points."""

import ctypes
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._convert import Array, as_draws, as_vector
from ._fields import SamplingWarning, issue, read_fields, read_warnings
from ._figures import Figures, with_error
from ._guard import Guard
from ._html import MOST_ROWS, html_table
from ._labels import Axis, Block, read_outputs
from ._library import Handle
from ._options import make_options
from ._plot_estimate import plot_figures

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_REPR_OUTPUTS = 12
# What the library takes of a result besides its points, whether attributes or diagnostics.
_STORED = (
    "archive",
    "archive_tilts",
    "focus",
    "archive_focus",
    "surrogate_misfit",
    "n_invalid",
    "n_density_evals",
)


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """What `Result.estimate` returns. The numbers have the labels and shape of one run's outputs.

    Attributes:
        mean: The posterior mean: a float for values `(k,)`, an array for an array, a Series for
            a DataFrame (but an array if its labels could be taken for places, as 1, 2, 3 could),
            and a dict or an xarray object for the same.
        error: Its standard error.
        warnings: The doubts about the values, and those of the run that bear on them.
        levels: Those of the quantiles, or None if you asked for none.
        quantiles: Like `mean`, with a first axis for the levels; or None.
        quantile_errors: Their standard errors.
        drivers: The parameters that the outputs were found to depend on, the strongest first.
        points_error: The part of `error` that more points would lower.
        run_error: The part that a longer run would. The squares of the two sum to that of `error`.
        advice: "more points" or "a longer run", whichever would do more for all the errors.
    """

    mean: Any
    error: Any
    warnings: list[SamplingWarning]
    levels: Array | None = None
    quantiles: Any = None
    quantile_errors: Any = None
    drivers: list[str] = field(default_factory=list)
    points_error: Any = None
    run_error: Any = None
    advice: str = ""
    _figures: Figures | None = None

    def to_dataframe(self) -> "pd.DataFrame":
        """Return a row for each output, with the columns mean, error, q5, q5_error and so on."""
        return self._flat().to_dataframe()

    def plot(self, outputs: Sequence[str] | str | None = None) -> "Figure":
        """Draw a fan chart of each series of outputs, and intervals for the others.

        Args:
            outputs: The keys, columns or variables to draw. By default, the first twelve panels.
        """
        return plot_figures(self._flat(), [outputs] if isinstance(outputs, str) else outputs)

    def _flat(self) -> Figures:
        if self._figures is not None:
            return self._figures
        means, errors = np.reshape(self.mean, (1, -1)), np.reshape(self.error, (1, -1))
        return Figures([Block("", (Axis("", range(means.size)),))], np.empty(0), means, errors)

    def _notes(self, shown: int) -> list[str]:
        left = self._flat().values.shape[1] - shown
        notes = [f"... and {left:,} more in to_dataframe()"] if left > 0 else []
        if self.drivers:
            more = ", ..." if len(self.drivers) > _REPR_OUTPUTS else ""
            notes.append(f"Drivers: {', '.join(self.drivers[:_REPR_OUTPUTS])}{more}")
        if self.advice:
            notes.append(f"The errors would fall most with {self.advice}.")
        return notes + [f"Warning ({each.code}): {each.message}" for each in self.warnings]

    def __repr__(self) -> str:
        flat = self._flat()
        if (
            self.levels is None
            and isinstance(self.mean, float | np.ndarray)
            and np.ndim(self.mean) < 2
        ):
            pairs = map(with_error, flat.values[0, :_REPR_OUTPUTS], flat.errors[0])
            lines = [f"spmcmc.Estimate: {', '.join(pairs)}"]
        else:
            rows = flat.rows(_REPR_OUTPUTS)
            first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
            lines = ["spmcmc.Estimate:"]
            lines += ["  ".join([n.ljust(first), *map(str.rjust, row, widths)]) for n, *row in rows]
        return "\n".join(lines + self._notes(_REPR_OUTPUTS))

    def _repr_html_(self) -> str:
        return html_table("spmcmc.Estimate", self._flat().rows(MOST_ROWS), self._notes(MOST_ROWS))


class _Fit(Protocol):
    """What an estimate reads of a result."""

    @property
    def points(self) -> Array: ...
    @property
    def unconstrained_points(self) -> Array | None: ...
    @property
    def names(self) -> Sequence[str]: ...
    @property
    def diagnostics(self) -> Mapping[str, Any]: ...
    @property
    def warnings(self) -> list[SamplingWarning]: ...


class _NamedArray(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("values", ctypes.c_void_p),
        ("rows", ctypes.c_size_t),
        ("cols", ctypes.c_size_t),
    )


def estimate_from(
    fit: _Fit,
    values: Any,
    quantiles: ArrayLike | None,
    threads: int | None,
    progress: bool | None,
) -> Estimate:
    outputs = read_outputs(values)
    levels = None if quantiles is None else as_vector(quantiles, "quantiles").copy()
    arrays = {name: getattr(fit, name, fit.diagnostics.get(name)) for name in _STORED}
    arrays["points"] = fit.points if fit.unconstrained_points is None else fit.unconstrained_points
    arrays |= {"values": outputs.matrix, "levels": levels}
    with Guard(progress) as guard:
        handle = _call(arrays, fit.warnings, make_options({"threads": threads}), guard)
    fields, doubts = read_fields(handle), read_warnings(handle)
    issue(doubts)

    figures = Figures(
        outputs.blocks,
        np.empty(0) if levels is None else levels,
        np.vstack([fields["mean"], fields["quantiles"]]),
        np.vstack([fields["error"], fields["quantile_errors"]]),
    )
    of_means = "mean", "error", "points_error", "run_error"
    found = {name: outputs.dress(fields[name], None) for name in of_means}
    if levels is not None:
        found |= {
            name: outputs.dress(fields[name], levels) for name in ("quantiles", "quantile_errors")
        }
    drivers = _names_of(fit, fields["drivers"].astype(int))
    return Estimate(
        **found,
        warnings=doubts,
        levels=levels,
        drivers=drivers,
        advice=fields["advice"],
        _figures=figures,
    )


def _call(
    arrays: Mapping[str, Any], doubts: list[SamplingWarning], options: object, guard: Guard
) -> Handle:
    matrices = {name: as_draws(each, name) for name, each in arrays.items() if each is not None}
    named = [_NamedArray(name.encode(), m.ctypes.data, *m.shape) for name, m in matrices.items()]
    table = (_NamedArray * len(named))(*named)
    lines = "\n".join(" ".join([doubt.code, *doubt.message.split()]) for doubt in doubts)
    inputs = None, table, len(table), lines.encode(), options, guard.monitor
    return Handle("result", "estimate_arrays", *inputs)


def _names_of(fit: _Fit, columns: Sequence[int]) -> list[str]:
    """A model's unconstrained coordinate is named for the parameter whose ranks follow it best."""
    if fit.unconstrained_points is None:
        return [fit.names[column] for column in columns]
    agreement = _ranks(fit.unconstrained_points[:, columns]).T @ _ranks(fit.points)
    return list(dict.fromkeys(fit.names[column] for column in np.abs(agreement).argmax(axis=1)))


def _ranks(points: Array) -> Array:
    return np.asarray(points.argsort(axis=0).argsort(axis=0) - (len(points) - 1) / 2)
