"""The reference draws of the hard and the multilevel targets."""

import jax
import numpy as np
import pytest
from scipy import stats

from bench.quality import hard, multilevel
from bench.quality.collapsed import quadrature
from bench.quality.long_nuts import long_nuts

PROBLEMS = {problem.name: problem for problem in hard.problems() + multilevel.problems()}


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_coordinate_satisfies_steins_identity(name, monkeypatch):
    monkeypatch.setattr(multilevel, "DRAWS", 2048)
    problem = PROBLEMS[name]
    z = np.asarray(jax.jit(problem.unconstrain)(problem.draws()))
    slopes = np.asarray(jax.jit(jax.vmap(jax.grad(problem.potential)))(z))
    # These have mean zero. Their sds differ a thousandfold, so each is judged by its own.
    terms = np.hstack([slopes, (z - np.median(z, axis=0)) * slopes - 1])
    assert np.abs(terms.mean(axis=0) / stats.sem(terms)).max() < 4.5


def test_the_quadrature_gives_the_quantiles_of_a_skewed_law():
    draws = quadrature(lambda x: np.logaddexp(0, 4 * x[0]) - x[0], 1, 1024)
    assert stats.kstest(np.exp(4 * draws[:, 0]), stats.betaprime(0.25, 0.75).cdf).statistic < 0.003


def test_chains_that_disagree_are_no_reference():
    with pytest.raises(RuntimeError, match="has not converged"):
        long_nuts(lambda x: 200 * ((x**2 - 0.5) ** 2).sum(), 3, 256)
