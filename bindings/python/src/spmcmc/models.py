"""The targets of the Stein Point MCMC paper, compiled, to pass as `log_density`."""

from functools import partial

from numpy.typing import ArrayLike

from ._convert import Array, allocate, as_count, as_draws, as_shape, as_vector
from ._library import Handle, call
from ._target import Target

__all__ = ["goodwin", "goodwin_solve", "igarch", "mixture"]


def mixture(weights: ArrayLike, means: ArrayLike, variances: ArrayLike) -> Target:
    """Return the mixture of N(means[k], variances[k] I) with the given weights."""
    weights = as_vector(weights, "weights")
    count = len(weights)
    means = as_draws(means, "means")
    means = as_shape(means, (count, means.size if count == 1 else means.shape[1]), "means")
    variances = as_shape(variances, (count,), "variances")
    return _model("model_mixture", weights, means, variances, *means.shape)


def igarch(returns: ArrayLike) -> Target:
    """Return the IGARCH posterior of (theta1, theta2) under a flat prior."""
    returns = as_vector(returns, "returns")
    return _model("model_igarch", returns, len(returns))


def goodwin(species: int, times: ArrayLike, observations: ArrayLike, noise_sd: float) -> Target:
    """Return the posterior of the `species + 2` log parameters of the Goodwin oscillator.

    `observations` has a row for each time and a column for each of the first two species.
    """
    species, times = as_count(species, "species"), as_vector(times, "times")
    observations = as_shape(observations, (len(times), 2), "observations")
    noise_sd = float(as_shape(noise_sd, (), "noise_sd"))
    return _model("model_goodwin", species, times, observations, len(times), noise_sd)


def goodwin_solve(species: int, parameters: ArrayLike, times: ArrayLike) -> Array:
    """Return the oscillator's state at each time, for `species + 2` parameters (not logged)."""
    species, times = as_count(species, "species"), as_vector(times, "times")
    parameters = as_shape(parameters, (species + 2,), "parameters")
    states = allocate("times", len(times), species)
    call("goodwin_solve", species, parameters, times, len(times), states)
    return states


def _model(constructor: str, *arguments: Array | float) -> Target:
    # Copies, so that a worker or a forked child rebuilds the model from the same data.
    copies = [each if isinstance(each, int | float) else each.copy() for each in arguments]
    return Target(partial(Handle, "target", constructor, *copies))
