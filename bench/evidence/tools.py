"""One model as each tool's user would write it: a regression, and three shares of a whole."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import spmcmc
from bench.scoring import Array

T = np.linspace(-1, 1, 8)
Y = np.array([-0.9, -0.2, -0.6, 0.3, 0.1, 0.5, 1.2, 0.8])
COUNTS, CONCENTRATION = np.array([7, 1, 3]), np.array([2.0, 1.0, 1.5])
POINTS = 200


def log_integral() -> float:
    regression = stats.multivariate_t(shape=0.5 * (np.eye(len(T)) + np.outer(T, T)), df=4)
    shares = stats.dirichlet_multinomial(CONCENTRATION, COUNTS.sum())
    return float(regression.logpdf(Y) + shares.logpmf(COUNTS))


def in_arrays(seed: int) -> spmcmc.Result:
    """The first share is a, and the second is b of what is left. It gives no gradient."""

    def log_density(x: Array) -> float:
        variance, slope, a, b = x
        shares, sd = np.array([a, (1 - a) * b, (1 - a) * (1 - b)]), np.sqrt(variance)
        priors = stats.invgamma.logpdf(variance, 2) + stats.norm.logpdf(slope, 0, sd)
        priors += stats.beta.logpdf([a, b], [2, 1], [2.5, 1.5]).sum()
        counts = stats.multinomial.logpmf(COUNTS, COUNTS.sum(), shares)
        return float(priors + stats.norm.logpdf(Y, slope * T, sd).sum() + counts)

    bounds = [(0, None), (None, None), (0, 1), (0, 1)]
    start = [1, 0, 0.5, 0.5]
    return spmcmc.sample(log_density, start, POINTS, bounds=bounds, seed=seed, evidence_error=0.005)


def in_stan(seed: int) -> spmcmc.Result:
    import stanli

    code = """
      data { vector[8] t; vector[8] y; array[3] int counts; vector[3] concentration; }
      parameters { real<lower=0> variance; real slope; simplex[3] shares; }
      model {
        target += inv_gamma_lpdf(variance | 2, 1) + normal_lpdf(slope | 0, sqrt(variance));
        target += normal_lpdf(y | slope * t, sqrt(variance));
        target += dirichlet_lpdf(shares | concentration) + multinomial_lpmf(counts | shares);
      }"""
    data = {"t": T, "y": Y, "counts": COUNTS, "concentration": CONCENTRATION}
    model = stanli.bridgestan_model(stan_code=code, data=data)
    return spmcmc.from_stan(model).sample(POINTS, seed=seed)


def in_pymc(seed: int) -> spmcmc.Result:
    import pymc as pm

    with pm.Model() as model:
        sd = pm.InverseGamma("variance", 2, 1) ** 0.5
        pm.Normal("y", pm.Normal("slope", 0, sd) * T, sd, observed=Y)
        shares = pm.Dirichlet("shares", CONCENTRATION)
        pm.Multinomial("counts", COUNTS.sum(), shares, observed=COUNTS)
    return spmcmc.from_pymc(model).sample(POINTS, seed=seed)


def in_numpyro(seed: int) -> spmcmc.Result:
    import numpyro
    import numpyro.distributions as dist

    def model() -> None:
        sd: Any = numpyro.sample("variance", dist.InverseGamma(2, 1)) ** 0.5
        slope = numpyro.sample("slope", dist.Normal(0, sd))
        numpyro.sample("y", dist.Normal(slope * T, sd), obs=Y)
        shares = numpyro.sample("shares", dist.Dirichlet(CONCENTRATION))
        numpyro.sample("counts", dist.Multinomial(COUNTS.sum(), shares), obs=COUNTS)

    return spmcmc.from_numpyro(model).sample(POINTS, seed=seed)


WAYS: dict[str, Callable[[int], spmcmc.Result]] = {
    "arrays": in_arrays,
    "Stan": in_stan,
    "PyMC": in_pymc,
    "NumPyro": in_numpyro,
}
