"""The n points that stand best for a posterior, by Stein Point MCMC.

>>> fit = spmcmc.sample(log_density, x0, 200, grad=grad, seed=1)
>>> fit.points
"""

from . import models
from ._draws import energy_distance, ksd, ksd_trace, thin, weights
from ._estimate import Estimate
from ._evidence import Evidence
from ._fields import SamplingWarning
from ._gradient import GradientCheck, check_gradient
from ._jax import from_jax
from ._ksd_test import KSDTest, ksd_test
from ._library import simd_path
from ._methods import last_sampler, mcmc, med, sample, stein_points, svgd
from ._model import Model
from ._numpyro import from_numpyro
from ._pymc import from_pymc
from ._result import Result
from ._sampler import Batch, Sampler
from ._stan import from_stan
from ._summary import Summary
from ._target import Target, compiled
from ._thin_fit import thin_fit

__version__ = "0.1.0"

__all__ = [
    "Batch",
    "Estimate",
    "Evidence",
    "GradientCheck",
    "KSDTest",
    "Model",
    "Result",
    "Sampler",
    "SamplingWarning",
    "Summary",
    "Target",
    "check_gradient",
    "compiled",
    "energy_distance",
    "from_jax",
    "from_numpyro",
    "from_pymc",
    "from_stan",
    "ksd",
    "ksd_test",
    "ksd_trace",
    "last_sampler",
    "mcmc",
    "med",
    "models",
    "sample",
    "simd_path",
    "stein_points",
    "svgd",
    "thin",
    "thin_fit",
    "weights",
]
