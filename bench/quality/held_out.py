"""Five targets that were written after the defaults were chosen, each with exact draws."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import beta, gamma, norm
from scipy import stats

from bench.quality.posteriordb import regression
from bench.quality.problem import FREE, POSITIVE, UNIT, Bound, Problem
from bench.quality.synthetic import funnel, normals
from bench.scoring import Array, sobol


def _problem(name: str, density: Any, bounds: list[Bound], draws: Callable[[], Array]) -> Problem:
    """Take the limit that the other targets of about this dimension have."""
    limit = 0.30 if len(bounds) <= 4 else 0.40 if len(bounds) <= 10 else 0.45
    return Problem(name, density, bounds, draws, limit)


def rare_events() -> Problem:
    """Two probabilities and a rate, with the mass piled against their bounds."""

    def log_density(x: Any) -> Any:
        return beta.logpdf(x[0], 1, 30) + beta.logpdf(x[1], 12, 0.5) + gamma.logpdf(x[2], 2)

    def draws() -> Array:
        marginals = stats.beta(1, 30), stats.beta(12, 0.5), stats.gamma(2)
        return np.column_stack([m.ppf(u) for m, u in zip(marginals, sobol(3).T, strict=True)])

    return _problem("rare events", log_density, [UNIT, UNIT, POSITIVE], draws)


def calendar_years() -> Problem:
    """A trend fitted to 15 uncentred years, under the prior 1/sigma."""
    years = np.arange(2005.0, 2020.0)
    y = 380 + 2 * (years - 2005) + np.random.default_rng(0).standard_normal(len(years))

    def draws() -> Array:
        design, u = np.column_stack([np.ones_like(years), years]), sobol(3)
        fitted, squares, *_ = np.linalg.lstsq(design, y)
        sigma = np.sqrt(squares / stats.chi2.ppf(u[:, :1], len(y) - 2))
        noise = np.linalg.solve(np.linalg.qr(design).R, stats.norm.ppf(u[:, 1:]).T).T
        return np.hstack([fitted + sigma * noise, sigma])

    return _problem(
        "calendar years",
        lambda x: regression(y, [years], x) - jnp.log(x[-1]),
        [FREE, FREE, POSITIVE],
        draws,
    )


def sparse_table() -> Problem:
    """The saturated log-linear model of a 2 x 2 x 2 table with small counts, under a flat prior."""
    counts, factor = np.array([40, 3, 7, 1, 12, 2, 1, 5]), np.array([[1, 0], [1, 1]])
    design = np.kron(factor, np.kron(factor, factor))
    return _problem(
        "sparse table",
        lambda x: counts @ design @ x - jnp.exp(design @ x).sum(),
        [FREE] * 8,
        lambda: np.linalg.solve(design, np.log(stats.gamma.ppf(sobol(8), counts)).T).T,
    )


def skewed_walk(dim: int = 20, skew: float = 0.5) -> Problem:
    """A random walk whose steps are sinh(asinh(z) + skew), for standard normal z."""

    def log_density(x: Any) -> Any:
        steps = jnp.diff(x, prepend=0.0)
        z = jnp.sinh(jnp.arcsinh(steps) - skew)
        return (norm.logpdf(z) + (jnp.log1p(z**2) - jnp.log1p(steps**2)) / 2).sum()

    def draws() -> Array:
        return np.cumsum(np.sinh(np.arcsinh(normals(dim)) + skew), axis=1)

    return _problem("skewed walk", log_density, [FREE] * dim, draws)


def problems() -> list[Problem]:
    mild_funnel = funnel("funnel", effects=4, sd=1.0, limit=0.40)
    return [rare_events(), calendar_years(), mild_funnel, sparse_table(), skewed_walk()]
