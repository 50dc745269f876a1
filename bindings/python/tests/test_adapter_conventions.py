"""What PyMC and NumPyro mean by their angles, masks, callbacks and named axes."""

import arviz as az
import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
import pymc as pm
import pymc.dims as pmd
import pytest
from numpyro.infer.reparam import CircularReparam
from scipy import special

import spmcmc

CENTRES = np.array([3.0, -1])
MEAN_COSINE = special.i1(1) / special.i0(1)


def pymc_angles():
    with pm.Model():
        pm.Normal("x", 9)
        pm.VonMises("a", CENTRES, 1)
        return spmcmc.from_pymc()


def numpyro_angles():
    def model():
        numpyro.sample("x", dist.Normal(9))
        with numpyro.plate("two", 2), numpyro.handlers.reparam(config={"a": CircularReparam()}):
            numpyro.sample("a", dist.VonMises(CENTRES, 1))

    return spmcmc.from_numpyro(model)


@pytest.fixture(scope="module", params=[pymc_angles, numpyro_angles])
def angles(request):
    return request.param()


def assert_right_angles(fit):
    cosines = np.cos(fit.variables["a"] - CENTRES)
    np.testing.assert_allclose(cosines.mean(axis=0), MEAN_COSINE, atol=0.04)
    assert fit.variables["x"].mean() == pytest.approx(9, abs=0.05)


@pytest.mark.slow
def test_an_angle_is_sampled_on_one_turn(angles):
    assert_right_angles(spmcmc.sample(angles, None, 50, seed=1, max_evals=6000))


def test_an_angle_is_thinned_however_often_its_chain_went_round(angles):
    rng = np.random.default_rng(1)
    a = rng.vonmises(CENTRES, 1, (2000, 2))
    unwrapped = a + 2 * np.pi * rng.integers(-3, 4, a.shape)
    fit = angles.thin({"x": rng.normal(9, 1, 2000), "a": a, "a_unwrapped": unwrapped}, 50)
    assert_right_angles(fit)
    np.testing.assert_allclose(fit.variables["a"], a[fit.draw])


def test_a_mode_at_pi_is_not_thinned_as_two():
    with pm.Model():
        pm.VonMises("a", np.pi, 50)
        fit = spmcmc.from_pymc().thin({"a": np.random.default_rng(1).vonmises(np.pi, 50, 500)}, 20)
    assert np.ptp(fit.unconstrained_points) < 1


def test_the_users_own_bounds_on_an_angle_stand():
    model = pymc_angles()
    options = model._with_angles({"lower": [8, 0, -np.inf], "upper": [np.inf, 1, np.inf]})
    np.testing.assert_array_equal(options["lower"], [8, 0, -np.pi])
    np.testing.assert_array_equal(options["upper"], [np.inf, 1, np.pi])
    assert options["periodic"] == [2]


def partly_observed(family, mask):
    def model():
        scale = numpyro.sample("scale", dist.Gamma(3))
        with numpyro.plate("rows", 2):
            numpyro.sample("y", family(1, scale), obs=np.full(2, 0.5), obs_mask=np.array(mask))

    return model


def test_an_obs_mask_is_refused_where_the_posterior_is_improper():
    with pytest.raises(ValueError, match="y has an obs_mask"):
        spmcmc.from_numpyro(partly_observed(dist.Normal, [True, False]))
    on_an_interval = spmcmc.from_numpyro(partly_observed(dist.Beta, [True, False]))
    assert on_an_interval.parameters == ["scale", "y_unobserved"]


@jax.custom_jvp
def outside_exp(x):
    shape = jax.ShapeDtypeStruct(x.shape, x.dtype)
    return jax.pure_callback(lambda value: np.exp(value).astype(shape.dtype), shape, x)


@outside_exp.defjvp
def _(primals, tangents):
    value = outside_exp(*primals)
    return value, value * tangents[0]


@pytest.mark.slow
def test_a_numpyro_model_may_call_back_to_numpy():
    def program():
        x = numpyro.sample("x", dist.ImproperUniform(dist.constraints.real, (), ()))
        top = numpyro.deterministic("top", outside_exp(x))
        numpyro.factor("gamma", 9 * x - 3 * top)
        numpyro.sample("below", dist.Uniform(0, top))

    model, rng = spmcmc.from_numpyro(program), np.random.default_rng(1)
    top = rng.gamma(9, 1 / 3, 2000)
    thinned = model.thin({"x": np.log(top), "below": rng.uniform(0, top)}, 30)
    for fit in model.sample(30, seed=1, vectorized=True, chains=4, max_evals=3000), thinned:
        np.testing.assert_allclose(fit.variables["top"], np.exp(fit.variables["x"]), rtol=1e-6)
        assert fit.variables["top"].mean() == pytest.approx(3, abs=0.1)


def test_a_model_of_pymc_dims_is_thinned():
    with pm.Model(coords={"row": ["upper", "lower"], "column": ["a", "b", "c"]}):
        scale = pmd.Gamma("scale", 9, 3)
        grid = pmd.LogNormal("grid", 0, 0.5, dims=("row", "column"))
        pmd.ZeroSumNormal("effect", core_dims="column", dims=("column", "row"))
        pmd.Deterministic("scaled", scale * grid)
        model = spmcmc.from_pymc()
    rng = np.random.default_rng(1)
    effect = rng.normal(size=(1000, 3, 2))
    draws = {
        "scale": rng.gamma(9, 1 / 3, 1000),
        "grid": rng.lognormal(0, 0.5, (1000, 2, 3)),
        "effect": effect - effect.mean(axis=1, keepdims=True),
    }
    fit = model.thin(draws, 20)
    for name, values in (draws | {"scaled": (draws["scale"] * draws["grid"].T).T}).items():
        np.testing.assert_allclose(fit.variables[name], values[fit.draw])


def test_arvizs_extract_of_a_single_variable_is_thinned():
    x = np.random.default_rng(1).normal(size=(2, 300, 2))
    model = spmcmc.from_jax(lambda x: -(x**2).sum() / 2, [0, 0])
    fit = model.thin(az.extract(az.convert_to_dataset({"x": x})), 20)
    np.testing.assert_array_equal(fit.points, x[fit.chain, fit.draw])


@pytest.mark.slow
def test_numpyros_fit_is_steered_by_its_sample_sites():
    def program():
        numpyro.deterministic("bent", jax.numpy.sin(3 * numpyro.sample("x", dist.Normal())))

    mcmc = numpyro.infer.MCMC(
        numpyro.infer.NUTS(program), num_warmup=100, num_samples=500, progress_bar=False
    )
    with pytest.raises(ValueError, match="no draws yet"):
        spmcmc.thin_fit(mcmc, 20)
    mcmc.run(jax.random.PRNGKey(1))
    fit = spmcmc.thin_fit(mcmc, 20)
    assert fit.names == ["x"]
    drawn = mcmc.get_samples()["bent"][fit.diagnostics["indices"]]
    np.testing.assert_array_equal(fit.variables["bent"], drawn)
    predicted = numpyro.infer.Predictive(program, {"x": fit.variables["x"]})(jax.random.PRNGKey(2))
    np.testing.assert_allclose(predicted["bent"], drawn, atol=1e-6)
