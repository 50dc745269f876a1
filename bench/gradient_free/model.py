"""A benchmark problem as a simulator's user has it: values only, and perhaps noisy."""

import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from bench.scoring import Array


class Simulator:
    """Counts its evaluations, and keeps their CPU time apart from its caller's."""

    def __init__(
        self, log_density: Callable[[Any], Any], start: Array, noise: float = 0.0, seed: int = 0
    ) -> None:
        self._log_density = jax.jit(log_density)
        float(self._log_density(start))  # compiles before the clock starts
        self._noise, self._random = noise, np.random.default_rng(seed)
        self.evaluations = 0
        self._origin = time.process_time()

    def __call__(self, x: Array) -> float:
        entered = time.process_time()
        value = float(self._log_density(x)) + self._random.normal(0, self._noise)
        self.evaluations += 1
        self._origin += time.process_time() - entered
        return value

    def callers_seconds(self) -> float:
        """Return the CPU time spent outside the model since it was made."""
        return time.process_time() - self._origin
