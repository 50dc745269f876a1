"""Funnels, ridges, heavy tails and far modes: shapes that no linear map makes round."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.scipy.special import logsumexp
from jax.scipy.stats import cauchy, norm
from scipy import stats

from bench.quality.multilevel import centred_eight_schools
from bench.quality.problem import FREE, Problem
from bench.quality.synthetic import bananas, funnel, normals
from bench.scoring import Array, sobol


def ridge(dim: int, width: float, limit: float) -> Problem:
    """Return x1 ~ N(1, 1/2), and the rest N(x1^2, width^2)."""
    sd = np.sqrt(0.5)

    def log_density(x: Any) -> Any:
        return norm.logpdf(x[0], 1, sd) + norm.logpdf(x[1:], x[0] ** 2, width).sum()

    def draws() -> Array:
        z = normals(dim)
        first = 1 + sd * z[:, :1]
        return np.hstack([first, first**2 + width * z[:, 1:]])

    return Problem(f"ridge {dim}", log_density, [FREE] * dim, draws, limit)


def ring(width: float = 0.02) -> Problem:
    """Return a radius of N(1, width^2) at any angle. The origin has no gradient to start from."""

    def log_density(x: Any) -> Any:
        radius = jnp.linalg.norm(x)
        return norm.logpdf(radius, 1, width) - jnp.log(radius)

    def draws() -> Array:
        u = sobol(2)
        radius, angle = stats.norm.ppf(u[:, :1], 1, width), 2 * np.pi * u[:, 1:]
        return radius * np.hstack([np.cos(angle), np.sin(angle)])

    return Problem("ring", log_density, [FREE] * 2, draws, 0.50, given_starts=[[1, 0]])


def cauchys(dim: int = 5) -> Problem:
    return Problem(
        "Cauchy",
        lambda x: cauchy.logpdf(x).sum(),
        [FREE] * dim,
        lambda: stats.cauchy.ppf(sobol(dim)),
        0.60,
    )


def modes_in_a_box(dim: int = 6, modes: int = 4) -> Problem:
    """Return far-apart Gaussians of equal mass. The bounds cut off less than 1e-6 of it."""
    centres = np.random.default_rng(0).uniform(-7, 7, (modes, dim))
    sds = np.linspace(0.3, 0.6, modes)[:, None]

    def log_density(x: Any) -> Any:
        return logsumexp(norm.logpdf(x, centres, sds).sum(axis=1))

    def draws() -> Array:
        z = normals(dim).reshape(modes, -1, dim)
        return (centres[:, None] + sds[:, None] * z).reshape(-1, dim)

    return Problem("modes in a box", log_density, [(-10, 10)] * dim, draws, 0.40)


def problems() -> list[Problem]:
    shapes = [
        funnel("deep funnel", effects=9, sd=3.0, limit=1.0),
        ridge(2, 0.05, 0.50),
        ridge(6, 0.1, 0.60),
        ring(),
        cauchys(),
        bananas("five bananas", 5, 0.45),
        modes_in_a_box(),
    ]
    return [*(replace(shape, by_ranks=True) for shape in shapes), centred_eight_schools()]
