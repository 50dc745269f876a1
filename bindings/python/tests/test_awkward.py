"""Posteriors and bounds that are ordinary for their users, and awkward for a sampler."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import Bounds
from scipy.special import softmax

import spmcmc


def normal(x):
    return -x @ x / 2


@pytest.mark.parametrize(
    ("x0", "bounds", "means"),
    [
        ([0, 0], [(0, None)] * 2, [stats.halfnorm.mean()] * 2),
        ([1, 2], [None, (2, 2)], [0, 2]),
        ([1, 0.5], Bounds(0, 1), [stats.truncnorm.mean(0, 1)] * 2),
    ],
    ids=["a start on a bound", "equal bounds", "SciPy's, from a corner"],
)
def test_bounds_as_people_give_them(x0, bounds, means):
    fit = spmcmc.sample(normal, x0, 100, bounds=bounds, seed=1)
    np.testing.assert_allclose(fit.points.mean(axis=0), means, atol=0.02)
    found = fit.estimate(fit.points[:, 0])
    assert abs(found.mean - means[0]) < 2 * found.error < 0.1


@pytest.mark.parametrize("periodic", [["phase"], "phase", [1], 1])
def test_an_angle_is_sampled_across_its_seam(periodic):
    fit = spmcmc.sample(
        lambda x: (80 * np.cos(x[1]) - x[0] ** 2 / 2, [-x[0], -80 * np.sin(x[1])]),
        {"level": 0, "phase": 0.2},
        100,
        grad=True,
        bounds=[None, (0, 2 * np.pi)],
        periodic=periodic,
        seed=1,
    )
    assert np.mean(fit.variables["phase"] > np.pi) == pytest.approx(0.5, abs=0.04)


def test_an_overflow_away_from_the_start_is_rejected_counted_and_warned_of():
    with pytest.warns(spmcmc.SamplingWarning, match=r"\+inf"):
        fit = spmcmc.sample(
            lambda x: (np.inf if x[0] > 1 else normal(x), -x), [0, 0], 50, grad=True, seed=1
        )
    assert fit.points[:, 0].max() <= 1
    assert fit.diagnostics["n_infinite"] > 0


def test_periodic_refuses_an_unknown_name():
    with pytest.raises(ValueError, match="periodic names 'angle'"):
        spmcmc.sample(normal, {"phase": 1}, 10, bounds=[(0, 6)], periodic=["angle"])


def test_search_box_finds_a_far_mode_unless_it_is_off():
    def share_of_far_mode(**options):
        fit = spmcmc.sample(
            lambda x: np.logaddexp(normal(4 * (x - 7)), normal(4 * (x + 7))),
            [7, 7],
            40,
            bounds=[(-10, 10)] * 2,
            seed=1,
            **options,
        )
        return np.mean(fit.points[:, 0] < 0)

    assert share_of_far_mode() == pytest.approx(0.5, abs=0.06)
    assert share_of_far_mode(search_box=False) == 0


def test_the_warm_up_stays_where_a_solver_can_go():
    """Logistic growth, which is stiff at absurd rates. Its closed form gives the exact answer."""
    times = np.linspace(1, 10, 15)

    def exact(log_rate, log_capacity):
        capacity = np.exp(log_capacity)
        return capacity / (1 + (10 * capacity - 1) * np.exp(-np.exp(log_rate) * times))

    observed = exact(0, np.log(10)) + np.random.default_rng(0).normal(0, 0.1, len(times))

    def posterior(x, sizes):
        return -50 * ((observed - sizes) ** 2).sum(axis=-1) - (x * x).sum(axis=-1) / 8

    def log_density(x):
        rate, capacity = np.exp(x)
        assert rate < 1e4, f"the solver would crawl at {x}"
        solved = solve_ivp(
            lambda _, u: rate * u * (1 - u / capacity), (0, 10), [0.1], t_eval=times, rtol=1e-6
        )
        return posterior(x, solved.y[0]) if solved.success else -np.inf

    axis = np.linspace(-0.05, 0.05, 101)
    grid = np.stack(np.meshgrid(axis, np.log(10) + axis), axis=-1).reshape(-1, 2)
    mean = softmax(posterior(grid, exact(grid[:, :1], grid[:, 1:]))) @ grid
    fit = spmcmc.sample(log_density, [1, 3], 20, seed=1, max_evals=4000)
    np.testing.assert_allclose(fit.points.mean(axis=0), mean, atol=0.002)


@pytest.mark.slow
def test_correlated_intercepts_and_slopes():
    """The effects integrate out, which leaves three parameters for importance sampling."""
    import numpyro
    import numpyro.distributions as dist

    random, groups, size = np.random.default_rng(1), 20, 20
    x = random.normal(size=(groups, size))
    y = random.normal(1, 0.7, (groups, 1)) + random.normal(0.5, 0.3, (groups, 1)) * x
    y += random.normal(size=x.shape)

    def model():
        sds = numpyro.sample("sds", dist.Exponential(np.ones(2)))
        factor = sds[:, None] * numpyro.sample("factor", dist.LKJCholesky(2, 2.0))
        z = numpyro.sample("z", dist.Normal(np.zeros((2, groups))))
        effects = numpyro.sample("mu", dist.Normal(np.zeros((2, 1)), 2)) + factor @ z
        numpyro.sample("y", dist.Normal(effects[0][:, None] + effects[1][:, None] * x), obs=y)

    fit = spmcmc.from_numpyro(model).sample(100, seed=1)

    design = np.stack([np.ones_like(x), x], axis=-1)
    noise = np.linalg.inv(design.mT @ design)
    fitted = noise @ design.mT @ y[..., None]
    sds, rho = random.exponential(size=(20_000, 2)), 2 * random.beta(2, 2, 20_000) - 1
    between = sds[:, None] * sds[..., None] * np.where(np.eye(2), 1, rho[:, None, None])
    precision = np.linalg.inv(between[:, None] + noise)
    pooled, pull = precision.sum(axis=1) + np.eye(2) / 4, (precision @ fitted).sum(axis=1)
    squares = (fitted.mT @ precision @ fitted).sum(axis=1) - pull.mT @ np.linalg.solve(pooled, pull)
    logs = np.linalg.slogdet(precision)[1].sum(axis=1) - np.linalg.slogdet(pooled)[1]
    truth = softmax((logs - squares[:, 0, 0]) / 2) @ sds
    np.testing.assert_allclose(fit.variables["sds"].mean(axis=0), truth, atol=0.03)
