"""The targets whose reference draws come from a formula or from quadrature."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm
from scipy import stats

from bench.quality.problem import FREE, POSITIVE, UNIT, Problem
from bench.scoring import IGARCH_BOX, Array, grid_draws, sobol
from examples.sp500 import load_returns


def normals(dim: int) -> Array:
    return stats.norm.ppf(sobol(dim))


def volatility_log_likelihood(residuals: Any, first: Any, level: Any, arch: Any, keep: Any) -> Any:
    """Return the GARCH(1, 1) log likelihood of all residuals but the first."""

    def step(variance: Any, residual: Any) -> tuple[Any, Any]:
        variance = level + arch * residual**2 + keep * variance
        return variance, variance

    _, variances = jax.lax.scan(step, first, residuals[:-1])
    return norm.logpdf(residuals[1:], 0, jnp.sqrt(variances)).sum()


def igarch() -> Problem:
    returns = load_returns()

    def log_density(x: Any) -> Any:
        return volatility_log_likelihood(returns, returns.var(ddof=1), x[0], x[1], 1 - x[1])

    def on_rows(rows: Array) -> Array:
        return np.asarray(jax.lax.map(log_density, rows, batch_size=100))

    def draws() -> Array:
        return grid_draws(on_rows, IGARCH_BOX, sobol(2))

    return Problem("IGARCH", log_density, [POSITIVE, UNIT], draws, 0.10)


def mixture(
    name: str, share: float, offset: float, limit: float, starts: list[list[float]] | None = None
) -> Problem:
    """Return share N(-offset, I/2) + (1 - share) N(offset, I/2) on the plane."""

    def log_density(x: Any) -> Any:
        low, high = ((x + offset) ** 2).sum(), ((x - offset) ** 2).sum()
        return jnp.logaddexp(np.log(share) - low, np.log(1 - share) - high)

    def draws() -> Array:
        z = np.sqrt(0.5) * normals(2)
        count = round(share * len(z))
        return np.vstack([z[:count] - offset, z[count:] + offset])

    return Problem(name, log_density, [FREE] * 2, draws, limit, given_starts=starts)


def bananas(name: str, count: int, limit: float) -> Problem:
    """Return independent pairs with x1 ~ N(0, 1) and x2 ~ N((x1^2 - 1)/2, 1/4)."""

    def log_density(x: Any) -> Any:
        first, second = x[:count], x[count:]
        return (norm.logpdf(first) + norm.logpdf(second, (first**2 - 1) / 2, 0.5)).sum()

    def draws() -> Array:
        first, noise = np.hsplit(normals(2 * count), 2)
        return np.hstack([first, (first**2 - 1 + noise) / 2])

    return Problem(name, log_density, [FREE] * (2 * count), draws, limit)


def funnel(name: str, effects: int, sd: float, limit: float) -> Problem:
    """Return v ~ N(0, sd^2), and effects whose variance is exp(v)."""

    def log_density(x: Any) -> Any:
        return norm.logpdf(x[0], 0, sd) + norm.logpdf(x[1:], 0, jnp.exp(x[0] / 2)).sum()

    def draws() -> Array:
        z = normals(1 + effects)
        v = sd * z[:, :1]
        return np.hstack([v, np.exp(v / 2) * z[:, 1:]])

    return Problem(name, log_density, [FREE] * (1 + effects), draws, limit)


def student(dim: int = 4, freedom: int = 5) -> Problem:
    centre = np.arange(1.0, dim + 1)

    def log_density(x: Any) -> Any:
        return -(freedom + dim) / 2 * jnp.log1p(((x - centre) ** 2).sum() / freedom)

    def draws() -> Array:
        u = sobol(dim + 1)
        scale = np.sqrt(freedom / stats.chi2.ppf(u[:, :1], freedom))
        return centre + scale * stats.norm.ppf(u[:, 1:])

    return Problem("Student t", log_density, [FREE] * dim, draws, 0.30)


def gaussian(dim: int, limit: float) -> Problem:
    """Return a Gaussian with scales from 0.1 to 10 and neighbours correlated by 0.7."""
    index, scales = np.arange(dim), np.geomspace(0.1, 10, dim)
    mean = 3.0 * (-1) ** index
    cov = 0.7 ** np.abs(index - index[:, None]) * np.outer(scales, scales)
    precision = np.linalg.inv(cov)
    return Problem(
        f"Gaussian {dim}",
        lambda x: -0.5 * (x - mean) @ precision @ (x - mean),
        [FREE] * dim,
        lambda: mean + normals(dim) @ np.linalg.cholesky(cov).T,
        limit,
    )


def problems() -> list[Problem]:
    return [
        igarch(),
        mixture("mixture", 0.5, 1.0, 0.15),
        mixture("unequal mixture", 0.25, 1.5, 0.20, starts=[[-1.5, -1.5], [1.5, 1.5]]),
        bananas("banana", 1, 0.30),
        student(),
        gaussian(2, 0.10),
        gaussian(10, 0.40),
        gaussian(30, 0.45),
    ]
