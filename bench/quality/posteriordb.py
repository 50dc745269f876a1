"""Six posteriors from stan-dev/posteriordb, with its Stan draws as the reference."""

import json
import zipfile
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import cauchy, norm

from bench.quality.problem import FREE, POSITIVE, UNIT, Bound, Problem
from bench.quality.synthetic import volatility_log_likelihood
from bench.scoring import Array

ODE_STEPS_A_YEAR = 10


class Posterior:
    """One entry of a clone of posteriordb, named "data-model"."""

    def __init__(self, clone: Path, entry: str) -> None:
        self._root, self._entry = clone / "posterior_database", entry
        data = self._read("data/data", entry.split("-")[0])
        self.data = {key: np.array(value) for key, value in data.items()}

    def _read(self, folder: str, name: str) -> Any:
        with zipfile.ZipFile(self._root / folder / f"{name}.json.zip") as archive:
            return json.loads(archive.read(f"{name}.json"))

    def draws(self) -> Array:
        chains = self._read("reference_posteriors/draws/draws", self._entry)
        return np.vstack([np.column_stack(list(chain.values())) for chain in chains])

    def problem(
        self, name: str, log_density: Any, bounds: list[Bound], limit: float, **rest: Any
    ) -> Problem:
        return Problem(name, log_density, bounds, self.draws, limit, random_draws=True, **rest)


def regression(response: Array, predictors: list[Array], x: Any) -> Any:
    """Return the Gaussian log likelihood of x = (intercept, slopes, sigma)."""
    return norm.logpdf(response, x[0] + np.column_stack(predictors) @ x[1:-1], x[-1]).sum()


def kidiq(clone: Path) -> Problem:
    posterior = Posterior(clone, "kidiq-kidscore_momiq")
    score, iq = posterior.data["kid_score"], posterior.data["mom_iq"]

    def log_density(x: Any) -> Any:
        return regression(score, [iq], x) + cauchy.logpdf(x[-1], 0, 2.5)

    return posterior.problem("kidiq", log_density, [FREE, FREE, POSITIVE], 0.15)


def garch(clone: Path) -> Problem:
    """Sample beta1 as a fraction of 1 - alpha1, which makes the support a box."""
    posterior = Posterior(clone, "garch-garch11")
    y, sigma1 = posterior.data["y"], float(posterior.data["sigma1"])

    def log_density(x: Any) -> Any:
        mu, alpha0, alpha1, fraction = x
        rest = volatility_log_likelihood(y - mu, sigma1**2, alpha0, alpha1, fraction * (1 - alpha1))
        return norm.logpdf(y[0], mu, sigma1) + rest + jnp.log1p(-alpha1)

    def report(x: Array) -> Array:
        return np.column_stack([x[:, :3], x[:, 3] * (1 - x[:, 2])])

    bounds = [FREE, POSITIVE, UNIT, UNIT]
    return posterior.problem("garch", log_density, bounds, 0.30, report=report)


def ark(clone: Path) -> Problem:
    posterior = Posterior(clone, "arK-arK")
    y, order = posterior.data["y"], int(posterior.data["K"])
    lags = [y[order - k : -k] for k in range(1, order + 1)]

    def log_density(x: Any) -> Any:
        prior = norm.logpdf(x[:-1], 0, 10).sum() + cauchy.logpdf(x[-1], 0, 2.5)
        return prior + regression(y[order:], lags, x)

    return posterior.problem("arK", log_density, [FREE] * (order + 1) + [POSITIVE], 0.40)


def mesquite(clone: Path) -> Problem:
    posterior = Posterior(clone, "mesquite-logmesquite")
    data = posterior.data
    logged = ("diam1", "diam2", "canopy_height", "total_height", "density")
    predictors = [np.log(data[key]) for key in logged] + [data["group"]]

    def log_density(x: Any) -> Any:
        return regression(np.log(data["weight"]), predictors, x)

    return posterior.problem("mesquite", log_density, [FREE] * 7 + [POSITIVE], 0.40)


def log_populations(theta: Any, first: Any, years: int) -> Any:
    """Solve the Lotka-Volterra equations by classical Runge-Kutta, for years 0, 1, ..."""
    h = 1 / ODE_STEPS_A_YEAR

    def slope(w: Any) -> Any:
        prey, predators = jnp.exp(w)
        return jnp.stack([theta[0] - theta[1] * predators, theta[3] * prey - theta[2]])

    def step(w: Any, _: None) -> tuple[Any, Any]:
        k1 = slope(w)
        k2 = slope(w + h / 2 * k1)
        k3 = slope(w + h / 2 * k2)
        return w + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(w + h * k3)), w

    _, path = jax.lax.scan(step, jnp.log(first), length=years * ODE_STEPS_A_YEAR + 1)
    return path[::ODE_STEPS_A_YEAR]


def lynx_hare(clone: Path) -> Problem:
    posterior = Posterior(clone, "hudson_lynx_hare-lotka_volterra")
    observed = np.log(np.vstack([posterior.data["y_init"], posterior.data["y"]]))
    rates, rate_sds = np.array([1, 0.05, 1, 0.05]), np.array([0.5, 0.05, 0.5, 0.05])
    log_medians = np.array([np.log(10), np.log(10), -1, -1])

    def log_density(x: Any) -> Any:
        logs = jnp.log(x[4:])
        prior = norm.logpdf(x[:4], rates, rate_sds) + norm.logpdf(logs, log_medians) - logs
        fitted = log_populations(x[:4], x[4:6], len(observed) - 1)
        return prior.sum() + norm.logpdf(observed, fitted, x[6:]).sum()

    prior_centre = [[*rates, *np.exp(log_medians)]]
    return posterior.problem(
        "lynx-hare", log_density, [POSITIVE] * 8, 0.45, given_starts=prior_centre
    )


def eight_schools(clone: Path) -> Problem:
    """Sample (eta, mu, tau), and score (theta, mu, tau) as the reference holds them."""
    posterior = Posterior(clone, "eight_schools-eight_schools_noncentered")
    y, sigma = posterior.data["y"], posterior.data["sigma"]

    def log_density(x: Any) -> Any:
        eta, mu, tau = x[:8], x[8], x[9]
        prior = norm.logpdf(eta).sum() + norm.logpdf(mu, 0, 5) + cauchy.logpdf(tau, 0, 5)
        return prior + norm.logpdf(y, mu + tau * eta, sigma).sum()

    def report(x: Array) -> Array:
        return np.column_stack([x[:, 8:9] + x[:, 9:] * x[:, :8], x[:, 8:]])

    bounds = [FREE] * 9 + [POSITIVE]
    return posterior.problem("eight schools", log_density, bounds, 0.40, report=report)


def problems(clone: Path) -> list[Problem]:
    return [build(clone) for build in (kidiq, garch, ark, mesquite, lynx_hare, eight_schools)]
