"""The focus of a run, in each form."""

import threading

import numpy as np
import pytest

import spmcmc

DIM, N = 12, 30
NAMES = ["mu", "beta[0]", "beta[1]", *(f"z{i}" for i in range(DIM - 3))]
SETTINGS = {"seed": 1, "chains": 8, "max_evals": 4000}

pytestmark = pytest.mark.filterwarnings("ignore::spmcmc.SamplingWarning")


def normal(x):
    return -(x * x).sum(-1) / 2, -x


def focused(focus, **more):
    settings = SETTINGS | {"grad": True, "names": NAMES} | more
    return spmcmc.sample(normal, np.ones(DIM), N, focus=focus, **settings)


@pytest.fixture(scope="module")
def fit():
    return focused("beta")


def test_the_focus_is_what_was_named(fit):
    assert np.array_equal(fit.diagnostics["focus"], fit.points[:, 1:3])
    assert np.array_equal(fit.diagnostics["archive_focus"], fit.archive[:, 1:3])
    plain = focused(None)
    assert "focus" not in plain.diagnostics
    draws = np.random.default_rng(1).normal(size=(3000, 2))
    distances = [spmcmc.energy_distance(each.points[:, 1:3], draws) for each in (fit, plain)]
    assert distances[0] < 0.8 * distances[1]


def test_every_form_gives_the_same_points(fit):
    assert np.array_equal(focused([2, "beta[0]"]).points, fit.points)
    assert np.array_equal(focused(lambda x: x[1:3]).points, fit.points)
    assert np.array_equal(focused(lambda x: x[:, 1:3], vectorized=True).points, fit.points)


def test_a_loaded_run_takes_a_focus_again(fit, tmp_path):
    focused("beta", checkpoint=tmp_path / "run")
    same = spmcmc.Sampler.load(tmp_path / "run", names=NAMES, focus="beta").result()
    assert np.array_equal(same.points, fit.points)
    other = spmcmc.Sampler.load(tmp_path / "run", focus=lambda x: x[0] > 0).result()
    assert np.array_equal(other.diagnostics["focus"][:, 0], other.points[:, 0] > 0)


@pytest.mark.parametrize("grad", [True, None])
def test_kept_points_stay_first_under_a_new_focus(grad, tmp_path):
    model = normal if grad else lambda x: normal(x)[0]
    settings = {"grad": grad, "seed": 1, "max_evals": 1000, "checkpoint": tmp_path / "run"}
    first = spmcmc.sample(model, [1, 1], 10, focus=0, **settings)
    more = spmcmc.sample(model, [1, 1], 20, focus=np.sum, keep=True, **settings)
    assert np.array_equal(more.points[:10], first.points)
    assert more.diagnostics["focus"][:, 0] == pytest.approx(more.points.sum(1))


def test_ask_and_tell_call_the_focus_on_this_thread():
    threads = set()

    def total(x):
        threads.add(threading.get_ident())
        return x.sum()

    settings = {"seed": 1, "chains": 8, "max_evals": 300, "focus": total}
    sampler = spmcmc.Sampler(None, [1, 1], **settings)
    while batch := sampler.ask(10):
        sampler.tell(normal(batch.points)[0])
    run = spmcmc.sample(lambda x: normal(x)[0], [1, 1], 10, **settings)
    assert np.array_equal(sampler.result().points, run.points)
    assert threads == {threading.get_ident()}


def test_a_model_focuses_on_its_own_quantities():
    def constrain(rows):
        return {"scale": np.exp(rows), "total": np.exp(rows).sum(1)}

    model = spmcmc.Model(normal, np.zeros(3), constrain, ["scale"])
    fit = model.sample(10, focus=["total", "scale[2]", 0], **SETTINGS)
    expected = np.c_[fit.variables["total"], fit.points[:, [2, 0]]]
    assert fit.diagnostics["focus"] == pytest.approx(expected)
    fit = model.sample(10, focus=lambda scale: scale[1], **SETTINGS)
    assert fit.diagnostics["focus"][:, 0] == pytest.approx(fit.points[:, 1])
    with pytest.raises(ValueError, match="focus names 'sum'"):
        model.sample(10, focus="sum")


def test_elements_are_counted_as_the_model_counts_them():
    class FromOne(spmcmc.Model):
        _index_base = 1

    model = FromOne(normal, np.zeros(2), lambda rows: {"x": rows, "twice": 2 * rows}, ["x"])
    fit = model.sample(10, focus="twice[2]", **SETTINGS)
    assert np.array_equal(fit.diagnostics["focus"][:, 0], 2 * fit.points[:, 1])


def test_a_bug_in_the_focus_comes_out_before_any_evaluation():
    with pytest.raises(KeyError, match="typo"):
        spmcmc.sample(pytest.fail, [1], N, focus=lambda x: {}["typo"])
    with pytest.raises(KeyError, match="typo"):
        spmcmc.Sampler(None, [1], focus=lambda x: {}["typo"]).ask(N)


@pytest.mark.parametrize(
    ("focus", "more", "kind", "words"),
    [
        ("gamma", {}, ValueError, "focus names 'gamma'"),
        ([DIM], {}, ValueError, f"index {DIM}"),
        ([], {}, TypeError, "names or indices"),
        (np.ones((N, 2)), {}, TypeError, "names or indices"),
        ("mu", {"method": "mcmc"}, ValueError, "refined"),
        (lambda x: np.nan if x[0] < 0 else 1, {}, ValueError, "not finite"),
        (lambda x: x.sum(), {"vectorized": True}, ValueError, "a row for each"),
    ],
)
def test_a_bad_focus_is_refused(focus, more, kind, words):
    with pytest.raises(kind, match=words):
        focused(focus, **more)
