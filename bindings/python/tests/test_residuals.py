"""A model that returns residuals, in every form and by every route."""

import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import spmcmc

DESIGN = np.array([[1.0, -1.0], [1.0, 0.0], [1.0, 1.0]])
OBSERVED = np.array([1.0, 2.0, 4.0])
SETTINGS = {"residuals": True, "seed": 1, "chains": 8, "max_evals": 300}
N = 20

pytestmark = pytest.mark.filterwarnings("ignore::spmcmc.SamplingWarning")


def line(x, observed=OBSERVED):
    """Takes a point or rows of them."""
    slope = x[..., 1]
    return x[..., :1] + x[..., 1:] * DESIGN[:, 1] - observed, -slope * slope / 2


def calibrate(model, **more):
    return spmcmc.sample(model, [0, 0], N, **SETTINGS | more)


def asked_and_told(answer, **more):
    sampler = spmcmc.Sampler(None, [0, 0], **SETTINGS | more)
    while batch := sampler.ask(N):
        sampler.tell(answer(batch.points))
    return sampler.result()


@pytest.fixture(scope="module")
def fit():
    return calibrate(line)


def test_the_points_stand_for_the_posterior_and_have_their_residuals(fit):
    covariance = np.linalg.inv(DESIGN.T @ DESIGN + np.diag([0, 1]))
    sd = np.sqrt(np.diag(covariance))
    assert fit.points.mean(0) == pytest.approx(covariance @ DESIGN.T @ OBSERVED, abs=0.1 * sd[0])
    assert fit.points.std(0) == pytest.approx(sd, rel=0.15)
    r, c = line(fit.points)
    assert np.array_equal(fit.residuals, r)
    assert fit.log_density == pytest.approx(c - (r * r).sum(1) / 2)


def test_other_runs_have_no_residuals(clean):
    assert clean.residuals is None
    assert "residuals" not in clean.diagnostics


@pytest.mark.parametrize(
    "run",
    [
        lambda: calibrate(line, vectorized=True),
        lambda: calibrate(lambda x, y: [line(x, y)[0].reshape(3, 1), line(x)[1]], args=OBSERVED),
        lambda: asked_and_told(line),
        lambda: asked_and_told(lambda points: [line(x) for x in points]),
        lambda: asked_and_told(lambda points: tuple(line(x) for x in points)),
    ],
)
def test_every_form_gives_the_same_points(fit, run):
    assert np.array_equal(run().points, fit.points)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_process_pool_gives_the_same_points(fit, vectorized):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        spread = calibrate(line, executor=pool, vectorized=vectorized)
    assert np.array_equal(spread.residuals, fit.residuals)


@pytest.mark.slow
def test_dask_gives_the_same_points(fit):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=2, dashboard_address=None) as client:
        assert np.array_equal(calibrate(line, executor=client).residuals, fit.residuals)


@pytest.mark.parametrize(
    "failure", [None, np.nan, -np.inf, np.full(3, np.nan), [np.nan], (None, 0), (np.nan, np.nan)]
)
def test_every_way_to_fail_is_a_failed_run(failure):
    with pytest.raises(ValueError, match=r"not finite.*at the start"):
        calibrate(lambda x: failure)
    with pytest.raises(ValueError, match=r"not finite.*at the start"):
        asked_and_told(lambda points: [failure] * len(points))


def test_failed_runs_mark_an_edge_by_either_route():
    def model(x):
        return None if x[0] > 3 else line(x)[0]

    fit = calibrate(model, max_evals=150)
    assert fit.diagnostics["n_invalid"] > 0
    assert fit.points[:, 0].max() <= 3
    told = asked_and_told(lambda points: list(map(model, points)), max_evals=150)
    assert np.array_equal(told.points, fit.points)


@pytest.mark.parametrize(
    ("model", "more", "kind", "words"),
    [
        (lambda x: -x @ x, {}, TypeError, "not the log density"),
        (lambda x: (x[0], x[1]), {}, TypeError, "must be an array r or a pair"),
        (lambda x: (x, x), {}, ValueError, r"c in .* must be one number"),
        (lambda x: "failed", {}, TypeError, "real numbers"),
        (lambda x: line(x)[0].T, {"vectorized": True}, ValueError, "a row of residuals for each"),
        (line, {"grad": True}, ValueError, "grad must be left out"),
        (spmcmc.models.igarch([0.1, 0.2]), {}, TypeError, "must be a Python function"),
    ],
)
def test_bad_models_are_refused(model, more, kind, words):
    with pytest.raises(kind, match=words):
        calibrate(model, **more)


def test_a_refused_tell_can_be_mended(fit):
    sampler = spmcmc.Sampler(None, [0, 0], **SETTINGS)
    sampler.tell(line(sampler.ask(N).points))
    while batch := sampler.ask():
        r, c = line(batch.points)
        with pytest.raises(ValueError, match=r"(has|gave) 2 residuals"):
            sampler.tell([r[0, :2], *r[1:]])
        with pytest.raises(ValueError, match="one argument"):
            sampler.tell(r, c)
        sampler.tell((r, c))
    assert np.array_equal(sampler.result().points, fit.points)


@pytest.mark.parametrize("fault", ["short", "raises"])
def test_a_fault_on_a_pool_loses_no_finished_run(fit, fault):
    calls = []

    def model(x):
        calls.append(x)
        if len(calls) != 40:
            return line(x)
        time.sleep(0.2)  # the other worker finishes the batch
        return x if fault == "short" else int("a crash")

    with ThreadPoolExecutor(2) as pool:
        sampler = spmcmc.Sampler(model, [0, 0], executor=pool, **SETTINGS)
        with pytest.raises(ValueError, match=r"gave 2 residuals|a crash"):
            sampler.run(N)
        assert np.array_equal(sampler.run(N).points, fit.points)
    assert len(calls) == fit.n_density_evals + 1


def test_a_loaded_run_knows_that_it_needs_residuals(fit, tmp_path):
    calibrate(line, checkpoint=tmp_path / "run")
    assert np.array_equal(spmcmc.Sampler.load(tmp_path / "run", line).run(N).points, fit.points)
    assert np.array_equal(asked_and_told(line, checkpoint=tmp_path / "run").points, fit.points)
    with pytest.raises(ValueError, match="different problem"):
        calibrate(lambda x: line(x, OBSERVED + 0.1), checkpoint=tmp_path / "run")
