"""Reference draws for a model whose effects are Gaussian once its scales are known.

Integrating the effects out removes the funnel. The scales are drawn from their own margin, and
then the effects exactly.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import cho_solve, solve_triangular
from scipy import optimize, special, stats

from bench.quality.long_nuts import long_nuts
from bench.scoring import Array, sobol

Potential = Callable[[Any], Any]

MOST_SCALES_FOR_QUADRATURE = 4
PILOT_NODES, NODES_A_DRAW = 1024, 4
NODE_LAW = stats.t(4)  # its tails outlast the exponential one of a log scale


def collapsed_draws(potential: Potential, scales: int, effects: int, size: int) -> Array:
    """Draw from exp(-potential), which must be quadratic in all but its first `scales` inputs."""

    def conditional(given: Any) -> tuple[Any, Any, Any]:
        """Return the effects' mean, their precision's factor, and the scales' own potential."""

        def of_effects(u: Any) -> Any:
            return potential(jnp.concatenate([given, u]))

        origin = jnp.zeros(effects)
        factor = jnp.linalg.cholesky(jax.hessian(of_effects)(origin))
        mean = -cho_solve((factor, True), jax.grad(of_effects)(origin))
        return mean, factor, of_effects(mean) + jnp.log(jnp.diag(factor)).sum()

    def complete(given: Any, noise: Any) -> Any:
        mean, factor, _ = conditional(given)
        return jnp.concatenate([given, mean + solve_triangular(factor.T, noise)])

    draw = quadrature if scales <= MOST_SCALES_FOR_QUADRATURE else long_nuts
    drawn = draw(jax.jit(lambda given: conditional(given)[2]), scales, size)
    noise = np.random.default_rng(0).standard_normal((size, effects))
    return np.asarray(jax.lax.map(lambda pair: complete(*pair), (drawn, noise)))


def quadrature(potential: Potential, dim: int, size: int) -> Array:
    """Return `size` nodes of a quasi-random rule for exp(-potential), picked by their weights."""
    peak = optimize.minimize(lambda x: float(potential(x)), np.zeros(dim))
    nodes, weights = _rule(potential, peak.x, peak.hess_inv, PILOT_NODES)
    cov = np.atleast_2d(np.cov(nodes.T, aweights=weights))
    nodes, weights = _rule(potential, weights @ nodes, cov, NODES_A_DRAW * size)
    effective = 1 / (weights @ weights)
    if effective < size:
        raise RuntimeError(f"the quadrature has {effective:.0f} effective nodes for {size} draws")
    # In order of the first scale, so that evenly spaced picks are its quantiles.
    order = np.argsort(nodes[:, 0])
    return nodes[order[np.searchsorted(weights[order].cumsum(), (np.arange(size) + 0.5) / size)]]


def _rule(potential: Potential, centre: Array, cov: Array, count: int) -> tuple[Array, Array]:
    standard = NODE_LAW.ppf(sobol(len(centre), count))
    nodes = centre + standard @ np.linalg.cholesky(cov).T
    logs = -np.array([float(potential(x)) for x in nodes]) - NODE_LAW.logpdf(standard).sum(axis=1)
    # The factorisation fails only at scales so extreme that they hold no mass.
    return nodes, special.softmax(np.where(np.isfinite(logs), logs, -np.inf))
