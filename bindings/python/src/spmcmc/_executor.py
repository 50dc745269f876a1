"""Spreads a batch over an executor's workers, which keep the model between points."""

import itertools
import os
import pickle
import queue
import socket
import threading
import traceback
import uuid
from collections.abc import Callable
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np

from ._convert import Array, describe
from ._density import Density, Values
from ._residuals import Simulator

Model: TypeAlias = Density | Simulator
Deliver: TypeAlias = Callable[[int, Any], None]  # takes a row, and what the model gave for it

_MODELS_KEPT = 4
_WAKE_SECONDS = 0.2  # on Windows, Ctrl-C cannot end a wait
_models: dict[str, Model] = {}  # on a worker, the latest models by key
_models_lock = threading.Lock()


@dataclass(frozen=True)
class Stranger:
    """The reply of a worker that has not been sent the model."""

    host: str
    pid: int


class _PackedError(Exception):
    """Carries an exception that an executor would garble: its traceback as text, and its pickle."""

    def __str__(self) -> str:
        return f"on a worker:\n{self.args[0]}"

    __repr__ = __str__  # for the workers' logs


def _dumps(value: object) -> bytes:
    """Pickle by name if that can be done, so that a class comes back as the same class."""
    try:
        return pickle.dumps(value)
    except Exception:
        if not find_spec("cloudpickle"):
            raise
    import cloudpickle

    return bytes(cloudpickle.dumps(value))


def _survives(error: BaseException, dumps: Callable[[object], bytes]) -> bool:
    if not isinstance(error, Exception):
        return False  # SystemExit would end a Dask worker, and its pickle there loses the code
    try:
        copy = pickle.loads(dumps(error))
        return type(copy) is type(error) and str(copy) == str(error)
    except Exception:
        return False


def _portable(value: object) -> object:
    try:
        pickle.loads(_dumps(value))
    except Exception:
        return repr(value)
    return value


def _builtin_base(kind: type[BaseException]) -> Any:
    builtin = (each for each in kind.__mro__ if each.__module__ == "builtins")
    return next(each for each in builtin if issubclass(each, BaseException))


def _rebuild(kind: type[BaseException], args: list[object], state: dict[str, object]) -> object:
    base = _builtin_base(kind)
    error = base.__new__(kind, *args)
    base.__init__(error, *args)
    vars(error).update(state)
    return error


@dataclass(frozen=True)
class _WithoutInit:
    """Unpickles as the error. Pickle itself calls __init__ with args, which may not fit it."""

    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        kind = type(self.error)
        args = _builtin_base(kind).__reduce__(self.error)[1]
        state = {name: _portable(value) for name, value in vars(self.error).items()}
        return _rebuild, (kind, [_portable(each) for each in args], state)


def evaluate_on_worker(
    key: str, model: bytes | None, x: Array, needs: tuple[bool, ...], _ticket: int = 0
) -> Any:
    """Evaluate a row. The ticket keeps Dask from answering with the result of an equal task."""
    density = _models.get(key)
    if density is None:
        if model is None:
            return Stranger(socket.gethostname(), os.getpid())
        density = install(key, model)
    try:
        return density.evaluate(x, *needs)
    except BaseException as error:
        if _survives(error, pickle.dumps):
            raise
        portable = error if _survives(error, _dumps) else _WithoutInit(error)
        packed = _PackedError(traceback.format_exc(), _dumps(portable))
    raise packed  # out here, the error is not its context, which would be pickled with it


def install(key: str, model: bytes) -> Model:
    with _models_lock:
        if key not in _models:
            if len(_models) >= _MODELS_KEPT:
                del _models[next(iter(_models))]
            _models[key] = pickle.loads(model)
        return _models[key]


def _serialize(density: Model, executor: Executor) -> bytes:
    # Workers of other executors may not share our __main__, so functions go to them by value.
    dumps = pickle.dumps
    if type(executor) is not ProcessPoolExecutor and find_spec("cloudpickle"):
        import cloudpickle

        dumps = cloudpickle.dumps
    try:
        return dumps(density)
    except Exception as error:
        raise TypeError(
            f"{_unpicklable_part(density, dumps)} cannot be pickled for the executor's workers: "
            f"{error}. Define it at the top level of a module, without open files, locks or "
            "C pointers, or use a ThreadPoolExecutor"
        ) from error


def _unpicklable_part(density: Model, dumps: Callable[[object], bytes]) -> str:
    parts = density.parts() | {f"args[{i}]": each for i, each in enumerate(density.args)}
    for name, part in parts.items():
        try:
            dumps(part)
        except Exception:
            return f"{name} ({getattr(part, '__qualname__', type(part).__name__)})"
    return "the model"


class Workers:
    """Evaluates a density on an executor, one point a task.

    An executor cannot address a worker. So a task carries only the model's key, and a worker
    that lacks the model says so. Being idle, it is then the likeliest to get the task that is
    sent again with the model. A worker that joins late, or replaces a dead one, does the same.
    """

    def __init__(self, density: Model, executor: Any) -> None:
        if not isinstance(executor, Executor):
            raise TypeError(
                "executor must be a concurrent.futures executor or a Dask client, "
                f"not {describe(executor)}"
            )
        self._density, self._executor = density, executor
        self._key, self._tickets = uuid.uuid4().hex, itertools.count()
        shares_memory = isinstance(executor, ThreadPoolExecutor)
        self._model = None if shares_memory else _serialize(density, executor)

    def evaluate(self, points: Array, *needs: bool) -> Values:
        """Return the values of the rows of points, in their order."""
        replies: list[Any] = [None] * len(points)
        self.each(points, replies.__setitem__, *needs)
        values, gradients, reasons = zip(*replies, strict=True)
        return (
            np.array(values) if needs[0] else None,
            np.array(gradients) if needs[1] else None,
            next(filter(None, reasons), ""),
        )

    def each(self, points: Array, deliver: Deliver, *needs: bool) -> None:
        """Deliver each row's reply as it comes, so that an error does not lose the earlier ones."""
        points = points.copy()  # a task may outlive the library's buffer
        try:
            self._gather(points[:, None] if self._density.vectorized else points, needs, deliver)
        except _PackedError as packed:
            raise pickle.loads(packed.args[1]) from packed

    def _submit(self, x: Array, needs: tuple[bool, ...], with_model: bool) -> Future[Any]:
        if self._model is None:
            return self._executor.submit(self._density.evaluate, x, *needs)
        model = self._model if with_model else None
        ticket = next(self._tickets)
        return self._executor.submit(evaluate_on_worker, self._key, model, x, needs, ticket)

    def _gather(self, rows: Array, needs: tuple[bool, ...], deliver: Deliver) -> None:
        running: dict[Future[Any], tuple[int, Stranger | None]] = {}
        waiting: dict[Stranger | None, list[int]] = {}  # for a model that is on its way
        # concurrent.futures.wait never hears of a future that a pool's shutdown has cancelled.
        finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

        def start(row: int, model_for: Stranger | None = None) -> None:
            future = self._submit(rows[row], needs, model_for is not None)
            running[future] = row, model_for
            future.add_done_callback(finished.put)

        try:
            for row in range(len(rows)):
                start(row)
            while running:
                future = _next_of(finished)
                row, model_for = running.pop(future)
                if future.cancelled():
                    raise CancelledError(
                        "the executor cancelled an evaluation, perhaps as it was shut down"
                    )
                reply = future.result()
                if not isinstance(reply, Stranger):
                    deliver(row, reply)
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


def _next_of(finished: queue.SimpleQueue[Future[Any]]) -> Future[Any]:
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=_WAKE_SECONDS)
