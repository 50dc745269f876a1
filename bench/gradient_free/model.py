"""A model that keeps account of what it costs, and a run of this library on one."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import spmcmc
from bench.gradient_free.verdicts import Run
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


def scored_run(
    model: Simulator, x0: Array, n: int, score: Callable[[Array], float], **options: Any
) -> tuple[Run, spmcmc.Result]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spmcmc.SamplingWarning)  # the tables list them
        fit = spmcmc.sample(model, x0, n, threads=1, progress=False, **options)
    seconds = model.callers_seconds()
    codes, rounds = [warning.code for warning in fit.warnings], int(fit.diagnostics["rounds"])
    return Run(score(fit.points), model.evaluations, seconds, codes, rounds), fit
