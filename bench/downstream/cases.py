"""Posteriors, each with outputs whose true means are known."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special, stats

from bench.downstream.families import FAMILY_OF_COLUMN, family_values
from bench.quality import posteriordb, synthetic
from bench.quality.problem import Problem
from bench.scoring import Array, grid_draws, sobol
from examples.sp500 import load_returns

PREDICTION = "prediction"
EXACT_DRAWS = 2**18


@dataclass
class Case:
    """`outputs` maps rows of parameters to a column for each entry of `families`."""

    name: str
    arguments: dict[str, Any]  # of `spmcmc.sample`
    outputs: Callable[[Array], Array]
    families: Array
    exact_outputs: Callable[[], Iterable[Array]]  # in blocks of one size

    @property
    def dim(self) -> int:
        return int(np.shape(self.arguments["x0"])[-1])

    @cached_property
    def truth(self) -> tuple[Array, Array]:
        """Each output's posterior mean and standard deviation."""
        blocks = [(v.mean(axis=0), np.square(v).mean(axis=0)) for v in self.exact_outputs()]
        mean, square = np.mean(blocks, axis=0)
        return mean, np.sqrt(square - mean**2)


class LogGammas:
    """A rotated, scaled product of log-gamma variables."""

    SHAPE = 4
    MEAN, SD = special.digamma(SHAPE), np.sqrt(special.polygamma(1, SHAPE))

    def __init__(self, dim: int) -> None:
        self.dim = dim
        rotation = np.linalg.qr(np.random.default_rng([dim, 0]).normal(size=(dim, dim))).Q
        self._mix = rotation * np.geomspace(0.1, 10, dim)
        self._unmix = np.linalg.inv(self._mix)

    def scores(self, x: Array) -> Array:
        """Return the standard scores of the independent variables."""
        return x @ self._unmix

    def joint(self, x: Array) -> tuple[Array, Array]:
        """Return the log density and its gradient, at a point or at rows."""
        logs = self.MEAN + self.SD * self.scores(x)
        with np.errstate(over="ignore", invalid="ignore"):
            gammas = np.exp(logs)
            slopes = self.SD * (self.SHAPE - gammas)
            return (self.SHAPE * logs - gammas).sum(axis=-1), slopes @ self._unmix.T

    def draws(self, count: int, seed: int) -> Array:
        gammas = np.random.default_rng([self.dim, seed]).gamma(self.SHAPE, size=(count, self.dim))
        return (np.log(gammas) - self.MEAN) / self.SD @ self._mix

    def quasi_draws(self, count: int) -> Array:
        gammas = stats.gamma.ppf(sobol(self.dim, count), self.SHAPE)
        return (np.log(gammas) - self.MEAN) / self.SD @ self._mix

    def case(self) -> Case:
        """The truth comes from 4,000,000 independent draws."""

        def outputs(x: Array) -> Array:
            return family_values(self.scores(x))

        return Case(
            f"d = {self.dim}",
            {"log_density": self.joint, "x0": np.zeros(self.dim), "grad": True},
            outputs,
            FAMILY_OF_COLUMN,
            lambda: (outputs(self.draws(20_000, seed)) for seed in range(10**6, 10**6 + 200)),
        )


def _case(problem: Problem, exact: Array, predict: Callable[[Array], Array]) -> Case:
    """Take the families of the whitened parameters, and one prediction."""
    mean, factor = exact.mean(axis=0), np.linalg.cholesky(np.cov(exact.T))

    def outputs(x: Array) -> Array:
        return np.column_stack([family_values(np.linalg.solve(factor, (x - mean).T).T), predict(x)])

    arguments = {"log_density": problem.joint, "x0": problem.starts, "bounds": problem.bounds}
    families = np.append(FAMILY_OF_COLUMN, PREDICTION)
    return Case(
        problem.name, {**arguments, "grad": True}, outputs, families, lambda: [outputs(exact)]
    )


def igarch() -> Case:
    """Predict the chance that the index falls by over 2% on the next day."""
    problem, returns = synthetic.igarch(), load_returns()

    def predict(x: Array) -> Array:
        variance = returns.var(ddof=1)
        for value in returns:
            variance = x[:, 0] + x[:, 1] * value**2 + (1 - x[:, 1]) * variance
        return stats.norm.cdf(-2 / np.sqrt(variance))

    return _case(problem, problem.draws(), predict)


def mesquite(clone: Path) -> Case:
    """Predict the expected leaf weight, in grams, of the first bush."""
    data = posteriordb.Posterior(clone, "mesquite-logmesquite").data
    logged = ("diam1", "diam2", "canopy_height", "total_height", "density")
    y = np.log(data["weight"])
    design = np.column_stack([np.ones_like(y), *(np.log(data[k]) for k in logged), data["group"]])
    rows, columns = design.shape
    # The priors are flat, so sigma² is an inverse chi-square and the rest are normal given it.
    fitted, squares, *_ = np.linalg.lstsq(design, y)
    u = sobol(columns + 1, EXACT_DRAWS)
    sigma = np.sqrt(squares / stats.chi2.ppf(u[:, :1], rows - columns - 1))
    noise = np.linalg.solve(np.linalg.qr(design).R, stats.norm.ppf(u[:, 1:]).T).T
    return _case(
        posteriordb.mesquite(clone),
        np.hstack([fitted + sigma * noise, sigma]),
        lambda x: np.exp(x[:, :-1] @ design[0] + x[:, -1] ** 2 / 2),
    )


def eight_schools(clone: Path) -> Case:
    """Predict the chance that coaching helps in a new school."""
    data = posteriordb.Posterior(clone, "eight_schools-eight_schools_noncentered").data
    y, sigma = data["y"], data["sigma"]

    def marginal(rows: Array) -> Array:
        mu, tau = rows.T
        fit = stats.norm.logpdf(y, mu[:, None], np.hypot(sigma, tau[:, None])).sum(axis=1)
        return fit + stats.norm.logpdf(mu, 0, 5) + stats.cauchy.logpdf(tau, 0, 5)

    u = sobol(len(y) + 2, EXACT_DRAWS)
    mu, tau = np.hsplit(grid_draws(marginal, ((-15, 25), (0, 60)), u[:, :2], cells=1500), 2)
    precision = 1 + (tau / sigma) ** 2
    eta = tau * (y - mu) / sigma**2 / precision + stats.norm.ppf(u[:, 2:]) / np.sqrt(precision)
    return _case(
        posteriordb.eight_schools(clone),
        np.hstack([eta, mu, tau]),
        lambda x: stats.norm.cdf(x[:, -2] / x[:, -1]),
    )


def gaussian() -> Case:
    """Predict the length of the parameter vector."""
    problem = synthetic.gaussian(30, 0.45)
    return _case(problem, problem.draws(), lambda x: np.linalg.norm(x, axis=1))


def real_cases(clone: Path | None) -> list[Case]:
    return [igarch(), *([mesquite(clone), eight_schools(clone)] if clone else []), gaussian()]
