"""A table of marginal summaries that needs no pandas."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ._convert import Array
from ._extras import require

if TYPE_CHECKING:
    import pandas as pd


class Summary(Mapping[str, Array]):
    """The columns "mean", "sd", "q5", "q50" and "q95", each with a value for each parameter.

    Attributes:
        names: The parameters, in the order of the values.
    """

    def __init__(self, points: Array, names: Sequence[str]) -> None:
        if len(points) == 0:
            raise ValueError("there are no points to summarise yet")
        self.names = list(names)
        sd = points.std(axis=0, ddof=1) if len(points) > 1 else np.full(len(names), np.nan)
        self._columns = {"mean": points.mean(axis=0), "sd": sd} | {
            f"q{percent}": np.percentile(points, percent, axis=0) for percent in (5, 50, 95)
        }

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the table as a pandas data frame, with a row for each parameter."""
        return require("pandas", "pandas").DataFrame(self._columns, index=self.names)

    def __getitem__(self, column: str) -> Array:
        return self._columns[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        rows = [["", *self], *(self._format_row(i) for i in range(len(self.names)))]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join(
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in rows
        )

    def _format_row(self, i: int) -> list[str]:
        """Round to three digits of the standard deviation, however large the mean."""
        values, sd = [column[i] for column in self.values()], self["sd"][i]
        if not 0 < sd < np.inf:
            return [self.names[i], *(f"{value:.4g}" for value in values)]
        place = int(np.floor(np.log10(sd)))
        if -5 <= place <= 6:
            return [self.names[i], *(f"{value:.{max(2 - place, 0)}f}" for value in values)]
        digits = [int(np.floor(np.log10(max(abs(value), sd)))) - place + 2 for value in values]
        return [self.names[i], *(f"{v:.{n}e}" for v, n in zip(values, digits, strict=True))]
