"""Faults in a long run: saves that fail, cancelled tasks, and points that the model rejects."""

import shutil
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from targets import joint

import spmcmc
from spmcmc._rejection import Rejecting

PLAIN = {"grad": True, "seed": 1, "method": "mcmc", "warmup": 0, "chain_length": 1}

pytestmark = pytest.mark.filterwarnings("ignore::spmcmc.SamplingWarning")


def test_a_repeated_tell_does_not_answer_the_next_batch(tmp_path):
    saving = {"checkpoint": tmp_path / "run", "checkpoint_interval": 0}
    sampler, rounds = spmcmc.Sampler(None, [0, 0], **PLAIN, **saving), 0
    while batch := sampler.ask(10):
        answer, rounds = list(zip(*map(joint, batch.points), strict=True)), rounds + 1
        if rounds == 4:
            shutil.rmtree(tmp_path)
            with pytest.raises(OSError, match="values were taken"):
                sampler.tell(*answer)
            tmp_path.mkdir()
        sampler.tell(*answer)
        with pytest.raises(ValueError, match=r"answered already|run is over"):
            sampler.tell(*answer)
    expected = spmcmc.sample(joint, [0, 0], 10, **PLAIN)
    assert np.array_equal(sampler.result().log_density, expected.log_density)


def test_a_save_that_fails_after_an_error_is_reported_and_rescued(tmp_path, caplog):
    calls = []

    def model(x):
        calls.append(x)
        if len(calls) == 5:
            shutil.rmtree(tmp_path)
            raise KeyError("the model crashed")
        return joint(x)

    saving = {"checkpoint": tmp_path / "run", "checkpoint_interval": 1e6}
    with pytest.raises(KeyError) as caught:
        spmcmc.sample(model, [0, 0], 10, **PLAIN, **saving)
    assert "lacks the last 3 evaluations" in caught.value.__notes__[0]
    assert caplog.messages == caught.value.__notes__
    with pytest.raises(OSError, match="save it to another path"):
        spmcmc.last_sampler().run(10)
    fit = spmcmc.last_sampler().result()
    assert len(fit) == 10
    assert fit.warnings[-1].code == "not_saved"


def test_a_task_that_is_cancelled_ends_the_run():
    class Closing(ThreadPoolExecutor):
        """Its one thread is busy until the batch is queued, and then it is shut down."""

        def submit(self, function, *arguments):
            future = super().submit(function, *arguments)
            self.shutdown(wait=False, cancel_futures=True)
            return future

    pool, release = Closing(1), threading.Event()
    ThreadPoolExecutor.submit(pool, release.wait)
    try:
        with pytest.raises(CancelledError, match="cancelled an evaluation"):
            spmcmc.sample(joint, [0, 0], 10, executor=pool, **PLAIN)
    finally:
        release.set()


def half_normal(x):
    if np.any(x < 0):
        raise ValueError("x is negative\nand a long trace")
    return -(x * x).sum(-1) / 2, -x


@pytest.mark.parametrize("route", ["point", "value", "rows", "pool"])
def test_the_first_rejection_is_quoted_even_after_a_checkpoint(route, tmp_path):
    model = Rejecting(half_normal)
    with ThreadPoolExecutor(1) as pool:
        how = {
            "point": {"log_density": model, "grad": True},
            "value": {"log_density": model.value, "grad": np.negative},
            "rows": {"log_density": model, "grad": True, "vectorized": True},
            "pool": {"log_density": model, "grad": True, "executor": pool},
        }[route] | {"n": 20, "seed": 1, "chains": 8, "max_evals": 2000}
        with pytest.raises(ValueError, match=r"The model said: ValueError: x is negative$"):
            spmcmc.sample(x0=[-1], **how)
        spmcmc.sample(x0=[1], checkpoint=tmp_path / "run", **how)
    fit = spmcmc.Sampler.load(tmp_path / "run").result()
    (edge,) = (each.message for each in fit.warnings if each.code == "edge")
    assert edge.endswith("first said: ValueError: x is negative")
    assert fit.points.mean() == pytest.approx(np.sqrt(2 / np.pi), abs=0.15)


def test_bookkeeping_is_told_from_pymcs_unconstrained_variables():
    x = np.random.default_rng(1).normal(size=(50, 2))
    table = pd.DataFrame(x, columns=["mu", "sigma_log__"])
    table = table.assign(n_leapfrog__=3, Chain=0, iteration=range(50))
    assert spmcmc.ksd(table, -x) == spmcmc.ksd(x, -x)
