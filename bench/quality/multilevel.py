"""Multilevel models, all but eight schools on simulated data. Each lists its scales first."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import cauchy, norm
from scipy.special import expit

from bench.quality.collapsed import collapsed_draws
from bench.quality.long_nuts import long_nuts
from bench.quality.problem import FREE, POSITIVE, Bound, Problem
from bench.scoring import Array

DRAWS = 2**14


def _problem(
    name: str,
    log_density: Callable[[Any], Any],
    scales: list[Bound],
    effects: int,
    *,
    conjugate: bool = True,
    by_ranks: bool = False,
) -> Problem:
    """A conjugate model is one whose effects are Gaussian, given the scales and the data."""

    def draws() -> Array:
        if conjugate:
            z = collapsed_draws(problem.potential, len(scales), effects, DRAWS)
        else:
            z = long_nuts(problem.potential, problem.dim, DRAWS)
        return np.asarray(problem.constrain(z))

    bounds = scales + [FREE] * effects
    limit = 0.70 if len(bounds) > 100 else 0.60
    problem = Problem(name, log_density, bounds, draws, limit, random_draws=True, by_ranks=by_ranks)
    return problem


def normal(x: Any, mean: Any = 0.0, sd: Any = 1.0) -> Any:
    """Return the summed log density. On a positive parameter it is a half-normal prior."""
    return norm.logpdf(x, mean, sd).sum()


def binomial(successes: Any, trials: Any, log_odds: Any) -> Any:
    return (successes * log_odds - trials * jnp.logaddexp(0, log_odds)).sum()


def centred_eight_schools() -> Problem:
    """The coaching experiments of Rubin (1981), as (tau, mu, theta)."""
    y = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
    sigma = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])

    def log_density(x: Any) -> Any:
        tau, mu, theta = x[0], x[1], x[2:]
        prior = cauchy.logpdf(tau, 0, 5) + normal(mu, 0, 5) + normal(theta, mu, tau)
        return prior + normal(y, theta, sigma)

    return _problem("centred eight schools", log_density, [POSITIVE], 9)


def varying_intercepts(name: str, groups: int, *, centred: bool) -> Problem:
    """A regression with an intercept for each group. The groups' sizes are very uneven."""
    rng = np.random.default_rng(1)
    group = np.repeat(np.arange(groups), rng.geometric(1 / 6, groups))
    predictor = rng.standard_normal(len(group))
    y = rng.normal(rng.normal(1.5, 0.5, groups)[group] - 0.7 * predictor, 0.8)

    def log_density(x: Any) -> Any:
        (tau, sigma, mu, slope), u = x[:4], x[4:]
        intercepts, prior = (u, normal(u, mu, tau)) if centred else (mu + tau * u, normal(u))
        prior += normal(x[:2]) + normal(x[2:4], 0, 5)
        return prior + normal(y, intercepts[group] + slope * predictor, sigma)

    return _problem(name, log_density, [POSITIVE] * 2, 2 + groups)


def binomial_groups(groups: int = 20) -> Problem:
    """Centred log odds for groups of 20 to 80 trials."""
    rng = np.random.default_rng(2)
    trials = rng.integers(20, 81, groups)
    successes = rng.binomial(trials, expit(rng.normal(-1.5, 0.9, groups)))

    def log_density(x: Any) -> Any:
        tau, mu, log_odds = x[0], x[1], x[2:]
        prior = normal(tau) + normal(mu, 0, 5) + normal(log_odds, mu, tau)
        return prior + binomial(successes, trials, log_odds)

    return _problem("binomial groups", log_density, [POSITIVE], 1 + groups, conjugate=False)


def crossed_effects(subjects: int = 24, items: int = 16) -> Problem:
    """Centred effects of subjects and items, with about half of the pairs observed."""
    rng = np.random.default_rng(3)
    subject, item = np.nonzero(rng.random((subjects, items)) < 0.5)
    y = rng.normal(3 + rng.normal(0, 0.8, subjects)[subject] + rng.normal(0, 0.6, items)[item], 0.7)

    def log_density(x: Any) -> Any:
        (subject_sd, item_sd, sigma, mu), a, b = x[:4], x[4:-items], x[-items:]
        prior = normal(x[:3]) + normal(mu, 0, 5) + normal(a, 0, subject_sd) + normal(b, 0, item_sd)
        return prior + normal(y, mu + a[subject] + b[item], sigma)

    return _problem("crossed effects", log_density, [POSITIVE] * 3, 1 + subjects + items)


