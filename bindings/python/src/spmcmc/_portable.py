"""Sends functions that are full of closures to worker processes."""

import pickle
from typing import Any

from ._extras import require


class Portable:
    """Holds a function that only cloudpickle can serialise."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def __getstate__(self) -> Any:
        return require("cloudpickle", "jax").dumps(self._function)

    def __setstate__(self, state: bytes) -> None:
        self._function = pickle.loads(state)
