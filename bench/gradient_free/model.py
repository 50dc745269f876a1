"""A model that keeps account of what it costs."""

import time
from collections.abc import Callable
from typing import Any

from bench.scoring import Array


class Simulator:
    """Counts the points that it is given, and keeps their CPU time apart from its caller's."""

    def __init__(self, function: Callable[[Array], Any], start: Array) -> None:
        self._function = function
        function(start)  # compiles before the clock starts
        self.evaluations = 0
        self._origin = time.process_time()

    def __call__(self, x: Array) -> Any:
        entered = time.process_time()
        value = self._function(x)
        self.evaluations += 1 if x.ndim == 1 else len(x)
        self._origin += time.process_time() - entered
        return value

    def callers_seconds(self) -> float:
        """Return the CPU time spent outside the model since it was made."""
        return time.process_time() - self._origin