def correlated_slopes(groups: int = 25, visits: int = 6) -> Problem:
    """Non-centred growth lines, whose intercepts and slopes have an LKJ(2) correlation."""
    rng = np.random.default_rng(4)
    design = np.vstack([np.ones(visits), np.linspace(0, 2, visits)])
    lines = rng.multivariate_normal([2, -1], [[1, 0.3], [0.3, 0.36]], groups)
    y = rng.normal(lines @ design, 0.6)

    def log_density(x: Any) -> Any:
        sds, sigma, rho, means, z = x[:2], x[2], x[3], x[4:6], x[6:].reshape(groups, 2)
        factor = jnp.array([[1, rho], [0, jnp.sqrt(1 - rho**2)]]) * sds
        prior = normal(x[:3]) + jnp.log1p(-(rho**2)) + normal(means, 0, 5) + normal(z)
        return prior + normal(y, (means + z @ factor) @ design, sigma)

    return _problem("correlated slopes", log_density, [*[POSITIVE] * 3, (-1, 1)], 2 + 2 * groups)


def state_space(steps: int = 110) -> Problem:
    """A centred random walk seen through noise, with both sds unknown."""
    rng = np.random.default_rng(5)
    y = rng.normal(2 + rng.normal(0, 0.3, steps).cumsum(), 0.6)

    def log_density(x: Any) -> Any:
        (step_sd, sigma), level = x[:2], x[2:]
        prior = normal(x[:2]) + normal(level[0], 0, 5) + normal(jnp.diff(level), 0, step_sd)
        return prior + normal(y, level, sigma)

    return _problem("state space", log_density, [POSITIVE] * 2, steps)


def item_response(people: int = 80, items: int = 15) -> Problem:
    """The two-parameter logistic model, with non-centred difficulties and log discriminations."""
    rng = np.random.default_rng(6)
    gaps = rng.standard_normal((people, 1)) - rng.standard_normal(items)
    correct = rng.binomial(1, expit(rng.lognormal(0.2, 0.4, items) * gaps))

    def log_density(x: Any) -> Any:
        (difficulty_sd, discrimination_sd, mu), ability = x[:3], x[-people:]
        z = x[3:-people].reshape(2, items)
        difficulty, discrimination = mu + difficulty_sd * z[0], jnp.exp(discrimination_sd * z[1])
        prior = normal(x[:3], 0, np.array([2, 0.5, 2])) + normal(x[3:])
        return prior + binomial(correct, 1, discrimination * (ability[:, None] - difficulty))

    effects = 1 + 2 * items + people
    return _problem("item response", log_density, [POSITIVE] * 2, effects, conjugate=False)


def gaussian_process(sites: int = 20) -> Problem:
    """A non-centred Matérn 3/2 process of unknown amplitude and length, seen twice a site."""
    rng = np.random.default_rng(7)
    places = np.sort(rng.uniform(0, 10, sites))
    y = rng.normal(1.5 * np.sin(places), 0.5, (2, sites))
    distances = np.sqrt(3) * np.abs(places - places[:, None])

    def log_density(x: Any) -> Any:
        (amplitude, length, sigma), z = x[:3], x[3:]
        kernel = (1 + distances / length) * jnp.exp(-distances / length) + 1e-8 * np.eye(sites)
        log_length = jnp.log(length)
        prior = normal(amplitude, 0, 2) + normal(log_length, 0.5, 0.5) - log_length + normal(sigma)
        return prior + normal(z) + normal(y, amplitude * jnp.linalg.cholesky(kernel) @ z, sigma)

    return _problem("Gaussian process", log_density, [POSITIVE] * 3, sites)


def horseshoe(predictors: int = 15, rows: int = 40, slab: float = 2.0) -> Problem:
    """A non-centred regularised horseshoe (Piironen and Vehtari, 2017), with three true signals."""
    rng = np.random.default_rng(8)
    design = rng.standard_normal((rows, predictors))
    y = rng.normal(design[:, :3] @ [1.5, -1.0, 0.5], 1.0)

    def log_density(x: Any) -> Any:
        (tau, sigma), local, z = x[:2], x[2:-predictors], x[-predictors:]
        sds = ((tau * local) ** -2 + slab**-2) ** -0.5
        prior = cauchy.logpdf(tau, 0, 0.1) + cauchy.logpdf(local).sum() + normal(sigma) + normal(z)
        return prior + normal(y, design @ (sds * z), sigma)

    # The local scales have no variance to whiten by.
    scales = [POSITIVE] * (2 + predictors)
    return _problem("horseshoe", log_density, scales, predictors, by_ranks=True)


def problems() -> list[Problem]:
    return [
        binomial_groups(),
        gaussian_process(),
        horseshoe(),
        varying_intercepts("non-centred intercepts", 30, centred=False),
        crossed_effects(),
        correlated_slopes(),
        varying_intercepts("centred intercepts", 85, centred=True),
        state_space(),
        item_response(),
    ]
