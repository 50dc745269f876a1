"""Finds the draws in the objects that other samplers return."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._convert import describe


@dataclass(frozen=True)
class Fit:
    """Another sampler's variables, as `(chain, draw, ...)` arrays or as xarray's."""

    variables: Mapping[str, Any]
    warmup: int = 0  # the draws at the head of each chain that are not of the posterior


def read_fit(fit: Any) -> Fit:
    if hasattr(fit, "posterior"):  # ArviZ's InferenceData or DataTree
        stats = getattr(fit, "sample_stats", {})
        # Only stanli spells it so, and only stanli leaves its warm-up in the posterior.
        steps = stats["stepsize"].transpose("chain", "draw") if "stepsize" in stats else [[]]
        return Fit(dict(fit.posterior.data_vars), _adapting(steps))
    if hasattr(fit, "data_vars"):  # xarray's Dataset
        return Fit(dict(fit.data_vars))
    if hasattr(fit, "dims") and fit.name is not None:  # `arviz.extract` of one variable
        return Fit({fit.name: fit})
    if hasattr(fit, "get_samples"):  # NumPyro's MCMC
        return Fit(dict(fit.get_samples(group_by_chain=True)))
    if hasattr(fit, "draws") and isinstance(getattr(fit, "variables", None), Mapping):  # stanli
        steps = fit["stepsize__"].reshape(fit.n_chains, -1)
        return Fit({name: fit.draws(name) for name in fit.variables}, _adapting(steps))
    if hasattr(fit, "groups") and isinstance(fit, Mapping):
        raise ValueError(f"draws has no posterior group, only {describe(list(fit))}")
    if isinstance(fit, Mapping):
        return Fit(fit)
    raise TypeError(
        "draws must be an ArviZ object, a dict of (chain, draw, ...) arrays by name, "
        f"or a stanli or NumPyro fit, not {describe(fit)}"
    )


def _adapting(step_sizes: Any) -> int:
    """Count the warm-up, which stanli does not record: after it, the step size is constant."""
    steps = np.asarray(step_sizes)
    changes = np.flatnonzero((np.abs(np.diff(steps)) > 0).any(axis=0))
    if len(changes) == 0 or changes[-1] + 2 == steps.shape[1]:
        return 0
    return int(changes[-1]) + 1
