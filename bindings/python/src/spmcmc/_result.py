"""The result of a run, and its tables and conversions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._convert import Array
from ._estimate import Estimate, estimate_from
from ._evidence import Evidence, take_evidence
from ._extras import require
from ._fields import SamplingWarning, read_fields, read_warnings
from ._html import MOST_ROWS, html_table
from ._library import Handle
from ._plot import plot_points
from ._summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_REPR_ROWS = 12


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
        archive: The weighted draws that `estimate` averages over; docs/results.md has its layout.
        chain: `(n,)` from `Model.thin`, the chain of each point: its label in an ArviZ object,
            and otherwise its place, from 0. From `thin_fit`, always its place. None from a run.
        draw: `(n,)`, the same for its draw.
        residuals: `(n, m)` with `residuals=True`, what the model returned at each point.
        archive_tilts: How control variates have lowered the archive's error, for `estimate`.
        evidence: The logarithm of the density's integral, with its error.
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
    archive: Array | None = None
    chain: NDArray[Any] | None = None
    draw: NDArray[Any] | None = None
    residuals: Array | None = None
    archive_tilts: Array | None = None
    evidence: Evidence = field(default_factory=Evidence)

    @property
    def variables(self) -> dict[str, Array]:
        """The points by name. A `Model`'s keep their shapes, and include its derived values."""
        if self._variables is not None:
            return self._variables
        return dict(zip(self.names, self.points.T, strict=True))

    def estimate(
        self,
        values: Any,
        *,
        quantiles: ArrayLike | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Estimate:
        """Return the posterior mean and quantiles of your calculation's outputs, with errors.

        Args:
            values: The outputs at the first k points, in order along the first axis: an array
                `(k, ...)`, a pandas or xarray object, a dict of these, or a list of what each
                run returned. NaN marks a run that failed, which is left out with a warning.
            quantiles: Levels between 0 and 1, such as `[0.05, 0.5, 0.95]`.
            threads: The most threads to use. By default, all. The result is the same for any.
            progress: Whether to show a bar. By default, for long calls on a terminal or notebook.
        """
        return estimate_from(self, values, quantiles, threads, progress)

    def _repr_html_(self) -> str:
        title, counts, *_ = repr(self).splitlines()
        rows, notes = [], [counts]
        if len(self):
            summary = self.summary()
            shown = range(min(len(self.names), MOST_ROWS))
            rows = [["", *summary], *map(summary._format_row, shown)]
            if len(self.names) > MOST_ROWS:
                notes.insert(0, f"... and {len(self.names) - MOST_ROWS:,} more in summary()")
        notes += [f"Warning ({each.code}): {each.message}" for each in self.warnings]
        return html_table(title, rows, notes)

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
            f"method {self.diagnostics.get('method')}"
            + ("" if np.isnan(self.ksd) else f", KSD {self.ksd:.4g}")
        ]
        if self.n_density_evals or self.n_gradient_evals:
            lines.append(
                f"{self.n_density_evals:,} density and "
                f"{self.n_gradient_evals:,} gradient evaluations"
            )
        if count:
            lines.append(repr(Summary(self.points[:, :_REPR_ROWS], self.names[:_REPR_ROWS])))
            if dim > _REPR_ROWS:
                lines.append(f"... and {dim - _REPR_ROWS} more in summary()")
        lines += [f"Warning ({each.code}): {each.message}" for each in self.warnings]
        return "\n".join(lines)


def read_result(handle: Handle, names: list[str]) -> Result:
    """Copy whatever the library reports out of its result."""
    fields = read_fields(handle)
    main = {name: fields.pop(name) for name in Result.__dataclass_fields__ if name in fields}
    main["evidence"] = take_evidence(fields)
    return Result(**main, names=list(names), diagnostics=fields, warnings=read_warnings(handle))
