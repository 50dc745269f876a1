"""A skewed posterior in any dimension, with exact draws."""

from functools import cache

import numpy as np
from scipy import interpolate, special, stats

from bench.downstream.case import Case, quasi_blocks, sampling
from bench.downstream.families import FAMILY_OF_COLUMN, family_values
from bench.scoring import Array, sobol

SHAPE = 4
MEAN, SD = special.digamma(SHAPE), np.sqrt(special.polygamma(1, SHAPE))


@cache
def _score_of_normal() -> interpolate.CubicSpline:
    """The quantile function, which is slow, as a spline in the normal score."""
    z = np.linspace(-7, 7, 281)
    return interpolate.CubicSpline(z, (np.log(stats.gamma.ppf(special.ndtr(z), SHAPE)) - MEAN) / SD)


class LogGammas:
    """A product of log-gamma variables, mixed linearly: by default, rotated and scaled."""

    def __init__(self, dim: int, mix: Array | None = None) -> None:
        self.dim = dim
        self.name = f"d = {dim}"
        rotation = np.linalg.qr(np.random.default_rng([dim, 0]).normal(size=(dim, dim))).Q
        self._mix = rotation * np.geomspace(0.1, 10, dim) if mix is None else mix
        self._unmix = np.linalg.inv(self._mix)

    def scores(self, x: Array) -> Array:
        """Return the standard scores of the independent variables."""
        return x @ self._unmix

    def joint(self, x: Array) -> tuple[Array, Array]:
        """Return the log density and its gradient, at a point or at rows."""
        logs = MEAN + SD * self.scores(x)
        with np.errstate(over="ignore", invalid="ignore"):
            gammas = np.exp(logs)
            return (SHAPE * logs - gammas).sum(axis=-1), SD * (SHAPE - gammas) @ self._unmix.T

    def draws(self, count: int, seed: int) -> Array:
        gammas = np.random.default_rng([self.dim, seed]).gamma(SHAPE, size=(count, self.dim))
        return (np.log(gammas) - MEAN) / SD @ self._mix

    def quasi_draws(self, count: int, seed: int = 0) -> Array:
        return _score_of_normal()(special.ndtri(sobol(self.dim, count, seed))) @ self._mix

    def case(self) -> Case:
        def outputs(x: Array) -> Array:
            return family_values(self.scores(x))

        choose = sampling(self.joint, np.zeros(self.dim), grad=True)
        return Case(self.name, choose, outputs, FAMILY_OF_COLUMN, quasi_blocks(self.quasi_draws))
