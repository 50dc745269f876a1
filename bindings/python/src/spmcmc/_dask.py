"""A short cut past Dask's cost per task, which is as large as a quick model's own."""

import itertools
import math
import time
from functools import partial
from typing import Any, NamedTuple

from ._convert import Array
from ._density import Density, Values
from ._executor import Workers, install, models

# Past this, a task's cost is small and the scheduler's balancing is worth more.
_QUICK_SECONDS = 0.5
# Every worker receives the whole batch, so this bounds the doubles that one batch may send.
_MAX_BROADCAST = 1 << 20


class _Reply(NamedTuple):
    free_threads: int
    has_model: bool
    outcomes: dict[int, Values | BaseException]


async def _evaluate_share(
    key: str, tasks: Array, shares: dict[str, list[int]], needs: tuple[bool, ...], dask_worker: Any
) -> _Reply:
    import asyncio  # slow to import, and needed only on a worker

    density = models.get(key)
    free = max(dask_worker.state.nthreads - dask_worker.state.executing_count, 0)
    if density is None or not free:
        return _Reply(free, density is not None, {})
    rows, loop = shares.get(dask_worker.address, []), asyncio.get_running_loop()
    outcomes: dict[int, Values | BaseException] = {}

    def work_through(some_rows: list[int]) -> None:
        for row in some_rows:
            try:
                outcomes[row] = density.evaluate(tasks[row], *needs)
            except BaseException as error:  # SystemExit too, which would end the event loop
                outcomes[row] = error
                return

    parts = [rows[i::free] for i in range(min(free, len(rows)))]
    for job in [loop.run_in_executor(dask_worker.executor, work_through, part) for part in parts]:
        await job
    return _Reply(free, True, outcomes)


async def _receive_model(key: str, model: bytes) -> None:
    import asyncio

    await asyncio.to_thread(install, key, model)


class DaskWorkers(Workers):
    """While evaluations are quick, deals each batch to the workers in one `Client.run`.

    Rows that do not come back, as when a worker is busy or dies, go as ordinary tasks.
    """

    def __init__(self, density: Density, executor: Any, client: Any) -> None:
        super().__init__(density, executor)
        self._client = client
        self._threads: list[str] = []  # a worker's address for each of its free threads
        self._cannot_load: set[str] = set()
        self._quick = True

    def _gather(self, tasks: Array, needs: tuple[bool, ...]) -> list[Values]:
        started = time.monotonic()
        small = tasks.size * len(self._threads) <= _MAX_BROADCAST
        values = self._broadcast(tasks, needs) if self._quick and small else {}
        left = [row for row in range(len(tasks)) if row not in values]
        values.update(zip(left, super()._gather(tasks[left], needs), strict=True))
        rounds = math.ceil(len(tasks) / max(len(self._threads), 1))
        self._quick = time.monotonic() - started < rounds * _QUICK_SECONDS
        return [values[row] for row in range(len(tasks))]

    def _broadcast(self, tasks: Array, needs: tuple[bool, ...]) -> dict[int, Values]:
        shares: dict[str, list[int]] = {}
        for row, worker in zip(range(len(tasks)), itertools.cycle(self._threads)):
            shares.setdefault(worker, []).append(row)
        run = partial(self._client.run, on_error="ignore")
        replies: dict[str, _Reply] = run(_evaluate_share, self._key, tasks, shares, needs)

        ready = {worker for worker, reply in replies.items() if reply.has_model}
        if newcomers := replies.keys() - ready - self._cannot_load:
            ready.update(run(_receive_model, self._key, self._model, workers=list(newcomers)))
            self._cannot_load |= newcomers - ready
        # Each worker's first thread comes before any worker's second, as threads share a GIL.
        threads = sorted((i, w) for w in ready for i in range(replies[w].free_threads))
        self._threads = [worker for _, worker in threads]

        values = {}
        for reply in replies.values():
            for row, outcome in reply.outcomes.items():
                if isinstance(outcome, BaseException):
                    raise outcome
                values[row] = outcome
        return values


def make_workers(density: Density, executor: Any) -> Workers:
    """Return DaskWorkers for a Dask client or its executor, and plain Workers otherwise."""
    if hasattr(executor, "get_executor"):
        return DaskWorkers(density, executor.get_executor(pure=False), executor)
    is_dask = type(executor).__module__.startswith("distributed.") and hasattr(executor, "_client")
    # Only tasks obey an executor's choice of workers or resources.
    if is_dask and getattr(executor, "_kwargs", {}).keys() <= {"pure"}:
        return DaskWorkers(density, executor, executor._client)
    return Workers(density, executor)
