"""The models in NumPyro."""

from typing import Any

import jax
import numpyro
import numpyro.distributions as dist
from numpyro.infer import MCMC, NUTS

import spmcmc
from bench.tools.data import Study
from bench.tools.tool import CHAINS, Written


def write(study: Study) -> Written:
    def model() -> None:
        sigma = numpyro.sample("sigma", dist.HalfNormal())
        mu = numpyro.sample("mu", dist.Normal(0, 5).expand([2]))
        if study.is_radon:
            tau = numpyro.sample("tau", dist.HalfNormal())
            b = numpyro.sample("b", dist.Normal(mu[0], tau).expand([study.groups]))
            line = b[study.group] + mu[1] * study.x
        else:
            b = _lines(study, mu)
            line = b[study.group, 0] + b[study.group, 1] * study.x
        numpyro.sample("y", dist.Normal(line, sigma), obs=study.y)

    def nuts(draws: int, seed: int) -> Any:
        lengths = {"num_warmup": draws, "num_samples": draws, "num_chains": CHAINS}
        fit = MCMC(NUTS(model), **lengths, chain_method="vectorized", progress_bar=False)
        fit.run(jax.random.PRNGKey(seed))  # in single precision, its default
        return fit

    return Written(spmcmc.from_numpyro(model), nuts)


def _lines(study: Study, mu: Any) -> Any:
    tau = numpyro.sample("tau", dist.HalfNormal().expand([2]))
    root = numpyro.sample("L", dist.LKJCholesky(2, 2.0))
    numpyro.deterministic("rho", root[1, 0])
    lines = dist.MultivariateNormal(mu, scale_tril=tau[:, None] * root)
    return numpyro.sample("b", lines.expand([study.groups]))
