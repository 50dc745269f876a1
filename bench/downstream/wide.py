"""Two posteriors with many parameters, and outputs that depend on few of them."""

from functools import cached_property

import numpy as np
from scipy import special

from bench.downstream.log_gammas import LogGammas
from bench.scoring import Array, sobol

OF_THREE = ("smooth", "kinked", "oscillating", "threshold")
NEAR_ROUGH = ("near smooth", "near kinked", "near oscillating")
# The rough model misses the real one by this many of its standard deviations.
ROUGHNESS = 0.1
EACH = 3  # the functions in each family


class Autoregressive(LogGammas):
    """Log-gamma variables, mixed so that neighbours have a correlation of 0.5."""

    def __init__(self, dim: int = 60) -> None:
        lags = np.abs(np.subtract.outer(np.arange(dim), np.arange(dim)))
        super().__init__(dim, np.linalg.cholesky(0.5**lags).T.astype(float))
        self.name = f"AR {dim}"
        # The parameters that some outputs depend on.
        self.three = [dim // 12, dim // 3, 2 * dim // 3]


class Multilevel:
    """Noisy measurements of many groups about a line: its level and slope, log tau, the groups."""

    def __init__(self, groups: int = 397) -> None:
        rng = np.random.default_rng(groups)
        self.dim = groups + 3
        self.name = f"multilevel {self.dim}"
        self.three = [0, 2, 10]
        self._design = np.column_stack([np.ones(groups), rng.normal(size=groups)])
        self._noise = rng.uniform(0.3, 1.2, groups) ** 2
        self._y = rng.normal(self._design @ [1.5, -0.7], np.sqrt(0.6**2 + self._noise))

    def joint(self, x: Array) -> tuple[Array, Array]:
        """The priors are flat on the line and on tau."""
        log_tau, groups = x[..., 2:3], x[..., 3:]
        offsets, misses = groups - x[..., :2] @ self._design.T, self._y - groups
        with np.errstate(over="ignore", invalid="ignore"):
            pulls = offsets * np.exp(-2 * log_tau)
            squares = (offsets * pulls).sum(axis=-1, keepdims=True)
            prior = (1 - len(self._y)) * log_tau - squares / 2
            slopes = pulls @ self._design, squares + 1 - len(self._y), misses / self._noise - pulls
            log_density = prior[..., 0] - (misses**2 / self._noise).sum(axis=-1) / 2
        return log_density, np.concatenate(slopes, axis=-1)

    @cached_property
    def _grid(self) -> tuple[Array, Array, Array, Array]:
        """Values of tau, its distribution function, and the line's mean and factor given each."""
        tau = np.linspace(0.2, 1.2, 4001)
        weights = 1 / (tau[:, None] ** 2 + self._noise)
        cov = np.linalg.inv(np.einsum("tg,gi,gj->tij", weights, self._design, self._design))
        mean = np.einsum("tij,tj->ti", cov, weights * self._y @ self._design)
        squares = (weights * (self._y - mean @ self._design.T) ** 2).sum(axis=1)
        mass = special.softmax((np.log(weights).sum(1) + np.linalg.slogdet(cov)[1] - squares) / 2)
        return tau, mass.cumsum() - mass / 2, mean, np.linalg.cholesky(cov)

    def _from_normals(self, z: Array) -> Array:
        grid, below, mean, factor = self._grid
        tau = np.interp(special.ndtr(z[:, 2:3]), below, grid)
        cell = np.rint((tau[:, 0] - grid[0]) / (grid[1] - grid[0])).astype(int)
        line = mean[cell] + np.einsum("nij,nj->ni", factor[cell], z[:, :2])
        variance = 1 / (tau**-2 + 1 / self._noise)
        centre = variance * (line @ self._design.T / tau**2 + self._y / self._noise)
        return np.hstack([line, np.log(tau), centre + np.sqrt(variance) * z[:, 3:]])

    def draws(self, count: int, seed: int) -> Array:
        return self._from_normals(
            np.random.default_rng([self.dim, seed]).normal(size=(count, self.dim))
        )

    def quasi_draws(self, count: int, seed: int) -> Array:
        return self._from_normals(special.ndtri(sobol(self.dim, count, seed)))


Wide = Autoregressive | Multilevel


class Outputs:
    """Functions of three standardised parameters, and of nearly a linear model of them all."""

    FAMILIES = np.repeat([*OF_THREE, *NEAR_ROUGH], EACH)

    def __init__(self, target: Wide) -> None:
        pilot = target.quasi_draws(2**12, 0)
        self.three, self._mean, self._sd = target.three, pilot.mean(axis=0), pilot.std(axis=0)
        slopes = np.random.default_rng(target.dim).normal(size=(target.dim, 1 + EACH))
        self._slopes = slopes / (self.scores(pilot) @ slopes).std(axis=0)

    def scores(self, x: Array) -> Array:
        return (x - self._mean) / self._sd

    def three_of(self, x: Array) -> Array:
        return x[:, self.three]

    def rough(self, x: Array) -> Array:
        return self.scores(x) @ self._slopes[:, :1]

    def __call__(self, x: Array) -> Array:
        z = self.scores(x)
        a, b, c = (z[:, np.roll(self.three, shift)] for shift in range(EACH))
        real = self.rough(x) + ROUGHNESS * z @ self._slopes[:, 1:]
        return np.column_stack(
            [
                special.expit(a + b / 2) * (2 + np.sin(c)),
                np.maximum(a + b / 2, 0) + np.abs(c) / 2,
                np.sin(2 * a + b) + np.cos(b - 1.5 * c),
                a + b / 2 - c / 2 > 0.8,
                np.exp(0.5 * real),
                np.maximum(real - 0.5, 0),
                np.sin(2 * real + 1),
            ]
        )
