"""Posterior means with error bars, and points that are kept."""

import pickle

import numpy as np
import pytest
from scipy import stats
from targets import MEAN, SD, X0, error_ratios, grad, log_density, run_python

import spmcmc

# Those of outputs(), under the target.
MEANS = np.array([np.exp(MEAN[0] + SD[0] ** 2 / 2), stats.norm.sf(0, MEAN[1], SD[1])])
SDS = np.array([MEANS[0] * np.sqrt(np.expm1(SD[0] ** 2)), np.sqrt(MEANS[1] * (1 - MEANS[1]))])


def outputs(points):
    return np.column_stack([np.exp(points[:, 0]), points[:, 1] > 0])


def new_sampler(**options):
    return spmcmc.Sampler(log_density, X0, grad=grad, seed=1, **options)


@pytest.fixture(scope="module")
def fit():
    return new_sampler().run(60)


def test_the_bar_covers_the_truth_and_beats_independent_draws(fit):
    found = fit.estimate(outputs(fit.points[:50]))
    assert (np.abs(found.mean - MEANS) < 2 * found.error).all()
    assert (found.error < [0.3, 1] * SDS / np.sqrt(50)).all()
    assert not found.warnings


def test_a_vector_gives_floats_and_truth_values_a_probability(fit):
    both, one = fit.estimate(outputs(fit.points)), fit.estimate(list(fit.points[:, 1] > 0))
    assert type(one.mean) is type(one.error) is float
    assert (one.mean, one.error) == (both.mean[1], both.error[1])
    assert fit.estimate(outputs(fit.points)[:, :1]).mean.shape == (1,)


def test_the_text_is_rounded_to_the_error():
    found = spmcmc.Estimate(
        np.array([175607.3, 0.123456, 2.5e-9]), np.array([912.0, 0.0104, 3e-11]), []
    )
    assert repr(found) == "spmcmc.Estimate: 175610 ± 910, 0.123 ± 0.010, 2.500e-09 ± 3.0e-11"


def test_failed_runs_warn_and_widen_the_bar(fit):
    values = outputs(fit.points)[:, 0]
    with pytest.warns(spmcmc.SamplingWarning, match="of the 60 runs gave NaN") as caught:
        found = fit.estimate(np.where(values > 5, np.nan, values))
    assert caught[0].filename == __file__
    assert found.error > 2 * fit.estimate(values).error
    assert abs(found.mean - MEANS[0]) < 2 * found.error


@pytest.mark.parametrize(
    ("error", "words", "values"),
    [
        (ValueError, "61 rows, but there are only 60 points", np.ones(61)),
        (ValueError, "transpose", np.ones((2, 60))),
        (
            ValueError,
            r"a row for each run, but they have \{'a': 5, 'b': 6",
            {"a": [1] * 5, "b": [1] * 6},
        ),
        (ValueError, r"values\[1\] must have the keys", [{"a": 1}, {"b": 1}]),
        (TypeError, r"values\['a'\] must be real", {"a": ["x", "y"]}),
        (ValueError, "one number", 1.0),
        (ValueError, "empty", []),
        (TypeError, "real numbers", ["a", "b"]),
    ],
)
def test_bad_values_are_refused(fit, error, words, values):
    with pytest.raises(error, match=words):
        fit.estimate(values)


def test_a_pickled_result_estimates_in_another_process(fit, tmp_path):
    (tmp_path / "fit").write_bytes(pickle.dumps(fit))
    script = f"""import pickle
fit = pickle.load(open({str(tmp_path / "fit")!r}, "rb"))
print(fit.estimate(fit.points[:, 0] ** 2).mean)"""
    assert float(run_python("-c", script)) == fit.estimate(fit.points[:, 0] ** 2).mean


def test_a_checkpoint_estimates_without_the_model(fit, tmp_path):
    spmcmc.sample(log_density, X0, 60, grad=grad, seed=1, checkpoint=tmp_path / "run")
    loaded, values = spmcmc.Sampler.load(tmp_path / "run").result(), outputs(fit.points)
    np.testing.assert_array_equal(loaded.estimate(values).mean, fit.estimate(values).mean)


def test_a_model_estimates_from_its_constrained_points():
    model = spmcmc.Model(
        lambda x: (-x @ x / 2, -x), np.zeros(1), lambda x: {"s": np.exp(x[:, 0] / 2)}, ["s"]
    )
    fit = model.sample(30, seed=1)
    assert fit.estimate(fit.points[:, 0]).mean == pytest.approx(np.exp(1 / 8), abs=0.005)


def test_kept_points_stay_first_and_the_whole_is_nearly_as_good():
    sampler = new_sampler()
    first, more = sampler.run(100), sampler.run(200, keep=True)
    np.testing.assert_array_equal(more.points[:100], first.points)
    np.testing.assert_array_equal(sampler.result().points, more.points)
    assert len(np.unique(more.points, axis=0)) == 200
    exact = MEAN + SD * stats.norm.ppf(stats.qmc.Sobol(2, rng=1).random(8192))
    kept, fresh = error_ratios([more.points, new_sampler().run(200).points], exact)
    assert kept < 1.3 * fresh


def test_keep_takes_a_count_and_lasts_for_one_size():
    sampler = new_sampler()
    first, some, fresh = sampler.run(40), sampler.run(60, keep=1), sampler.run(80)
    np.testing.assert_array_equal(some.points[0], first.points[0])
    assert not np.array_equal(some.points[:40], first.points)
    assert not np.array_equal(fresh.points[:60], some.points)


def test_keep_goes_through_a_checkpoint_and_through_ask_and_tell(tmp_path):
    def call(n):
        path = tmp_path / "run"
        return spmcmc.sample(log_density, X0, n, grad=grad, seed=1, checkpoint=path, keep=True)

    first = call(30)
    by_hand = spmcmc.Sampler.load(tmp_path / "run")
    more = call(300)
    np.testing.assert_array_equal(more.points[:30], first.points)
    while batch := by_hand.ask(300, keep=True):
        by_hand.tell(log_density(batch.points), grad(batch.points))
    np.testing.assert_array_equal(by_hand.result().points, more.points)


@pytest.mark.parametrize(
    ("error", "words", "keep"),
    [(ValueError, "only 20", 21), (ValueError, "keep", -1), (TypeError, "keep", "all")],
)
def test_a_bad_keep_is_refused(error, words, keep):
    sampler = new_sampler()
    sampler.run(20)
    with pytest.raises(error, match=words):
        sampler.run(40, keep=keep)
    assert sampler.n == 20
