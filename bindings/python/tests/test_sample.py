import numpy as np
import pytest
from targets import (
    X0,
    Counted,
    assert_near_truth,
    assert_same,
    grad,
    joint,
    log_density,
    quick,
    stein_gram,
)

import spmcmc


@pytest.mark.parametrize(
    ("density", "given", "gradient_error"),
    [
        (log_density, {"grad": grad}, 1e-5),
        (joint, {"grad": True}, 1e-5),
        (log_density, {"derivatives": "differences"}, 1e-5),
        (log_density, {}, 2e-4),
    ],
)
def test_defaults_find_the_posterior(density, given, gradient_error):
    fit = spmcmc.sample(density, X0, 200, seed=1, **given)
    assert fit.points.shape == (200, 2)
    assert_near_truth(fit.points, 0.04)
    np.testing.assert_allclose(fit.log_density, log_density(fit.points), rtol=1e-12)
    np.testing.assert_allclose(fit.gradients, grad(fit.points), atol=gradient_error)
    assert fit.ksd_trace[-1] == pytest.approx(fit.ksd)
    assert fit.diagnostics["method"] == "refined"
    assert fit.diagnostics["simd"] == spmcmc.simd_path()
    assert fit.warnings == []


@pytest.mark.parametrize("name", ["mcmc", "stein_points", "med", "svgd"])
def test_baselines_find_the_posterior(name):
    fit = getattr(spmcmc, name)(log_density, [2.0, 2.0], 200, grad=grad, seed=1)
    assert fit.diagnostics["method"] == name
    assert_near_truth(fit.points, 0.3)


def test_a_baseline_takes_no_method():
    with pytest.raises(TypeError, match="svgd takes no method"):
        spmcmc.svgd(log_density, X0, 5, method="paper")


def test_counts_are_the_calls_made():
    density, gradient = Counted(log_density), Counted(grad)
    fit = quick(density, grad=gradient, transition="rwm")
    assert fit.n_density_evals == len(density.calls) == len(np.unique(density.calls, axis=0))
    assert fit.n_gradient_evals == len(gradient.calls) == len(np.unique(gradient.calls, axis=0))


def test_the_seed_decides_the_points(clean):
    assert_same(quick(), clean)
    assert not np.array_equal(quick(seed=2).points, clean.points)
    unseeded = quick(seed=None)
    assert_same(quick(seed=unseeded.diagnostics["seed"]), unseeded)


def test_a_function_may_change_its_argument(clean):
    def scribbling(x):
        value = log_density(x)
        x[:] = np.nan
        return value

    assert_same(quick(scribbling), clean)


@pytest.mark.parametrize(
    ("density", "gradient"), [(log_density, grad), (joint, True), (log_density, None)]
)
def test_vectorized_gives_the_same_points_in_fewer_calls(density, gradient):
    batched = Counted(density)
    fit = quick(batched, grad=gradient, chains=8, vectorized=True)
    assert_same(fit, quick(density, grad=gradient, chains=8))
    assert sum(map(len, batched.calls)) == fit.n_density_evals > 3 * len(batched.calls)


def test_bounds_are_never_crossed():
    gamma_and_beta = Counted(lambda x: 2 * np.log(x[0]) - x[0] + np.log(x[1]) + 3 * np.log1p(-x[1]))
    fit = spmcmc.sample(gamma_and_beta, [1, 0.5], 200, bounds=[(0, None), (0, 1)], seed=1)
    calls = np.array(gamma_and_beta.calls)
    assert calls.min() > 0
    assert calls[:, 1].max() < 1
    np.testing.assert_allclose(fit.points.mean(axis=0), [3, 1 / 3], rtol=0.02)


def test_ksd_on_the_sp500_posterior_matches_numpy():
    from arch.data import sp500

    returns = 100 * np.log(sp500.load()["Close"]).diff().loc["2005-12-06":"2013-11-14"]
    covariance = np.array([[1.29e-5, 3.4494e-5], [3.4494e-5, 1.5312e-4]])
    fit = spmcmc.sample(
        spmcmc.models.igarch(returns),
        [0.021, 0.125],
        1000,
        method="paper",
        transition="rwm",
        criterion="infl",
        chain_length=5,
        preconditioner=covariance,
        seed=1,
    )
    expected = np.sqrt(stein_gram(fit.points, fit.gradients, covariance).mean())
    assert fit.ksd == pytest.approx(expected, rel=1e-8)
    np.testing.assert_allclose(fit.points.mean(axis=0), [0.015514, 0.110095], rtol=0.01)


def test_ksd_of_the_default_method_matches_numpy():
    fit = spmcmc.sample(log_density, X0, 100, grad=grad, seed=1)
    kernel = fit.diagnostics["preconditioner"], fit.diagnostics["beta"]
    expected = np.sqrt(stein_gram(fit.points, fit.gradients, *kernel).mean())
    assert fit.ksd == pytest.approx(expected, rel=1e-8)


def test_check_gradient_finds_the_wrong_component():
    assert spmcmc.check_gradient(log_density, grad, [0.3, 0.4])
    assert spmcmc.check_gradient(joint, True, [0.3, 0.4]).ok
    check = spmcmc.check_gradient(log_density, lambda x: grad(x) * [1, -1], [0.3, 0.4])
    assert not check
    assert check.agrees.tolist() == [True, False]
    np.testing.assert_allclose(check.numeric, check.supplied * [1, -1], rtol=1e-6)


def test_check_gradient_stays_inside_bounds():
    density = Counted(np.log)
    assert spmcmc.check_gradient(density, np.reciprocal, 1e-9, bounds=[(0, None)])
    assert np.min(density.calls) > 0


def _probability(x):
    """A posterior of 0.7 ± 0.02, from a model that refuses what is no probability."""
    if np.any(np.abs(np.asarray(x) - 0.5) >= 0.5):
        raise ValueError("not a probability")
    return -0.5 * ((x[..., 0] - 0.7) / 0.02) ** 2


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_model_may_fail_far_beyond_its_posterior_but_not_near_it(vectorized):
    options = {"vectorized": vectorized, "seed": 1}
    fit = spmcmc.sample(_probability, [0.69], 20, **options)
    assert abs(fit.points.mean() - 0.7) < 0.005
    assert fit.diagnostics["n_invalid"] > 0
    with pytest.raises(ValueError, match="not a probability"):
        spmcmc.sample(lambda x: _probability(x) / 100, [0.69], 20, **options)
