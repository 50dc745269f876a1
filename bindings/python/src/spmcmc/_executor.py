"""Spreads a batch over an executor's workers, which keep the model between points."""

import concurrent.futures
import os
import pickle
import socket
import threading
import uuid
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from ._convert import Array, describe
from ._density import Density, Values

_MODELS_KEPT = 4
models: dict[str, Density] = {}  # on a worker, the latest models by key
_models_lock = threading.Lock()


@dataclass(frozen=True)
class _Stranger:
    """The reply of a worker that has not been sent the model."""

    host: str
    pid: int


def _evaluate_on_worker(
    key: str, model: bytes | None, x: Array, *needs: bool
) -> Values | _Stranger:
    density = models.get(key)
    if density is None:
        if model is None:
            return _Stranger(socket.gethostname(), os.getpid())
        density = install(key, model)
    return density.evaluate(x, *needs)


def install(key: str, model: bytes) -> Density:
    with _models_lock:
        if key not in models:
            if len(models) >= _MODELS_KEPT:
                del models[next(iter(models))]
            models[key] = pickle.loads(model)
        return models[key]


def _serialize(density: Density, executor: Executor) -> bytes:
    # Workers of other executors may not share our __main__, so functions go to them by value.
    dumps = pickle.dumps
    if type(executor) is not ProcessPoolExecutor and find_spec("cloudpickle"):
        import cloudpickle

        dumps = cloudpickle.dumps
    try:
        return dumps(density)
    except Exception as error:
        try:
            dumps(replace(density, grad=None))
            name, function = "grad", density.grad
        except Exception:
            name, function = "log_density", density.log_density
        raise TypeError(
            f"{name} ({getattr(function, '__qualname__', type(function).__name__)}) cannot be "
            f"pickled for the executor's workers: {error}. Define it at the top level of a "
            "module, without open files, locks or C pointers, or use a ThreadPoolExecutor"
        ) from error


class Workers:
    """Evaluates a density on an executor, one point a task.

    An executor cannot address a worker. So a task carries only the model's key, and a worker
    that lacks the model says so. Being idle, it is then the likeliest to get the task that is
    sent again with the model. A worker that joins late, or replaces a dead one, does the same.
    """

    def __init__(self, density: Density, executor: Any) -> None:
        if not isinstance(executor, Executor):
            raise TypeError(
                "executor must be a concurrent.futures executor or a Dask client, "
                f"not {describe(executor)}"
            )
        self._density, self._executor = density, executor
        self._key = uuid.uuid4().hex
        shares_memory = isinstance(executor, ThreadPoolExecutor)
        self._model = None if shares_memory else _serialize(density, executor)

    def evaluate(self, points: Array, *needs: bool) -> Values:
        """Return the values of the rows of points, in their order."""
        points = points.copy()  # a task may outlive the library's buffer
        tasks = points[:, None] if self._density.vectorized else points
        values, gradients = zip(*self._gather(tasks, needs), strict=True)
        return (
            np.array(values) if needs[0] else None,
            np.array(gradients) if needs[1] else None,
        )

    def _submit(self, x: Array, needs: tuple[bool, ...], with_model: bool) -> Future[Any]:
        if self._model is None:
            return self._executor.submit(self._density.evaluate, x, *needs)
        model = self._model if with_model else None
        return self._executor.submit(_evaluate_on_worker, self._key, model, x, *needs)

    def _gather(self, tasks: Array, needs: tuple[bool, ...]) -> list[Values]:
        replies: dict[int, Values] = {}
        running: dict[Future[Any], tuple[int, _Stranger | None]] = {}
        waiting: dict[_Stranger | None, list[int]] = {}  # for a model that is on its way

        def start(row: int, model_for: _Stranger | None = None) -> None:
            running[self._submit(tasks[row], needs, model_for is not None)] = row, model_for

        try:
            for row in range(len(tasks)):
                start(row)
            while running:
                finished, _ = concurrent.futures.wait(running, return_when="FIRST_COMPLETED")
                for future in finished:
                    row, model_for = running.pop(future)
                    reply = future.result()
                    if not isinstance(reply, _Stranger):
                        replies[row] = reply
                    elif reply in waiting:
                        waiting[reply].append(row)
                    else:
                        waiting[reply] = []
                        start(row, model_for=reply)
                    for held in waiting.pop(model_for, ()):
                        start(held)
        finally:
            for future in running:
                future.cancel()
        return [replies[row] for row in range(len(tasks))]
