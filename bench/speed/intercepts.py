"""A non-centred varying-intercept model of any size, in Stan, with exact draws of its posterior."""

from typing import Any

import numpy as np
import stanli

from bench.scoring import Array, grid_draws

GROUP_SIZE = 8
SHARED = 4  # the parameters that are not a group's
PRIOR_VARIANCE = 25.0  # of the two coefficients

PROGRAM = """
data { int N; int J; array[N] int group; vector[N] x; vector[N] y; }
parameters { real<lower=0> sigma; real<lower=0> tau; real mu; real beta; vector[J] z; }
model {
  sigma ~ std_normal(); tau ~ std_normal(); mu ~ normal(0, 5); beta ~ normal(0, 5);
  z ~ std_normal();
  y ~ normal(mu + tau * z[group] + beta * x, sigma);
}
"""


class Intercepts:
    """Simulated data, for a posterior of `dim` parameters."""

    def __init__(self, dim: int) -> None:
        self.groups, rng = dim - SHARED, np.random.default_rng(dim)
        self.x = rng.standard_normal((self.groups, GROUP_SIZE))
        effects = 1 + 0.7 * rng.standard_normal((self.groups, 1))
        self.y = effects + 0.5 * self.x + rng.standard_normal(self.x.shape)

    def _program(self) -> dict[str, Any]:
        group = np.repeat(np.arange(1, self.groups + 1), GROUP_SIZE)
        sizes = {"N": len(group), "J": self.groups, "group": group}
        return {"stan_code": PROGRAM, "data": sizes | {"x": self.x.ravel(), "y": self.y.ravel()}}

    def for_stan(self) -> Any:
        return stanli.Model(**self._program())

    def for_bridgestan(self) -> Any:
        return stanli.bridgestan_model(**self._program())

    def draws(self, size: int, rng: np.random.Generator) -> Array:
        """Return independent unconstrained draws. Given the two scales the rest are Gaussian."""
        reach = 20 / np.sqrt(self.groups)  # over ten standard deviations
        box = (-reach / 3, reach / 3), (np.log(0.7) - reach, np.log(0.7) + reach)
        scales = grid_draws(lambda s: self._given(s)[0], box, rng.random((size, 2)), cells=600)
        _, mean, precision = self._given(scales)
        root = np.linalg.cholesky(np.linalg.inv(precision))
        mu, beta = (mean + (root @ rng.standard_normal((size, 2, 1)))[..., 0]).T[..., None]
        sigma, tau = np.exp(scales).T[..., None]
        z_precision = 1 + GROUP_SIZE * tau**2 / sigma**2
        left = self.y.mean(axis=1) - mu - beta * self.x.mean(axis=1)
        z = GROUP_SIZE * tau * left / sigma**2 / z_precision
        z += rng.standard_normal(z.shape) / np.sqrt(z_precision)
        return np.hstack([scales, mu, beta, z])

    def _given(self, scales: Array) -> tuple[Array, Array, Array]:
        """Return the log scales' own log density, and the coefficients' mean and precision."""
        columns = np.stack([np.ones_like(self.x), self.x, self.y], axis=-1)
        means = columns.mean(axis=1)
        deviations = (columns - means[:, None]).reshape(-1, 3)
        within, tau_squared = np.exp(2 * scales).T
        between = tau_squared + within / GROUP_SIZE
        sums = deviations.T @ deviations / within[:, None, None]
        sums += means.T @ means / between[:, None, None]
        precision = sums[:, :2, :2] + np.eye(2) / PRIOR_VARIANCE
        mean = np.linalg.solve(precision, sums[:, :2, 2:])[..., 0]
        misfit = sums[:, 2, 2] - (mean * sums[:, 2, :2]).sum(axis=1)
        volume = self.groups * ((GROUP_SIZE - 1) * np.log(within) + np.log(between))
        prior = scales.sum(axis=1) - (within + tau_squared) / 2
        return prior - (misfit + volume + np.linalg.slogdet(precision)[1]) / 2, mean, precision
