"""Real thread pools, process pools and Dask clusters."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from targets import assert_same, grad, joint, log_density, quick

import spmcmc


class LargeModel:
    """Notes each process that unpickles it, and kills one worker when told to."""

    def __init__(self, folder, die_at=None):
        self.folder, self.die_at, self.calls = Path(folder), die_at, 0
        self.data = np.zeros(100_000)

    def __setstate__(self, state):
        self.__dict__.update(state)
        with (self.folder / "loads").open("a") as log:
            print(os.getpid(), file=log)

    def __call__(self, x):
        self.calls += 1
        if self.calls == self.die_at:
            try:
                (self.folder / "killed").touch(exist_ok=False)
            except FileExistsError:
                pass
            else:
                os.kill(os.getpid(), signal.SIGKILL)
        return joint(x)

    def loads(self):
        return (self.folder / "loads").read_text().split()


def failing(x):
    raise ZeroDivisionError("no solution here")


def short(density, **keywords):
    """A few dozen batches, as each costs a round trip."""
    settings = {"grad": True, "chains": 4, "warmup": 0, "step_size": 1, "x0": [1, -2], "n": 24}
    return quick(density, **settings | keywords)


@pytest.mark.parametrize(
    "keywords",
    [
        {"density": log_density, "grad": grad},
        {"density": log_density, "grad": None},
        {"density": lambda x: joint(x), "grad": True},
        {"density": joint, "grad": True, "vectorized": True},
    ],
)
def test_threads_give_the_serial_points(keywords):
    with ThreadPoolExecutor(3) as pool:
        assert_same(quick(**keywords, chains=4, executor=pool), quick(**keywords, chains=4))


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_processes_get_the_model_once_each(start, tmp_path):
    model, sent = LargeModel(tmp_path), []

    class Pool(ProcessPoolExecutor):
        def submit(self, function, *arguments):
            sent.extend(each for each in arguments if isinstance(each, bytes))
            return super().submit(function, *arguments)

    with Pool(2, multiprocessing.get_context(start)) as pool:
        fit = quick(model, grad=True, chains=4, executor=pool)
    assert_same(fit, quick(joint, grad=True, chains=4))
    assert len(model.loads()) == len(set(model.loads())) <= 2
    # A copy can land on a worker that has one, but no more than a few do.
    assert len(sent) < fit.n_density_evals / 20


def test_an_exception_on_a_worker_comes_out_as_itself():
    with ProcessPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError, match="no solution"):
        short(failing, executor=pool)


def test_a_function_that_cannot_be_pickled_is_named():
    def local_gradient(x):
        return grad(x)

    locked = LargeModel(".")
    locked.lock = threading.Lock()
    with ProcessPoolExecutor(1) as pool:
        with pytest.raises(TypeError, match=r"log_density \(.*<lambda>\) cannot be pickled"):
            quick(lambda x: 0.0, executor=pool)
        with pytest.raises(TypeError, match=r"grad \(.*local_gradient\) cannot be pickled"):
            quick(grad=local_gradient, executor=pool)
        with pytest.raises(TypeError, match=r"log_density \(LargeModel\) cannot be pickled"):
            quick(locked, grad=True, executor=pool)


def test_a_run_outlives_a_broken_pool(tmp_path):
    model, checkpoint = LargeModel(tmp_path, die_at=15), tmp_path / "run"
    with ProcessPoolExecutor(2) as pool, pytest.raises(BrokenExecutor):
        short(model, executor=pool, checkpoint=checkpoint)
    with ProcessPoolExecutor(2) as pool:
        assert_same(short(model, executor=pool, checkpoint=checkpoint), short(joint))


@pytest.fixture(scope="module")
def client():
    from distributed import Client

    local = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=2, threads_per_worker=1, **local) as client:
        yield client


def test_dask_takes_closures_and_passes_on_errors(client):
    shift = 0.0
    fit = short(lambda x: joint(x + shift), executor=client.get_executor())
    assert_same(fit, short(joint))
    with pytest.raises(ZeroDivisionError, match="no solution"):
        short(failing, executor=client)
    assert spmcmc.last_sampler().n == 24


def test_dask_keeps_to_the_workers_that_an_executor_names(client, tmp_path):
    model, (worker, pid) = LargeModel(tmp_path), client.run(os.getpid).popitem()
    short(model, n=3, executor=client.get_executor(workers=[worker]))
    assert model.loads() == [str(pid)]


@pytest.mark.parametrize("as_tasks", [False, True])
def test_dask_gives_the_serial_points_when_a_worker_is_killed(as_tasks, client, tmp_path):
    client.wait_for_workers(2)
    model = LargeModel(tmp_path, die_at=15)
    executor = client.get_executor(retries=0) if as_tasks else client
    assert_same(short(model, executor=executor), short(joint))
    assert (tmp_path / "killed").exists()
    assert len(model.loads()) == len(set(model.loads())) <= 3
