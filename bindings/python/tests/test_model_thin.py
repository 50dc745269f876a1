"""A model reads another sampler's draws however they are laid out, or says why it cannot."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import arviz as az
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pymc as pm
import pytest
import xarray as xr
from arviz_versions import from_groups, posterior
from scipy import special
from targets import MEAN, SD, assert_near_truth, assert_same, log_density

import spmcmc

SIZE = 4, 100
RNG = np.random.default_rng(1)
CENTRES = np.array([[1.0, 2], [3, 4]])
TOP = RNG.gamma(9, 1 / 3, SIZE)
# Exact draws. The support of `below` depends on `top`, and `grid` is square.
DRAWS = {
    "top": TOP,
    "below": RNG.uniform(0, TOP),
    "shares": RNG.dirichlet([4, 5, 6], SIZE),
    "grid": RNG.normal(CENTRES, 0.1, (*SIZE, 2, 2)),
}
COORDS = {"row": ["upper", "lower"], "column": ["left", "right"]}


@pytest.fixture(scope="module")
def model():
    with pm.Model(coords=COORDS):
        top = pm.Gamma("top", 9, 3)
        pm.Deterministic("gap", top - pm.Uniform("below", 0, top))
        pm.Dirichlet("shares", [4, 5, 6])
        pm.Normal("grid", CENTRES, 0.1, dims=["row", "column"])
        return spmcmc.from_pymc()


@pytest.fixture(scope="module")
def fit(model):
    return model.thin(DRAWS, 20)


@pytest.fixture(scope="module")
def data():
    return from_groups({"posterior": DRAWS}, coords=COORDS, dims={"grid": ["row", "column"]})


def assert_drawn_from(fit, draws, tolerance=1e-9):
    for name, values in draws.items():
        np.testing.assert_allclose(fit.variables[name], values[fit.chain, fit.draw], rtol=tolerance)


def test_pymc_points_are_the_draws_that_they_name(model, fit):
    assert_drawn_from(fit, DRAWS | {"gap": TOP - DRAWS["below"]})
    assert fit.names[:3] == ["top", "below", "shares[0]"]
    top, below = fit.points[:, :2].T
    np.testing.assert_allclose(fit.unconstrained_points[:, 1], special.logit(below / top))
    values, gradients = model.value_and_grad(fit.unconstrained_points)
    np.testing.assert_array_equal(fit.log_density, values)
    np.testing.assert_array_equal(fit.gradients, gradients)
    assert fit.to_arviz().posterior["grid"].sel(row="lower").shape == (1, 20, 2)


def test_numpyro_points_are_the_draws_that_they_name():
    def model():
        top = numpyro.sample("top", dist.Gamma(9, 3))
        numpyro.sample("below", dist.Uniform(0, top))

    draws = {name: DRAWS[name] for name in ("top", "below")}
    in_single = {name: jnp.asarray(values) for name, values in draws.items()}
    assert_drawn_from(spmcmc.from_numpyro(model).thin(in_single, 20), draws, 1e-6)


def test_a_jax_model_thins_and_estimates():
    x = np.random.default_rng(2).normal(MEAN, SD, (4, 500, 2))
    model = spmcmc.from_jax(lambda p: log_density(jnp.stack([p["b"], p["a"]])), {"b": 0, "a": 0})
    draws = {"b": x[..., 0], "a": x[..., 1]}
    fit = pickle.loads(pickle.dumps(model.thin(draws, 100)))
    assert_drawn_from(fit, draws)
    assert_near_truth(x[fit.chain, fit.draw], 0.06)
    answer = fit.estimate(fit.variables["b"] ** 2)
    assert answer.mean == pytest.approx(1.25, abs=3 * answer.error)
    assert 0 < answer.error < 0.05


def test_importance_weights_are_honoured():
    x = np.random.default_rng(3).normal(0, 2, (4, 1000))
    weights = np.exp(x**2 / 8 - 2 * (x - 1) ** 2)
    model = spmcmc.from_jax(lambda x: -2 * (x - 1) ** 2, 0.0)
    fit = model.thin({"x": x}, 50, weights=weights)
    np.testing.assert_allclose([fit.points.mean(), fit.points.std()], [1, 0.5], atol=0.04)
    labelled = xr.DataArray(weights.T, dims=["draw", "chain"])
    assert_same(model.thin({"x": x}, 50, weights=labelled), fit)
    with pytest.raises(ValueError, match=r"weights must have shape \(4, 1000\)"):
        model.thin({"x": x}, 50, weights=weights.T)


LAYOUTS = {
    "InferenceData": lambda data: data,
    "DataTree": lambda data: xr.DataTree.from_dict({"posterior": posterior(data)}),
    "Dataset": lambda data: posterior(data),
    "transposed": lambda data: posterior(data).transpose(),
    "relabelled": lambda data: posterior(data).sortby("row"),
    "extracted": lambda data: az.extract(data),
    "shuffled": lambda data: az.extract(data).isel(sample=RNG.permutation(400)),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_gives_the_same_points(model, fit, data, layout):
    other = model.thin(layout(data), 20)
    assert_same(other, fit)
    np.testing.assert_array_equal([other.chain, other.draw], [fit.chain, fit.draw])


def test_chain_and_draw_are_arvizs_labels(model, data):
    fit = model.thin(data.sel(chain=[3, 1], draw=slice(20, None)), 20)
    assert set(fit.chain) == {1, 3}
    assert_drawn_from(fit, DRAWS)


def test_arrays_with_no_chain_axis_are_one_chain(model):
    pooled = {name: values.reshape(1, -1, *values.shape[2:]) for name, values in DRAWS.items()}
    assert_drawn_from(model.thin({name: each[0] for name, each in pooled.items()}, 20), pooled)


def test_an_executor_evaluates_the_draws(model, fit):
    with ThreadPoolExecutor(2) as pool:
        assert_same(model.thin(DRAWS, 20, executor=pool), fit)


def changed(name, value):
    values = DRAWS[name].copy()
    values[2, 7] = value
    return DRAWS | {name: values}


@pytest.mark.parametrize(
    ("draws", "cause"),
    [
        ({"top": TOP}, "lack the model's below, shares, grid"),
        (DRAWS | {"shares": DRAWS["shares"].T}, r"shares must have shape \(chain, draw, 3\)"),
        (DRAWS | {"below": DRAWS["below"].T}, "same chains and draws"),
        (changed("top", np.nan), "top must be finite.*chain 2, draw 7"),
        (changed("below", 99), "chain 2, draw 7 is outside the model's support"),
        (DRAWS | {"shares": 2 * DRAWS["shares"]}, "shares breaks the model's constraint"),
        (DRAWS | {".log_weight": -TOP}, r"pass exp\(.log_weight\) as weights"),
        ({name: values[:, :0] for name, values in DRAWS.items()}, "empty"),
    ],
)
def test_bad_draws_are_named(model, draws, cause):
    with pytest.raises(ValueError, match=cause):
        model.thin(draws, 20)


def test_what_is_not_a_posterior_is_refused(model, data):
    with pytest.raises(TypeError, match="dict of"):
        model.thin(TOP, 20)
    with pytest.raises(ValueError, match="no posterior group"):
        model.thin(from_groups({"prior": DRAWS}), 20)
    with pytest.raises(ValueError, match="label the axis row"):
        model.thin(posterior(data).assign_coords(row=["a", "b"]), 20)


def test_draws_of_another_posterior_raise_a_doubt(model):
    with pytest.warns(spmcmc.SamplingWarning):
        fit = model.thin(DRAWS | {"grid": DRAWS["grid"].swapaxes(2, 3)}, 20)
    assert fit.warnings


def test_a_focus_may_be_a_derived_value_that_the_draws_lack(model, fit, data):
    gap = TOP - DRAWS["below"]
    focused = model.thin(DRAWS, 20, focus="gap")
    assert not np.array_equal(focused.points, fit.points)
    np.testing.assert_allclose(focused.diagnostics["focus"][:, 0], focused.variables["gap"])
    shuffled = az.extract(data).isel(sample=RNG.permutation(400))
    labelled = model.thin(shuffled, 20, focus=shuffled["top"] - shuffled["below"])
    np.testing.assert_allclose(
        labelled.diagnostics["focus"][:, 0], gap[labelled.chain, labelled.draw]
    )


def test_a_result_is_scored_in_its_own_coordinates(fit):
    assert spmcmc.ksd(fit) == spmcmc.ksd(fit.unconstrained_points, fit.gradients)
    with pytest.raises(ValueError, match="unconstrained_points"):
        spmcmc.ksd(fit, fit.gradients)
