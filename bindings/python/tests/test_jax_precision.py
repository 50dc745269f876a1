"""The user's own single-precision runs of a model, and ours in double, leave each other alone."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from numpyro.infer import MCMC, NUTS

import spmcmc


@pytest.mark.parametrize("wrap", [lambda f: f, jax.jit], ids=["plain", "jitted"])
@pytest.mark.parametrize("product", [jnp.dot, lambda a, b: (b * a).sum()], ids=["dot", "sum"])
@pytest.mark.parametrize("users_first", [True, False])
def test_a_function_over_numpy_data(wrap, product, users_first):
    thirds, x = np.full(4, 1 / 3), np.ones(4)
    function = wrap(lambda x: product(thirds, x))
    users = jax.jit(jax.grad(function))
    if users_first:
        users(x)
    model = spmcmc.from_jax(function, x)
    for points in x, x[None]:
        np.testing.assert_array_equal(model.value_and_grad(points)[1].ravel(), thirds)
        np.testing.assert_array_equal(users(x), np.float32(thirds), strict=True)


@pytest.mark.slow
def test_numpyros_nuts_runs_between_adapting_and_thinning():
    group = np.arange(40) % 2
    y = np.random.default_rng(1).normal(group)

    def model():
        means = numpyro.sample("means", dist.Normal(0, 100).expand([2]))
        numpyro.sample("y", dist.Normal(means[group]), obs=y)

    adapted = spmcmc.from_numpyro(model)
    adapted.value_and_grad(adapted.x0)
    nuts = MCMC(NUTS(model), num_warmup=200, num_samples=1000, progress_bar=False)
    nuts.run(jax.random.PRNGKey(1))
    for each in spmcmc.from_numpyro(model), adapted:
        fit = each.thin(nuts, 50)
        exact = (y.reshape(20, 2).sum(axis=0) - 20 * fit.points) - fit.points / 100**2
        np.testing.assert_allclose(fit.gradients, exact, atol=1e-11)
        np.testing.assert_allclose(fit.points.mean(axis=0), y.reshape(20, 2).mean(0), atol=0.02)
