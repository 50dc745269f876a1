"""An estimate's numbers, flat and by name, for its tables and plots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ._convert import Array
from ._extras import require
from ._labels import Block

if TYPE_CHECKING:
    import pandas as pd

_PLAIN_PLACES = 6


@dataclass(frozen=True)
class Figures:
    """`values` and `errors` have a column for each output: its mean, then its quantiles."""

    blocks: list[Block]
    levels: Array
    values: Array
    errors: Array

    @property
    def headings(self) -> list[str]:
        return ["mean", *(f"q{100 * level:.10g}" for level in self.levels)]

    @property
    def names(self) -> list[str]:
        return [name for block in self.blocks for name in block.output_names()]

    def rows(self, most: int) -> list[list[str]]:
        """Return the heading and the first outputs, as text."""
        columns = zip(self.names[:most], self.values.T, self.errors.T, strict=False)
        cells = ([name, *map(with_error, values, errors)] for name, values, errors in columns)
        return [["", *self.headings], *cells]

    def to_dataframe(self) -> "pd.DataFrame":
        pandas = require("pandas", "pandas")
        columns = {}
        for heading, values, errors in zip(self.headings, self.values, self.errors, strict=True):
            columns[heading] = values
            columns["error" if heading == "mean" else f"{heading}_error"] = errors
        axes = self.blocks[0].axes if len(self.blocks) == 1 else ()
        if len(axes) > 1:
            names = [axis.name or None for axis in axes]
            index = pandas.MultiIndex.from_product([axis.labels for axis in axes], names=names)
        elif axes:
            index = pandas.Index(axes[0].labels, name=axes[0].name or None)
        else:
            index = self.names if any(self.names) else None
        return pandas.DataFrame(columns, index, copy=True)


def with_error(value: float, error: float) -> str:
    """Round to the second digit of the error."""
    if not 0 < error < np.inf:
        return f"{value:.6g} ± {error:g}"
    places = 1 - int(np.floor(np.log10(error)))
    if abs(places) <= _PLAIN_PLACES:
        return " ± ".join(f"{round(each, places):.{max(places, 0)}f}" for each in (value, error))
    digits = places + int(np.floor(np.log10(max(abs(value), error))))
    return f"{value:.{digits}e} ± {error:.1e}"
