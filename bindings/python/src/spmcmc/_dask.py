"""Gives a Dask task several rows, as its own cost is as large as a quick model's."""

import math
import pickle
import time
from typing import Any

import numpy as np

from ._convert import Array
from ._executor import Deliver, Model, Stranger, Workers, evaluate_on_worker, install

# Past this, a task's own cost is small, and the scheduler needs tasks to balance and adapt by.
_TASK_SECONDS = 0.5
_RECOUNT_SECONDS = 1.0  # counting the cluster's threads costs a round trip


def _evaluate_share(rows: Array, model_key: str, needs: tuple[bool, ...]) -> bytes | str:
    """Return the values and the seconds they took, or this worker's address if it has no model.

    They go as one pickle, since Dask would measure and pack each array by itself.
    """
    from distributed import get_worker

    started, values = time.perf_counter(), []
    for x in rows:
        reply = evaluate_on_worker(model_key, None, x, needs)
        if isinstance(reply, Stranger):
            return str(get_worker().address)
        values.append(reply)
    return pickle.dumps((values, time.perf_counter() - started))


def _receive_model(model_key: str, model: bytes) -> None:
    install(model_key, model)


class DaskWorkers(Workers):
    """While rows are quick, submits a batch at once, as about one task for each thread."""

    def __init__(self, density: Model, client: Any) -> None:
        super().__init__(density, client.get_executor(pure=False))
        self._client = client
        self._row_seconds = 0.0
        self._threads, self._counted_at = 0, -math.inf
        self._futures: list[Any] = []

    def _gather(self, rows: Array, needs: tuple[bool, ...], deliver: Deliver) -> None:
        if self._row_seconds < _TASK_SECONDS:
            self._gather_shares(rows, needs, deliver)
            return
        started = time.perf_counter()
        super()._gather(rows, needs, deliver)
        rounds = math.ceil(len(rows) / self._count_threads())
        self._row_seconds = (time.perf_counter() - started) / rounds

    def _gather_shares(self, rows: Array, needs: tuple[bool, ...], deliver: Deliver) -> None:
        shares = np.array_split(rows, self._count_tasks(len(rows)))
        replies = self._map(shares, needs)
        if strangers := {reply for reply in replies if isinstance(reply, str)}:
            self._send_model(strangers)
            refused = [i for i, reply in enumerate(replies) if isinstance(reply, str)]
            again = self._map([shares[i] for i in refused], needs)
            for i, reply in zip(refused, again, strict=True):
                replies[i] = reply

        values: list[Any] = []
        timed_rows, seconds = 0, 0.0
        for share, reply in zip(shares, replies, strict=True):
            if isinstance(reply, str):  # yet another newcomer
                late: list[Any] = [None] * len(share)
                super()._gather(share, needs, late.__setitem__)
                values += late
            else:
                some_values, some_seconds = pickle.loads(reply)
                values += some_values
                timed_rows, seconds = timed_rows + len(share), seconds + some_seconds
        if timed_rows:
            self._row_seconds = seconds / timed_rows
        for row, value in enumerate(values):
            deliver(row, value)

    def _count_tasks(self, rows: int) -> int:
        if not self._row_seconds:  # not yet timed
            return rows
        short_tasks = math.ceil(rows * self._row_seconds / _TASK_SECONDS)
        threads = self._count_threads()
        return min(rows, threads * math.ceil(short_tasks / threads))

    def _count_threads(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return max(self._threads, 1)

    def _map(self, shares: list[Array], needs: tuple[bool, ...]) -> list[Any]:
        task = {"model_key": self._key, "needs": needs, "pure": False}
        return self._wait(self._client.map(_evaluate_share, shares, **task))

    def _send_model(self, addresses: set[str]) -> None:
        loosely = {"allow_other_workers": True, "pure": False}  # the worker may have left
        submit, arguments = self._client.submit, (_receive_model, self._key, self._model)
        self._wait([submit(*arguments, workers=[each], **loosely) for each in addresses])

    def _wait(self, futures: list[Any]) -> list[Any]:
        # The last batch is let go only now: a client spaces its messages by 10 ms, so one
        # that released those futures would have held up these.
        self._futures = futures
        try:
            return list(self._client.gather(futures))
        except BaseException:
            self._futures = []
            for future in futures:
                future.release()  # cancels it, and needs no answer from the scheduler
            raise


def make_workers(density: Model, executor: Any) -> Workers:
    """Return DaskWorkers for a Dask client, and plain Workers otherwise."""
    is_client = hasattr(executor, "get_executor")
    return DaskWorkers(density, executor) if is_client else Workers(density, executor)
