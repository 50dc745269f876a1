"""Builds the object that the installed ArviZ uses: an InferenceData in 0, and a DataTree in 1."""

import arviz as az
import xarray as xr


def from_groups(groups, **labels):
    if az.__version__.startswith("0."):
        return az.from_dict(**groups, **labels)
    return az.from_dict(groups, **labels)


def posterior(data):
    return xr.Dataset(dict(data.posterior.data_vars))
