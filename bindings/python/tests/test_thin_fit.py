"""A finished fit is thinned with no model."""

import pickle

import arviz as az
import emcee
import numpy as np
import pytest
import xarray as xr
from arviz_versions import from_groups, posterior

import spmcmc

SIZE = 2, 400
RNG = np.random.default_rng(1)
PARAMETERS = {"beta": RNG.normal([1, -1], 0.5, (*SIZE, 2)), "sigma": RNG.gamma(9, 1 / 9, SIZE)}
FITTED = PARAMETERS["beta"] @ RNG.normal(size=(2, 30))
CARRIED = {
    "one": np.ones(SIZE),
    "switch": RNG.integers(0, 3, SIZE),
    "positive": PARAMETERS["beta"][..., 0] > 0,
    "mu": FITTED,
    "y_rep": RNG.normal(FITTED),
    "log_lik": -RNG.exponential(size=FITTED.shape),
    "failed": np.where(RNG.random(SIZE) < 0.01, np.nan, RNG.random(SIZE)),
}
DRAWS = CARRIED | PARAMETERS
LABELS = {"coords": {"term": ["up", "down"]}, "dims": {"beta": ["term"]}}


@pytest.fixture(scope="module")
def data():
    groups = {"posterior": DRAWS, "posterior_predictive": {"y": RNG.normal(size=SIZE)}}
    return from_groups(groups, **LABELS)


@pytest.fixture(scope="module")
def fit(data):
    return spmcmc.thin_fit(data, 30)


def assert_same(fit, other):
    np.testing.assert_array_equal(fit.points, other.points)


def test_only_the_parameters_steer_and_the_rest_is_carried(fit):
    assert fit.names == ["beta[0]", "beta[1]", "sigma"]
    assert_same(spmcmc.thin_fit(PARAMETERS, 30), fit)
    for name, values in DRAWS.items():
        np.testing.assert_array_equal(fit.variables[name], values[fit.chain, fit.draw], strict=True)
    exact = [*PARAMETERS["beta"].mean(axis=(0, 1)), PARAMETERS["sigma"].mean()]
    np.testing.assert_allclose(fit.points.mean(axis=0), exact, atol=0.02)  # 0.09 at random


def test_the_result_is_a_full_one(fit):
    answer = pickle.loads(pickle.dumps(fit)).estimate(fit.variables["beta"].prod(axis=1))
    assert answer.mean == pytest.approx(-1, abs=3 * answer.error)
    assert 0 < answer.error < 0.1  # 0.14 for as many independent draws
    down = fit.to_arviz().posterior["beta"].sel(term="down")
    np.testing.assert_array_equal(down[0], fit.points[:, 1])
    with pytest.raises(ValueError, match="no gradients"):
        spmcmc.ksd(fit)


