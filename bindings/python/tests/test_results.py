import itertools
import os
import pickle
import pty
import re
import subprocess
import sys
import time

import matplotlib.pyplot as plt
import numpy as np
import pytest
from targets import TESTS, X0, assert_same, grad, joint, quick, run_python

import spmcmc


@pytest.fixture(scope="module")
def fit():
    return quick(names=["mu", "tau"])


def test_summary_agrees_with_pandas(fit):
    expected = fit.to_dataframe().describe(percentiles=[0.05, 0.5, 0.95]).T
    table = fit.summary().to_dataframe()
    assert list(table.index) == ["mu", "tau"]
    assert list(table.columns) == ["mean", "sd", "q5", "q50", "q95"]
    np.testing.assert_allclose(table, expected[["mean", "std", "5%", "50%", "95%"]])


def test_summary_prints_the_digits_that_the_spread_warrants():
    points = np.array([1e6, 0.0, 5e-9]) + np.array([[-1], [0], [1]]) * [0.01, 300, 1e-11]
    rows = [line.split() for line in repr(spmcmc.Summary(points, "abc")).splitlines()]
    assert [row[:3] for row in rows[1:]] == [
        ["a", "1000000.0000", "0.0100"],
        ["b", "0", "300"],
        ["c", "5.00000e-09", "1.00e-11"],
    ]


def test_repr_has_the_size_cost_and_table(fit):
    text = repr(fit)
    assert "20 points in 2 dimensions" in text
    assert f"{fit.n_density_evals:,} density" in text
    assert repr(fit.summary()) in text


def test_conversions_hold_the_points(fit):
    np.testing.assert_array_equal(np.asarray(fit), fit.points)
    np.testing.assert_array_equal(fit.to_arviz().posterior["tau"][0], fit.points[:, 1])
    assert_same(pickle.loads(pickle.dumps(fit)), fit)


def test_plot_draws_the_points_and_the_trace(fit, tmp_path):
    figure = fit.plot()
    figure.savefig(tmp_path / "fit.png")
    (pairs,) = [axes for axes in figure.axes if axes.collections]
    assert (pairs.get_xlabel(), pairs.get_ylabel()) == ("mu", "tau")
    np.testing.assert_array_equal(pairs.collections[0].get_offsets(), fit.points)
    np.testing.assert_array_equal(figure.axes[-1].lines[0].get_ydata(), fit.ksd_trace)
    assert len(fit.plot("tau").axes) == 2
    with pytest.raises(ValueError, match="parameters must be some of"):
        fit.plot(["sigma"])
    plt.close("all")


def test_a_warning_is_issued_at_the_users_line_and_kept():
    with pytest.warns(spmcmc.SamplingWarning) as caught:
        fit = quick(grad=grad, step_size=1e12, warmup=0, transition="rwm")
    assert caught[0].filename.endswith("targets.py")
    doubt = pickle.loads(pickle.dumps(fit)).warnings[0]
    assert doubt.code == caught[0].message.code != ""
    assert doubt.message in repr(fit)


SLOW_RUN = """
import time, targets
def slow(x):
    time.sleep(0.03)
    return targets.log_density(x)
targets.quick(slow, targets.MEAN, 15, warmup=0, step_size=1, progress={})
"""


def test_the_bar_shows_the_estimated_accuracy(capsys):
    calls = itertools.count()

    def lagging(x):
        if next(calls) % 50 == 0:
            time.sleep(0.01)
        return joint(x)

    spmcmc.sample(lagging, X0, 200, grad=True, seed=1, progress=True)
    assert re.search(r"sampling[^\r]*error ratio about 0\.\d", capsys.readouterr().err)


def test_a_long_run_shows_a_bar_only_on_a_terminal():
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    command = [sys.executable, "-c", SLOW_RUN.format(None)]
    with subprocess.Popen(command, stderr=theirs, cwd=TESTS, env=environment) as child:
        assert run_python("-c", SLOW_RUN.format(None)) == ""
    assert child.returncode == 0
    os.set_blocking(ours, False)
    shown = os.read(ours, 1 << 16).decode(errors="replace")
    os.close(ours)
    os.close(theirs)
    assert "sampling: " in shown
    assert " left" in shown


def test_a_bar_can_be_asked_for():
    assert "sampling: " in run_python("-c", SLOW_RUN.format(True))


def test_import_is_light_and_a_missing_extra_is_named():
    script = """
import sys, targets
fit = targets.quick()
assert not {"pandas", "matplotlib", "tqdm", "scipy", "jax"} & set(sys.modules)
sys.modules["matplotlib"] = None
try:
    fit.plot()
except ModuleNotFoundError as error:
    print(error)
"""
    assert "pip install matplotlib" in run_python("-c", script)
