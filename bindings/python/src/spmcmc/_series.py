"""The estimates of a data frame's columns. Only this module needs pandas to be imported."""

from typing import Any

import numpy as np
import pandas as pd


class OutputSeries(pd.Series):
    """A Series that also takes places where it has no such labels, as an array of means does."""

    @property
    def _constructor(self) -> type["OutputSeries"]:
        return OutputSeries

    def __getitem__(self, key: Any) -> Any:
        try:
            return super().__getitem__(key)
        except KeyError:
            if np.asarray(key).dtype.kind != "i":
                raise
            return self.iloc[key]
