"""The densities, each with its constant in closed form or by quadrature."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import stats
from scipy.special import betaln, gammaln, logsumexp

from bench.evidence.problem import Problem
from bench.scoring import Array


def _correlation(dim: int, neighbours: float) -> Array:
    return neighbours ** np.abs(np.subtract.outer(np.arange(dim), np.arange(dim)))


def regression(dim: int, rows: int) -> Problem:
    """Collinear predictors, with a normal and inverse gamma prior. The variance comes last."""
    random, count = np.random.default_rng(dim), dim - 1
    design = random.multivariate_normal(np.zeros(count), _correlation(count, 0.8), rows)
    y = design @ random.normal(size=count) + 0.7 * random.normal(size=rows)
    marginal = stats.multivariate_t(shape=np.eye(rows) + 4 * design @ design.T, df=4)
    body = f"""
      target += inv_gamma_lpdf(x[{dim}] | 2, 2) + normal_lpdf(x[:{count}] | 0, 2 * sqrt(x[{dim}]));
      target += normal_lpdf(y | design * x[:{count}], sqrt(x[{dim}]));"""
    lower = [*[-np.inf] * count, 0]
    return Problem(dim, body, marginal.logpdf(y), {"design": design, "y": y}, lower)


def proportions() -> Problem:
    """Four binomial rates with flat priors, two of them piled against a bound."""
    hits, misses = np.array([0, 3, 40, 12]), np.array([9, 4, 160, 0])
    body = "target += dot_product(hits, log(x)) + dot_product(misses, log1m(x));"
    return Problem(
        4, body, betaln(hits + 1, misses + 1).sum(), {"hits": hits, "misses": misses}, 0, 1
    )


def rates() -> Problem:
    """Ten Poisson rates with small counts, and exponential priors."""
    counts, exposure = np.array([0, 0, 1, 1, 2, 3, 5, 8, 13, 40]), np.linspace(1, 30, 10)
    body = "target += dot_product(counts, log(x)) - dot_product(exposure + 1, x);"
    constant = np.sum(gammaln(counts + 1) - (counts + 1) * np.log(exposure + 1))
    return Problem(10, body, constant, {"counts": counts, "exposure": exposure}, 0)


def skewed(dim: int) -> Problem:
    """Logarithms of gamma variables, mixed so that no one margin holds the skew."""
    unmix = np.linalg.inv(np.linalg.cholesky(_correlation(dim, 0.5)))
    body = f"vector[{dim}] u = unmix * x; target += sum(4 * u - exp(u));"
    return Problem(dim, body, dim * gammaln(4) - np.linalg.slogdet(unmix)[1], {"unmix": unmix})


def modes(dim: int, masses: list[float], widths: list[float]) -> Problem:
    """Separate normal modes in a box."""
    centres = np.random.default_rng(dim).permuted(
        np.tile(np.linspace(-4, 4, len(masses)), (dim, 1)), axis=1
    )
    body = f"""
      vector[{len(masses)}] parts;
      for (k in 1:{len(masses)})
        parts[k] = log(masses[k]) + normal_lpdf(x | col(centres, k), widths[k]);
      target += log_sum_exp(parts);"""
    data = {"centres": centres, "masses": masses, "widths": widths}
    return Problem(dim, body, np.log(sum(masses)), data, -10, 10)


def banana() -> Problem:
    body = "target += -square(x[1]) / 2 - square(x[2] - square(x[1])) / (2 * square(0.3));"
    return Problem(2, body, np.log(2 * np.pi * 0.3))


def student() -> Problem:
    """Three degrees of freedom, in five dimensions."""
    constant = gammaln(1.5) - gammaln(4) + 2.5 * np.log(3 * np.pi)
    return Problem(5, "target += -4 * log1p(dot_self(x) / 3);", constant)


def funnel() -> Problem:
    """Neal's, in ten dimensions."""
    body = "target += normal_lpdf(x[1] | 0, 3) + normal_lpdf(x[2:] | 0, exp(x[1] / 2));"
    return Problem(10, body, 0.0)


def multilevel(dim: int, centred: bool) -> Problem:
    """Groups of three. x has their sd within and between, their mean, and then each one's own."""
    random, groups, each = np.random.default_rng(dim), dim - 3, 3
    y = random.normal(1, 0.8, (groups, 1)) + random.normal(size=(groups, each))
    effects = "x[4:]" if centred else "x[3] + x[2] * x[4:]"
    body = f"""
      target += std_normal_lpdf(x[:2]) + 2 * log(2) + normal_lpdf(x[3] | 0, 5);
      target += normal_lpdf(x[4:] | {"x[3], x[2]" if centred else "0, 1"});
      for (k in 1:{each}) target += normal_lpdf(col(y, k) | {effects}, x[1]);"""
    return Problem(dim, body, _multilevel_constant(y), {"y": y}, [0, 0, *[-np.inf] * (dim - 2)])


def _multilevel_constant(y: Array) -> float:
    """The means are integrated out exactly, and the two scales on a grid of their logarithms."""
    (groups, each), means = y.shape, y.mean(axis=1)
    logs, step = np.linspace(-16, 3, 2000, retstep=True)
    within, between = np.exp(logs)[:, None], np.exp(logs)[None, :]
    of_mean = between**2 + within**2 / each
    log_density = (
        -groups * (each - 1) / 2 * np.log(2 * np.pi * within**2)
        - groups / 2 * np.log(each)
        - np.sum((y - means[:, None]) ** 2) / (2 * within**2)
        - (groups - 1) / 2 * np.log(2 * np.pi * of_mean)
        - np.log(groups) / 2
        - groups * means.var() / (2 * of_mean)
        + stats.norm.logpdf(means.mean(), 0, np.sqrt(25 + of_mean / groups))
        + stats.halfnorm.logpdf(within)
        + stats.halfnorm.logpdf(between)
    )
    return float(logsumexp(log_density + np.log(within * between * step**2)))


MAKERS: dict[str, Callable[[], Problem]] = {
    "regression-2": partial(regression, 2, 8),
    "banana": banana,
    "three-modes": partial(modes, 2, [0.7, 2.0, 0.3], [0.3, 0.8, 0.5]),
    "proportions": proportions,
    "regression-5": partial(regression, 5, 30),
    "Student": student,
    "two-modes": partial(modes, 6, [1.0, 3.0], [0.7, 1.2]),
    "rates": rates,
    "multilevel-10": partial(multilevel, 10, centred=False),
    "funnel": funnel,
    "regression-30": partial(regression, 30, 80),
    "skewed-30": partial(skewed, 30),
    "regression-100": partial(regression, 100, 200),
    "multilevel-100": partial(multilevel, 100, centred=True),
    "multilevel-400": partial(multilevel, 400, centred=False),
}


@cache
def problem(name: str) -> Problem:
    return MAKERS[name]()
