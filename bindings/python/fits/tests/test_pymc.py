"""A multilevel fit of PyMC's own sampler."""

import numpy as np
import pymc as pm
import pytest

import spmcmc

RNG = np.random.default_rng(1)
GROUP, X = np.repeat(np.arange(30), 10), RNG.normal(size=300)
Y = RNG.normal(RNG.normal(1, 0.7, 30)[GROUP] + RNG.normal(0.5, 0.5, 30)[GROUP] * X, 0.7)


@pytest.fixture(scope="module")
def model():
    with pm.Model(coords={"group": range(30), "term": ["level", "slope"]}) as built:
        mean, spread = pm.Normal("mean", 0, 5, dims="term"), pm.HalfNormal("spread", dims="term")
        effect = pm.Normal("effect", mean, spread, dims=("group", "term"))
        mu = pm.Deterministic("mu", effect[GROUP, 0] + effect[GROUP, 1] * X)
        pm.Normal("y", mu, pm.HalfNormal("sigma"), observed=Y)
    return built


@pytest.fixture(scope="module")
def data(model):
    return pm.sample(1000, tune=400, chains=4, cores=1, random_seed=1, model=model, quiet=True)


def test_focused_draws_give_the_predictions_means_with_a_third_of_random_draws_error(model, data):
    fit = spmcmc.thin_fit(data, 50, focus=["mu"])
    assert len(fit.names) == 65
    again = pm.sample_posterior_predictive(fit.to_arviz(), model, random_seed=1, progressbar=False)
    assert again.posterior_predictive["y"].shape == (1, 50, 300)
    every = data.posterior["mu"].values
    error = every[fit.chain, fit.draw].mean(axis=0) - every.mean(axis=(0, 1))
    at_random = every.var(axis=(0, 1)).mean() * (1 / 50 - 1 / 4000)
    ratio = np.sqrt((error**2).mean() / at_random)
    print(f"PyMC {pm.__version__}, 300 predictions: error ratio {ratio:.3f}")
    assert ratio < 1 / 3
