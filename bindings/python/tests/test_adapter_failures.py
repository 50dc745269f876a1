"""Models that their own tools run, but that are awkward to adapt, and models that fail."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from jax.experimental.ode import odeint
from numpyro.contrib.control_flow import scan
from pytensor.compile.ops import wrap_py
from pytensor.graph import Op
from scipy import stats

import spmcmc

SERIES = np.float32([0.9, 0.7, 0.2, 0.4, -0.1, -0.5, -0.2, 0.1, 0.6, 0.3])
LATER = np.arange(1, len(SERIES))  # indices too are converted anew for each precision
TIMES = np.linspace(0, 2, 5, dtype=np.float32)
DECAY = np.float32([1.0, 0.72, 0.47, 0.36, 0.24])


def assert_moments(points, log_density, grid):
    """Compare with quadrature, to a tenth of a standard deviation."""
    mass = np.exp(log_density(grid[:, None]).sum(axis=1))
    mean = np.average(grid, weights=mass)
    sd = np.average((grid - mean) ** 2, weights=mass) ** 0.5
    np.testing.assert_allclose([points.mean(), points.std()], [mean, sd], atol=0.1 * sd)


def smoothing(series):
    rate = numpyro.sample("rate", dist.Uniform(0, 1))

    def step(level, y):
        numpyro.sample("y", dist.Normal(level, 0.3), obs=y)
        return level + rate * (y - level), None

    scan(step, series[0], jnp.asarray(series)[LATER])


def smoothing_terms(rate):
    level, terms = SERIES[0] + 0 * rate, []
    for y in SERIES[1:]:
        terms.append(stats.norm.logpdf(y, level, 0.3))
        level = level + rate * (y - level)
    return np.hstack(terms)


def decay(amounts):
    rate = numpyro.sample("rate", dist.Uniform(0, 1))
    path = odeint(lambda y, _, k: -k * y, amounts[0], TIMES, rate, rtol=1e-6, atol=1e-6)
    numpyro.sample("y", dist.Normal(path, 0.05), obs=amounts)


def decay_terms(rate):
    return stats.norm.logpdf(DECAY, np.exp(-rate * TIMES), 0.05)


@pytest.mark.parametrize(
    ("arguments", "terms", "precision"),
    [
        ((smoothing, SERIES), smoothing_terms, np.float64),
        ((lambda: smoothing(SERIES),), smoothing_terms, np.float32),
        pytest.param((decay, DECAY), decay_terms, None, marks=pytest.mark.slow),
    ],
    ids=["scan", "scan over global data", "odeint"],
)
def test_numpyro_loops_over_float32_data(arguments, terms, precision):
    model = spmcmc.from_numpyro(*arguments)
    assert_moments(model.sample(50, seed=1).points, terms, np.linspace(0, 1, 2001))
    assert precision in (None, model.value_and_grad(model.x0)[1].dtype.type)


def test_a_numpyro_support_may_depend_on_another_variable():
    def model():
        top = numpyro.sample("top", dist.Uniform(1, 5))
        numpyro.sample("below", dist.Uniform(0, top).expand([2]).to_event(1))

    values = spmcmc.from_numpyro(model).constrain(np.array([[0.0, 0.0, -2], [0, 0, 2]]))
    np.testing.assert_allclose(np.asarray(values["below"])[:, 0], np.asarray(values["top"]) / 2)


def test_a_pymc_op_with_no_gradient_runs_without_one():
    @wrap_py(itypes=[pt.dscalar], otypes=[pt.dvector])
    def simulate(rate):
        return np.exp(-rate * TIMES.astype(float))

    with pm.Model():
        pm.Normal("y", simulate(pm.Uniform("rate")), 0.05, observed=DECAY)
        fit = spmcmc.from_pymc().sample(50, seed=1)
    assert (fit.diagnostics["derivatives"], fit.n_gradient_evals) == ("surrogate", 0)
    assert_moments(fit.points, decay_terms, np.linspace(0, 1, 2001))


def test_a_random_pymc_density_is_refused():
    with pm.Model():
        batch = pm.Minibatch(SERIES.astype(float), batch_size=4)
        pm.Normal("y", pm.Normal("mu"), observed=batch, total_size=len(SERIES))
        with pytest.raises(ValueError, match="Minibatch"):
            spmcmc.from_pymc()
    with pm.Model():
        simulate = lambda rng, mu, size: rng.normal(mu, 1, size)  # noqa: E731
        pm.Simulator("y", simulate, pm.Normal("mu"), observed=SERIES)
        with pytest.raises(ValueError, match="Simulator"):
            spmcmc.from_pymc()


def test_multiindex_coordinates_reach_arviz():
    cells = pd.MultiIndex.from_product([["north", "south"], [1, 2]], names=["site", "year"])
    with pm.Model(coords={"cell": cells}):
        pm.Normal("level", np.arange(4.0), 0.01, dims="cell")
        fit = spmcmc.from_pymc().sample(10, seed=1, max_evals=2000)
    level = fit.to_arviz().posterior["level"]
    assert list(level.indexes["cell"]) == list(cells)
    assert float(level.sel(cell=("south", 1)).mean()) == pytest.approx(2, abs=0.01)


def fragile(x, error=np.linalg.LinAlgError):
    """The identity, from a solver that fails beyond 3.5."""
    if np.max(x) > 3.5:
        raise error("the solver diverged")
    return np.array(x)


class Fragile(Op):
    itypes, otypes = [pt.dscalar], [pt.dscalar]

    def __init__(self, error):
        self.error = error

    def perform(self, node, inputs, outputs):
        outputs[0][0] = fragile(inputs[0], self.error)

    def grad(self, inputs, slopes):
        return slopes


def fragile_pymc(error):
    with pm.Model():
        pm.Potential("solved", -(Fragile(error)(pm.Flat("x")) ** 2) / 2)
        return spmcmc.from_pymc()


def fragile_in_jax(x, error):
    frozen = jax.lax.stop_gradient(x)
    narrow = lambda value: fragile(value, error).astype(np.float32) * 0  # noqa: E731
    shape = jax.ShapeDtypeStruct((), np.float32)
    return x + jax.pure_callback(narrow, shape, frozen, vmap_method="sequential")


def fragile_numpyro(error):
    def model():
        x = numpyro.sample("x", dist.ImproperUniform(dist.constraints.real, (), ()))
        numpyro.factor("solved", -(fragile_in_jax(x, error) ** 2) / 2)

    return spmcmc.from_numpyro(model)


def fragile_jax(error):
    return spmcmc.from_jax(lambda x: -(fragile_in_jax(x, error) ** 2) / 2, 0.0)


FRAGILE = pytest.mark.parametrize("make", [fragile_pymc, fragile_numpyro, fragile_jax])


@FRAGILE
@pytest.mark.filterwarnings("ignore::spmcmc.SamplingWarning")
@pytest.mark.parametrize("keywords", [{}, {"vectorized": True, "chains": 4}])
def test_a_numerical_exception_at_a_proposal_is_a_rejection(make, keywords):
    fit = make(np.linalg.LinAlgError).sample(50, seed=1, max_evals=1500, **keywords)
    assert fit.diagnostics["n_invalid"] > 0
    assert_moments(fit.points, lambda x: -(x**2) / 2, np.linspace(-6, 3.5, 2001))


@FRAGILE
def test_the_words_of_a_rejection_reach_the_library(make):
    with pytest.raises(ValueError, match=r"model said: .*the solver diverged"):
        make(FloatingPointError).thin({"x": np.linspace(4, 5, 10)}, 2)


@FRAGILE
def test_at_the_start_it_is_an_error_in_the_models_words(make):
    with pytest.raises(Exception, match=r"(?s)the solver diverged.*at the start"):
        make(FloatingPointError).sample(5, x0=[4.0])


@FRAGILE
def test_a_bug_in_the_model_is_no_rejection(make):
    with pytest.raises(Exception, match="the solver diverged") as raised:
        make(TypeError).sample(50, seed=1)
    assert "at the start" not in str(getattr(raised.value, "__notes__", ""))


def test_a_start_outside_the_support_names_the_cause():
    with pm.Model():
        pm.Normal("y", 0, pm.Normal("scale"), observed=1.0)
        pm.Uniform("z", 0, pm.Normal("top", 3), observed=1.0)
        in_pymc = spmcmc.from_pymc()
    with pytest.raises(Exception, match="sigma > 0"):
        in_pymc.sample(5, x0=[-1, 2])
    with pytest.raises(ValueError, match="log density of z is not finite"):
        in_pymc.sample(5, x0=[1, 0.5])

    def model():
        numpyro.sample("y", dist.Normal(0, 3 + numpyro.sample("scale", dist.Normal())), obs=1.0)
        numpyro.factor("fence", jnp.log(3 + numpyro.sample("top", dist.Normal())))

    in_numpyro = spmcmc.from_numpyro(model)
    with pytest.raises(ValueError, match="invalid scale"):
        in_numpyro.sample(5, x0=[-4, 0])
    with pytest.raises(ValueError, match="fence"):
        in_numpyro.sample(5, x0=[0, -4])
