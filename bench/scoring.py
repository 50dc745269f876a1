"""Distances from a point set to reference draws, computed without the library under test."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist, pdist
from scipy.stats import norm, qmc

Array = NDArray[np.float64]

REFERENCE_SIZE = 2**15
BLOCK = 16  # rows of distances that fit in cache
# Holds the IGARCH posterior of the S&P 500 returns.
IGARCH_BOX = ((0.0005, 0.045), (0.055, 0.19))


def sobol(dim: int, size: int = REFERENCE_SIZE, seed: int = 0) -> Array:
    """Return scrambled Sobol points inside the open unit cube."""
    return qmc.Sobol(dim, bits=52, rng=seed).random(size)


def grid_draws(
    log_density: Callable[[Array], ArrayLike],
    box: tuple[tuple[float, float], tuple[float, float]],
    uniforms: Array,
    cells: int = 300,
) -> Array:
    """Map `uniforms` to a density on the plane, by inverting its distributions on a grid."""
    edges = [np.linspace(low, high, cells + 1) for low, high in box]
    centres = np.meshgrid(*[(edge[1:] + edge[:-1]) / 2 for edge in edges], indexing="ij")
    values = np.asarray(log_density(np.stack(centres, axis=-1).reshape(-1, 2)))
    mass = np.exp(values - values.max()).reshape(cells, cells)

    def quantiles(u: Array, weights: Array, edge: Array) -> Array:
        return np.interp(u * weights.sum(), np.append(0, weights.cumsum()), edge)

    first = quantiles(uniforms[:, 0], mass.sum(axis=1), edges[0])
    rows = np.searchsorted(edges[0], first) - 1
    second = np.empty_like(first)
    for row in np.unique(rows):
        second[rows == row] = quantiles(uniforms[rows == row, 1], mass[row], edges[1])
    return np.column_stack([first, second])


def distance_between(points: Array, others: Array) -> float:
    """Return the mean distance from one of `points` to one of `others`."""
    total = sum(cdist(points[i : i + BLOCK], others).sum() for i in range(0, len(points), BLOCK))
    return float(total) / (len(points) * len(others))


def distance_within(points: Array) -> float:
    """Return the mean distance over all ordered pairs, the diagonal included."""
    total = 0.0
    for i in range(0, len(points), BLOCK):
        block = points[i : i + BLOCK]
        total += pdist(block).sum() + cdist(block, points[:i]).sum()
    return 2 * total / len(points) ** 2


class Reference:
    """Draws that stand for the target.

    Random draws are compared with each other without the diagonal, which makes the energy
    distance unbiased. Quasi-random draws are a quadrature rule, and keep it.
    """

    def __init__(self, draws: Array, *, random: bool = False, whiten: bool = True) -> None:
        self.mean = draws.mean(axis=0)
        self.cov = np.cov(draws.T)
        self._factor = np.linalg.cholesky(self.cov) if whiten else np.eye(draws.shape[1])
        self._draws = self._standardise(draws)
        self.mean_distance = distance_within(self._draws)
        if random:
            self.mean_distance *= len(draws) / (len(draws) - 1)

    def _standardise(self, points: Array) -> Array:
        return np.ascontiguousarray(np.linalg.solve(self._factor, (points - self.mean).T).T)

    def energy_distance(self, points: Array) -> float:
        """Return 2 E|X - Y| - E|X - X'| - E|Y - Y'|."""
        x = self._standardise(points)
        return 2 * distance_between(x, self._draws) - distance_within(x) - self.mean_distance

    def error_ratio(self, points: Array, n: int) -> float:
        """Return the energy distance over its expectation for n independent draws."""
        return self.energy_distance(points) * n / self.mean_distance

    def spread(self, points: Array) -> float:
        """Return the mean ratio of the points' marginal standard deviations to the target's."""
        return float(np.mean(points.std(axis=0) / np.sqrt(np.diag(self.cov))))


class RankReference(Reference):
    """A reference whose ranks first map each margin to a normal.

    Heavy tails would otherwise set the scale, and hide a bias in the bulk.
    """

    def __init__(self, draws: Array, *, random: bool = False) -> None:
        self._margins = np.sort(draws.T)
        self._scores = norm.ppf((np.arange(len(draws)) + 0.5) / len(draws))
        super().__init__(self._to_normal(draws), random=random)

    def _to_normal(self, points: Array) -> Array:
        pairs = zip(points.T, self._margins, strict=True)
        return np.column_stack([np.interp(x, margin, self._scores) for x, margin in pairs])

    def energy_distance(self, points: Array) -> float:
        return super().energy_distance(self._to_normal(points))

    def spread(self, points: Array) -> float:
        return super().spread(self._to_normal(points))
