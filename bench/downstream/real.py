"""Posteriors of the quality benchmark, each with a prediction."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import stats

from bench.downstream.case import Case, sampling
from bench.downstream.families import FAMILY_OF_COLUMN, PREDICTION, family_values
from bench.quality import posteriordb, synthetic
from bench.quality.problem import Problem
from bench.scoring import Array, grid_draws, sobol
from examples.sp500 import load_returns

EXACT_DRAWS = 2**18


def _case(problem: Problem, exact: Array, predict: Callable[[Array], Array]) -> Case:
    """Take the families of the whitened parameters, and one prediction."""
    mean, factor = exact.mean(axis=0), np.linalg.cholesky(np.cov(exact.T))

    def outputs(x: Array) -> Array:
        return np.column_stack([family_values(np.linalg.solve(factor, (x - mean).T).T), predict(x)])

    choose = sampling(problem.joint, problem.starts, grad=True, bounds=problem.bounds)
    families = np.append(FAMILY_OF_COLUMN, PREDICTION)
    return Case(problem.name, choose, outputs, families, lambda: [exact])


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