LAYOUTS = {
    "DataTree": lambda data: xr.DataTree.from_dict({"posterior": posterior(data)}),
    "transposed": lambda data: posterior(data).transpose(),
    "extracted": lambda data: az.extract(data),
    "shuffled": lambda data: az.extract(data).isel(sample=RNG.permutation(800)),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_gives_the_same_draws(data, fit, layout):
    other = spmcmc.thin_fit(layout(data), 30)
    np.testing.assert_array_equal([other.chain, other.draw], [fit.chain, fit.draw])


def test_draw_numbers_are_places_as_isel_takes_them(data):
    later = data.sel(chain=[1, 0], draw=slice(100, None))
    fit = spmcmc.thin_fit(later, 10)
    places = {"chain": xr.DataArray(fit.chain), "draw": xr.DataArray(fit.draw)}
    np.testing.assert_array_equal(later.isel(**places).posterior["sigma"], fit.variables["sigma"])
    stacked = az.extract(later).isel(sample=fit.diagnostics["indices"])
    np.testing.assert_array_equal(stacked["sigma"], fit.variables["sigma"])


def test_arrays_with_no_chain_axis_are_one_chain():
    beta = PARAMETERS["beta"].reshape(-1, 2)
    fit = spmcmc.thin_fit({"beta": beta}, 10)
    np.testing.assert_array_equal(fit.points, beta[fit.draw])


def test_weights_are_honoured():
    x = np.random.default_rng(3).normal(0, 2, (2, 2000))
    log_weight = x**2 / 8 - 2 * (x - 1) ** 2
    fit = spmcmc.thin_fit({"x": x}, 30, weights=np.exp(log_weight - log_weight.max()))
    np.testing.assert_allclose([fit.points.mean(), fit.points.std()], [1, 0.5], atol=0.05)
    assert_same(spmcmc.thin_fit({"x": x, ".log_weight": log_weight, "lp__": -(x**2)}, 30), fit)


def test_a_focus_is_matched_more_closely(data, fit):
    def error(chosen):
        return np.abs(
            chosen.variables["y_rep"][:, :2].mean(0) - DRAWS["y_rep"].mean((0, 1))[:2]
        ).max()

    focused = spmcmc.thin_fit(data, 30, focus=["y_rep[0]", "y_rep[1]"])
    assert error(focused) < 0.05 < error(fit)
    values = DRAWS["y_rep"][..., :2]
    labelled = data.posterior["y_rep"][..., :2]
    shuffled = labelled.stack(sample=["chain", "draw"]).isel(sample=RNG.permutation(800))
    for same in values, values.reshape(-1, 2), labelled.transpose(), shuffled, {"y": values}:
        assert_same(spmcmc.thin_fit(data, 30, focus=same), focused)
    assert_same(spmcmc.thin_fit(LAYOUTS["shuffled"](data), 30, focus=labelled), focused)
    answer = focused.estimate(focused.variables["y_rep"][:, 0])
    assert answer.mean == pytest.approx(values[..., 0].mean(), abs=answer.error)


def test_a_focus_may_name_another_group_or_a_column(data):
    simulated = data.posterior_predictive["y"].values
    fit = spmcmc.thin_fit(data, 10, focus=["y", -1])
    expected = np.stack([simulated, DRAWS["sigma"]], axis=-1)[fit.chain, fit.draw]
    np.testing.assert_array_equal(fit.diagnostics["focus"], expected)


@pytest.mark.parametrize(
    ("focus", "cause"),
    [
        ("gamma", "names 'gamma'"),
        ("beta[2]", r"not among.*beta\[1\]"),
        ([], "empty"),
        (999, "index 999"),
        (FITTED.T, "a row for each of the 800 draws"),
        ("failed", "finite"),
    ],
)
def test_a_bad_focus_is_named(focus, cause):
    with pytest.raises(ValueError, match=cause):
        spmcmc.thin_fit(DRAWS, 10, focus=focus)


def test_a_doubt_names_its_parameter():
    apart = PARAMETERS | {"sigma": PARAMETERS["sigma"] + np.linspace(0, 3, 400)}
    with pytest.warns(spmcmc.SamplingWarning, match='In column "sigma" the draws'):
        spmcmc.thin_fit(apart, 10)


def test_emcees_burn_in_is_dropped_and_its_blobs_carried():
    def log_density(x):
        return np.column_stack([-(x**2).sum(axis=1) / 2, x.prod(axis=1)])

    sampler = emcee.EnsembleSampler(16, 2, log_density, vectorize=True)
    with pytest.raises(ValueError, match="no draws yet"):
        spmcmc.thin_fit(sampler, 30)
    start = emcee.State(
        RNG.normal(50, 1, (16, 2)), random_state=np.random.RandomState(1).get_state()
    )
    sampler.run_mcmc(start, 800)
    fit = spmcmc.thin_fit(sampler, 30)
    np.testing.assert_array_equal(fit.points, sampler.get_chain()[fit.draw, fit.chain])
    np.testing.assert_array_equal(fit.points, sampler.flatchain[fit.diagnostics["indices"]])
    np.testing.assert_array_equal(fit.variables["blobs"], fit.points.prod(axis=1))
    assert np.abs(fit.points).max() < 4
    assert_same(spmcmc.thin_fit(sampler.backend, 30), fit)


@pytest.mark.parametrize(
    ("given", "error", "cause"),
    [
        (FITTED, TypeError, "must be an ArviZ object"),
        ({}, ValueError, "must hold variables"),
        ({"x": np.ones(SIZE)}, ValueError, "constant"),
        (PARAMETERS | {"short": np.ones(7)}, ValueError, "short must have a row for each"),
        ({"x": np.empty((0,))}, ValueError, "no draws"),
    ],
)
def test_what_is_no_fit_is_refused(given, error, cause):
    with pytest.raises(error, match=cause):
        spmcmc.thin_fit(given, 10)
