"""The compiled models against published values and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import spmcmc
from bench.reproduce import goodwin, igarch
from examples.sp500 import load_returns


def test_the_returns_are_the_papers():
    returns = load_returns()
    assert len(returns) == 2000
    assert returns.var(ddof=1) == pytest.approx(1.96967251, abs=1e-8)


def test_igarch_has_the_known_likelihood_and_gradient():
    theta = [0.015, 0.11]
    assert igarch.posterior().log_density(theta) == pytest.approx(-2936.7265489, abs=1e-7)
    assert igarch.posterior().grad(theta) == pytest.approx([37.360667, -28.647878], abs=1e-6)


def test_the_igarch_reference_has_the_known_moments():
    truth = igarch.reference()
    assert truth.mean == pytest.approx([0.015514, 0.110095], abs=1e-6)
    assert truth.cov.ravel() == pytest.approx([1.29e-5, 3.4494e-5, 3.4494e-5, 1.5312e-4], rel=1e-3)


@pytest.mark.parametrize("species", [2, 3, 8])
def test_goodwin_agrees_with_scipy(species):
    jitter = np.exp(0.2 * np.random.default_rng(species).standard_normal(species + 2))
    theta = goodwin.true_parameters(species) * jitter

    def slope(_, u):
        return (
            np.append(theta[0] / (1 + theta[1] * u[-1] ** 10), theta[2:-1] * u[:-1]) - theta[-1] * u
        )

    times = np.arange(41.0, 81.0)
    want = solve_ivp(slope, (0, 80), np.zeros(species), "DOP853", times, rtol=1e-11, atol=1e-13)
    got = spmcmc.models.goodwin_solve(species, theta, times)
    np.testing.assert_allclose(got, want.y.T, rtol=1e-5, atol=1e-8)
