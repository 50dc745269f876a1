"""Times a model that sleeps 20 ms, serially and on a local Dask cluster of 8 processes."""

import argparse
import os
import signal
import threading
import time
from typing import Any

import numpy as np
from distributed import Client
from numpy.typing import NDArray

import spmcmc

WORKERS, CHAINS, SECONDS = 8, 16, 0.020


def slow_gaussian(x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    time.sleep(SECONDS)
    return -0.5 * float(x @ x), -x


def timed(max_evals: int, executor: Any) -> tuple[float, spmcmc.Result]:
    start = time.perf_counter()
    fit = spmcmc.sample(
        slow_gaussian,
        [2.0, 2.0],
        100,
        grad=True,
        seed=1,
        chains=CHAINS,
        max_evals=max_evals,
        executor=executor,
    )
    return time.perf_counter() - start, fit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-evals", type=int, default=3000)
    max_evals = parser.parse_args().max_evals

    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with Client(n_workers=WORKERS, threads_per_worker=1, **local) as client:
        client.run(lambda: spmcmc.__version__)  # importing is part of starting the cluster
        runs = {f"Dask, {WORKERS} workers": timed(max_evals, client)}
        victim = min(client.run(os.getpid).values())
        halfway = max_evals * SECONDS / WORKERS / 2
        killer = threading.Timer(halfway, os.kill, (victim, signal.SIGKILL))
        killer.start()
        runs["Dask, one worker killed"] = timed(max_evals, client)
        killer.join()
    serial_seconds, serial = timed(max_evals, None)

    print(f"{serial.n_density_evals:,} evaluations, {CHAINS} chains, {os.cpu_count()} cores")
    print(f"{'serial':24}{serial_seconds:6.1f} s")
    for label, (seconds, fit) in runs.items():
        if not np.array_equal(fit.points, serial.points):
            raise SystemExit(f"{label}: the points differ from the serial run's")
        print(f"{label:24}{seconds:6.1f} s {serial_seconds / seconds:5.1f}x, identical points")


if __name__ == "__main__":
    main()
