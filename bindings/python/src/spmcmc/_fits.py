"""Finds the draws in the objects that other samplers return."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._convert import describe

_OUTPUT_GROUPS = "predictions", "posterior_predictive", "log_likelihood"


@dataclass(frozen=True)
class Fit:
    """Another sampler's variables, as `(chain, draw, ...)` arrays or as xarray's."""

    variables: Mapping[str, Any]
    warmup: int = 0  # the draws at the head of each chain that are not of the posterior
    parameters: Collection[str] | None = None  # the free variables, if the sampler says which
    outputs: Sequence[Mapping[str, Any]] = ()  # what was worked out from the draws, and kept apart
    log_density: Any = None  # only if it is that of the variables as they stand
    draws_first: bool = False  # the arrays are (draw, chain, ...) instead
    index_base: int = 0  # of the elements' names

    def chains_first(self) -> "Fit":
        if not self.draws_first:
            return self
        swapped = {name: values.swapaxes(0, 1) for name, values in self.variables.items()}
        return Fit(swapped, parameters=self.parameters)


def read_fit(fit: Any, name: str) -> Fit:
    if hasattr(fit, "stan_variables") and hasattr(fit, "draws"):
        return _of_cmdstanpy(fit)
    if hasattr(fit, "posterior"):  # ArviZ's InferenceData or DataTree
        return _of_arviz(fit)
    if len(getattr(fit, "data_vars", ())) > 0:  # xarray's Dataset
        return Fit(dict(fit.data_vars))
    if hasattr(fit, "variable") and fit.name is not None:  # `arviz.extract` of one variable
        return Fit({fit.name: fit})
    if hasattr(fit, "get_samples"):
        return _of_numpyro(fit, name)
    if hasattr(fit, "get_chain"):
        return _of_emcee(fit, name)
    if hasattr(fit, "draws") and isinstance(getattr(fit, "variables", None), Mapping):
        return _of_stanli(fit)
    if hasattr(fit, "groups") and isinstance(fit, Mapping):
        raise ValueError(f"{name} has no posterior group, only {describe(list(fit))}")
    if isinstance(fit, Mapping):
        return Fit(fit)
    raise TypeError(
        f"{name} must be an ArviZ object, a dict of (chain, draw, ...) arrays by name, "
        f"or a fit of CmdStanPy, stanli, NumPyro or emcee, not {describe(fit)}"
    )


def _of_arviz(fit: Any) -> Fit:
    stats = getattr(fit, "sample_stats", {})
    # Only stanli spells it so, and only stanli leaves its warm-up in the posterior.
    steps = stats["stepsize"].transpose("chain", "draw") if "stepsize" in stats else [[]]
    outputs = [dict(fit[group].data_vars) for group in _OUTPUT_GROUPS if hasattr(fit, group)]
    return Fit(dict(fit.posterior.data_vars), _adapting(steps), outputs=outputs)


def _of_cmdstanpy(fit: Any) -> Fit:
    chains = getattr(fit, "chains", 1)
    variables = {
        name: values.reshape(chains, len(values) // chains, *values.shape[1:])
        for name, values in fit.stan_variables().items()
    }
    return Fit(variables, index_base=1)


def _of_stanli(fit: Any) -> Fit:
    warmup = _adapting(fit["stepsize__"].reshape(fit.n_chains, -1))
    return Fit({name: fit.draws(name) for name in fit.variables}, warmup, index_base=1)


def _adapting(step_sizes: Any) -> int:
    """Count the warm-up, which stanli does not record: after it, the step size is constant."""
    steps = np.asarray(step_sizes)
    changes = np.flatnonzero((np.abs(np.diff(steps)) > 0).any(axis=0))
    if len(changes) == 0 or changes[-1] + 2 == steps.shape[1]:
        return 0
    return int(changes[-1]) + 1


def _of_numpyro(mcmc: Any, name: str) -> Fit:
    if mcmc.last_state is None:
        raise ValueError(f"{name} has no draws yet; call its run first")
    samples = mcmc.get_samples(group_by_chain=True)
    if not isinstance(samples, Mapping):  # from a potential function of one array
        return Fit({"x": samples})
    return Fit(dict(samples), parameters=getattr(mcmc.last_state, "z", None))


def _of_emcee(sampler: Any, name: str) -> Fit:
    """Read an `EnsembleSampler`, or its backend."""
    if sampler.iteration == 0:
        raise ValueError(f"{name} has no draws yet; call its run_mcmc first")
    chain, blobs = sampler.get_chain(), sampler.get_blobs()
    columns = getattr(sampler, "parameter_names", None) or {"x": slice(None)}
    variables = {key: chain[..., index] for key, index in columns.items()}
    derived = {}
    if blobs is not None:
        derived = {key: blobs[key] for key in blobs.dtype.names or ()} or {"blobs": blobs}
    return Fit(
        variables | {key: values for key, values in derived.items() if key not in variables},
        parameters=list(columns),
        log_density=sampler.get_log_prob(),
        draws_first=True,
    )
