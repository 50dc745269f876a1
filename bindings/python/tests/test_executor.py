"""Real thread pools, process pools and Dask clusters."""

import errno
import multiprocessing
import os
import signal
import threading
import time
import traceback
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


class SolverError(Exception):
    def __init__(self, step, residual):
        super().__init__(f"step {step} left {residual}")
        self.step = step


class DefaultedError(Exception):
    """Pickle would rebuild this without complaint, and with another message."""

    def __init__(self, step, residual=0):
        super().__init__(f"step {step} left {residual}")


class MeshError(FileNotFoundError):
    def __init__(self, folder, name):
        super().__init__(errno.ENOENT, "no mesh", f"{folder}/{name}")
        self.lock = threading.Lock()


def raising(x, kind, *arguments):
    raise kind(*arguments)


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


def local_client(workers, idle_timeout=None, **keywords):
    from distributed import Client

    scheduler = {"dashboard_address": "127.0.0.1:0", "idle_timeout": idle_timeout}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    return Client(n_workers=workers, threads_per_worker=1, **local, **keywords)


@pytest.fixture(scope="module")
def client():
    with local_client(2) as client:
        yield client


@pytest.fixture(params=["threads", "processes", "Dask client", "Dask executor"])
def any_executor(request):
    if request.param.startswith("Dask"):
        client = request.getfixturevalue("client")
        yield client if request.param == "Dask client" else client.get_executor()
    else:
        with (ThreadPoolExecutor if request.param == "threads" else ProcessPoolExecutor)(1) as pool:
            yield pool


@pytest.mark.parametrize(
    ("kind", "arguments", "attributes"),
    [
        (SolverError, (7, 0.5), ["step"]),
        (DefaultedError, (7, 0.5), []),
        (MeshError, ("meshes", "wing"), ["errno", "filename"]),
        (SystemExit, (3,), ["code"]),
    ],
)
def test_an_awkward_exception_comes_out_as_itself(kind, arguments, attributes, any_executor):
    with pytest.raises(kind) as caught:
        short(raising, args=(kind, *arguments), executor=any_executor)
    expected = kind(*arguments)
    assert str(caught.value) == str(expected)
    assert all(getattr(caught.value, name) == getattr(expected, name) for name in attributes)
    assert "in raising" in "".join(traceback.format_exception(caught.value))


def test_dask_passes_on_an_exception_that_its_workers_cannot_import(client):
    class LocalError(Exception):
        def __init__(self, step, residual):
            super().__init__(f"step {step} left {residual}")

    with pytest.raises(LocalError, match="step 7 left 1"):
        short(raising, args=(LocalError, 7, 1), executor=client)


def test_a_model_on_dask_can_get_its_worker(client):
    def model(x):
        from distributed import get_worker

        get_worker().log_event("evaluated", 1)
        return joint(x)

    assert_same(short(model, executor=client), short(joint))
    assert client.get_events("evaluated")


def test_quick_rows_share_a_dask_task(client, tmp_path):
    def model(x):
        from distributed import get_worker

        with (tmp_path / "tasks").open("a") as log:
            print(get_worker().get_current_task(), file=log)
        return joint(x)

    assert_same(short(model, chains=12, executor=client), short(joint, chains=12))
    tasks = (tmp_path / "tasks").read_text().split()
    assert len(set(tasks)) < len(tasks) / 2


def test_slow_rows_on_dask_give_the_serial_points(client):
    slow_calls = iter(range(2))  # each worker has its own

    def model(x):
        time.sleep(0.6 * (next(slow_calls, None) is not None))
        return joint(x)

    assert_same(short(model, n=8, executor=client), short(joint, n=8))


def sleepy(x):
    time.sleep(0.04)
    return joint(x)


def test_an_adaptive_cluster_keeps_its_workers():
    with local_client(4, processes=False, protocol="tcp://") as client:
        workers = client.nthreads()
        # A worker is let go once it has been idle at every check for a second and a half.
        client.cluster.adapt(minimum=1, maximum=4, interval="50ms", wait_count=30)
        short(sleepy, chains=8, n=96, executor=client)
        assert client.nthreads() == workers


def test_a_scheduler_with_an_idle_timeout_stays_up():
    with local_client(1, processes=False, protocol="tcp://", idle_timeout="2s") as client:
        assert_same(short(sleepy, executor=client), short(joint))
        assert client.submit(abs, -1).result() == 1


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
