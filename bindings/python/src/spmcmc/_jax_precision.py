"""Runs JAX code in a precision that the rest of the program may not be using.

While any trace holds its conversion of a NumPy array, JAX hands that conversion to every other
trace, whatever the precision. So the user's traces of a model and ours would spoil each other.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._convert import Array
from ._extras import require


@contextmanager
def precision(double: bool) -> Iterator[None]:
    """`jax.enable_x64`, with no conversions carried in or out."""
    jax = require("jax", "jax")
    if jax.config.jax_enable_x64 == double:
        yield
        return
    # A trace that fails holds its conversions for good, so this cannot wait for a failure.
    _forget_conversions(jax, not double)
    try:
        with jax.enable_x64(double):
            yield
    finally:
        _forget_conversions(jax, double)


def _forget_conversions(jax: Any, double: bool) -> None:
    """Clearing makes the user's functions compile again, so it is done only when needed."""
    kinds = (np.float64, np.int64) if double else (np.float32, np.int32)
    if any(type(o).__name__ == "TypedNdArray" and o.dtype in kinds for o in gc.get_objects()):
        jax.clear_caches()
        gc.collect()


class Compiled:
    """`jax.jit` for a function of one array, which keeps machine code but no trace."""

    def __init__(self, function: Callable[[Any], Any], double: bool) -> None:
        self._function, self._double = function, double
        self._jax = require("jax", "jax")
        self._by_shape: dict[tuple[int, ...], Any] = {}

    def __call__(self, x: Array) -> Any:
        x = np.asarray(x, float)
        if x.shape not in self._by_shape:
            with precision(self._double):
                # JAX keeps a trace for as long as its function lives.
                code = self._jax.jit(lambda x: self._function(x)).lower(x).compile()
            self._by_shape[x.shape] = code
        with self._jax.enable_x64(self._double):
            return self._by_shape[x.shape](x)
