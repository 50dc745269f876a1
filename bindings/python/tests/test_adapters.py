"""Real PyMC, NumPyro and JAX models."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pymc as pm
import pytest
from scipy import stats
from targets import MEAN, QUICK, SD, assert_near_truth, assert_same, error_ratios, grad, log_density

import spmcmc

EFFECTS = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
ERRORS = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
COUNTS = np.array([7, 2, 11])


@pytest.fixture(scope="module")
def exact_schools():
    """Draws of (mu, tau, theta): tau from its marginal by quadrature, the rest given tau."""
    count = 16_384
    uniform = stats.qmc.Sobol(10, rng=1).random(count)
    normal = stats.norm.ppf(uniform[:, 1:])

    def given(tau):
        weight = 1 / (ERRORS**2 + tau[:, None] ** 2)
        precision = 1 / 25 + weight.sum(axis=1)
        return weight, precision, weight @ EFFECTS / precision

    grid = np.linspace(0, 300, 300_001)
    weight, precision, mean = given(grid)
    log_marginal = np.log(weight).sum(axis=1) - np.log(precision) - weight @ EFFECTS**2
    mass = np.exp((log_marginal + precision * mean**2) / 2) * stats.halfcauchy.pdf(grid, scale=5)
    cdf = np.r_[0, np.cumsum(mass[1:] + mass[:-1])]
    tau = np.interp(uniform[:, 0], cdf / cdf[-1], grid)
    _, precision, mean = given(tau)
    mu = mean + normal[:, 0] / np.sqrt(precision)
    variance = 1 / (ERRORS**-2 + tau[:, None] ** -2)
    centre = variance * (EFFECTS / ERRORS**2 + (mu / tau**2)[:, None])
    return np.column_stack([mu, tau, centre + np.sqrt(variance) * normal[:, 1:]])


def median_ratio(fits, exact):
    posteriors = [fit.to_arviz().posterior for fit in fits]
    sets = [np.column_stack([each[v][0] for v in ("mu", "tau", "theta")]) for each in posteriors]
    assert all(points[:, 1].min() > 0 for points in sets)
    return np.median(error_ratios(sets, exact))


@pytest.mark.slow
def test_eight_schools_in_pymc(exact_schools):
    with pm.Model(coords={"school": list("ABCDEFGH")}):
        mu, tau = pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5)
        theta = pm.Deterministic("theta", mu + tau * pm.Normal("z", dims="school"), dims="school")
        pm.Normal("y", theta, ERRORS, observed=EFFECTS)
        model = spmcmc.from_pymc()
    fit, *others = (model.sample(200, seed=seed) for seed in (1, 2, 3))
    assert fit.names == ["mu", "tau", *(f"z[{i}]" for i in range(8))]
    assert fit.to_arviz().posterior["theta"].sel(school="C").shape == (1, 200)
    np.testing.assert_allclose(fit.points[:, 1], np.exp(fit.unconstrained_points[:, 1]))
    assert median_ratio([fit, *others], exact_schools) <= 0.40


@pytest.mark.slow
def test_eight_schools_in_numpyro(exact_schools):
    def schools(errors, effects=None):
        mu, tau = numpyro.sample("mu", dist.Normal(0, 5)), numpyro.sample("tau", dist.HalfCauchy(5))
        with numpyro.plate("school", 8):
            theta = numpyro.deterministic("theta", mu + tau * numpyro.sample("z", dist.Normal()))
            numpyro.sample("y", dist.Normal(theta, errors), obs=effects)

    model = spmcmc.from_numpyro(schools, ERRORS, effects=EFFECTS)
    fit, *others = (model.sample(200, seed=seed) for seed in (1, 2, 3, 4, 5))
    assert fit.names[:3] == ["mu", "tau", "z[0]"]
    assert median_ratio([fit, *others], exact_schools) <= 0.40


def pymc_shares():
    with pm.Model() as model:
        pm.Multinomial("y", 20, pm.Dirichlet("p", np.ones(3)), observed=COUNTS)
    return spmcmc.from_pymc(model)


def numpyro_shares():
    def model():
        p = numpyro.sample("p", dist.Dirichlet(np.ones(3)))
        numpyro.sample("y", dist.Multinomial(20, p), obs=COUNTS)

    return spmcmc.from_numpyro(model)


@pytest.mark.parametrize("make", [pymc_shares, numpyro_shares])
def test_a_simplex_has_more_values_than_coordinates(make):
    fit = make().sample(50, seed=1, vectorized=True, chains=4, max_evals=2000)
    assert (fit.points.shape, fit.unconstrained_points.shape) == ((50, 3), (50, 2))
    np.testing.assert_allclose(fit.points.sum(axis=1), 1, rtol=1e-12)
    np.testing.assert_allclose(fit.summary()["mean"], (COUNTS + 1) / 23, atol=0.005)


def jax_thirds():
    with jax.enable_x64(True):
        centre = jnp.array([1 / 3, 2 / 3])
    return spmcmc.from_jax(lambda x: -((x - centre) ** 2).sum(), [0, 0])


# JAX does not survive a fork.
@pytest.mark.parametrize(("make", "start"), [(pymc_shares, "fork"), (jax_thirds, "spawn")])
def test_a_model_goes_to_worker_processes(make, start):
    model, short = make(), {"chains": 4, **QUICK}
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert_same(model.sample(10, executor=pool, **short), model.sample(10, **short))


def test_discrete_parameters_are_refused_by_name():
    with pm.Model() as switching:
        pm.Normal("x", pm.Bernoulli("switch", 0.5))
    with pytest.raises(ValueError, match=r"discrete parameters \(switch\)"):
        spmcmc.from_pymc(switching)

    def model():
        numpyro.sample("x", dist.Normal(numpyro.sample("switch", dist.Bernoulli(0.5))))

    with pytest.raises(ValueError, match=r"discrete parameters \(switch\)"):
        spmcmc.from_numpyro(model)


def test_a_subsampled_numpyro_model_is_refused():
    def model():
        with numpyro.plate("rows", 8, subsample_size=4) as rows:
            numpyro.sample("y", dist.Normal(numpyro.sample("x", dist.Normal())), obs=EFFECTS[rows])

    with pytest.raises(ValueError, match="rows subsamples"):
        spmcmc.from_numpyro(model)


@pytest.mark.parametrize("keywords", [{}, {"vectorized": True, "chains": 6}])
def test_a_jax_function_runs_in_double_precision(keywords):
    fit = spmcmc.sample(spmcmc.from_jax(log_density, [0, 0]), None, 100, seed=1, **keywords)
    assert fit.names == ["x[0]", "x[1]"]
    assert_near_truth(fit.points, 0.05)
    np.testing.assert_allclose(fit.gradients, grad(fit.points), rtol=1e-12)
    assert jnp.zeros(1).dtype == np.float32


def test_a_jax_function_of_a_dict_with_bounds():
    def density(p):
        return log_density(p["location"]) + 2 * jnp.log(p["scale"]) - p["scale"]

    model = spmcmc.from_jax(density, {"scale": 1, "location": [0, 0]})
    fit = model.sample(200, bounds=[None, None, (0, None)], seed=1)
    assert fit.names == ["location[0]", "location[1]", "scale"]
    np.testing.assert_allclose(fit.variables["location"].mean(axis=0), MEAN, atol=0.03 * SD.max())
    assert fit.variables["scale"].mean() == pytest.approx(3, rel=0.03)
    with pytest.raises(ValueError, match="x0 has 2 values, but the model has 3"):
        model.sample(5, x0=[0, 0])
