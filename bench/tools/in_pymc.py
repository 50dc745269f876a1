"""The models in PyMC."""

from typing import Any

import pymc as pm

import spmcmc
from bench.tools.data import Study
from bench.tools.tool import CHAINS, Written


def write(study: Study) -> Written:
    with pm.Model() as model:
        sigma, mu = pm.HalfNormal("sigma"), pm.Normal("mu", 0, 5, shape=2)
        if study.is_radon:
            b = pm.Normal("b", mu[0], pm.HalfNormal("tau"), shape=study.groups)
            line = b[study.group] + mu[1] * study.x
        else:
            b = _lines(study, mu)
            line = b[study.group, 0] + b[study.group, 1] * study.x
        pm.Normal("y", line, sigma, observed=study.y)

    def nuts(draws: int, seed: int) -> Any:
        quiet = {"progressbar": False, "compute_convergence_checks": False}
        lengths = {"tune": draws, "draws": draws, "chains": CHAINS}
        return pm.sample(**lengths, cores=1, random_seed=seed, model=model, **quiet)

    return Written(spmcmc.from_pymc(model), nuts)


def _lines(study: Study, mu: Any) -> Any:
    factor, correlation, sds = pm.LKJCholeskyCov(
        "L", n=2, eta=2, sd_dist=pm.HalfNormal.dist(size=2)
    )
    pm.Deterministic("tau", sds)
    pm.Deterministic("rho", correlation[1, 0])
    return pm.MvNormal("b", mu, chol=factor, shape=(study.groups, 2))
