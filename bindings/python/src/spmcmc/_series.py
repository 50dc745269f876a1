"""The estimates of a data frame's columns. Only this module needs pandas to be imported."""

from typing import Any

import numpy as np
import pandas as pd


class OutputSeries(pd.Series):
    """A Series that also serves as an array of means: it takes places, and an array's methods."""

    @property
    def _constructor(self) -> type["OutputSeries"]:
        return OutputSeries

    def __getitem__(self, key: Any) -> Any:
        try:
            return super().__getitem__(key)
        except (KeyError, ValueError):
            if isinstance(key, tuple) and any(each is None for each in key):
                return self.to_numpy()[key]
            if np.asarray(key).dtype.kind != "i":
                raise
            return self.iloc[key]

    def __getattr__(self, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            if name.startswith("_") or not hasattr(np.ndarray, name):
                raise
            return getattr(self.to_numpy(), name)
