"""Reads a model's variables out of another sampler's fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convert import Array, as_array, as_shape, describe
from ._fits import Fit
from ._flat_model import FlatModel, Shape


@dataclass(frozen=True)
class Chains:
    """Draws of each variable with the chains end to end, and where each row came from."""

    variables: dict[str, Array]
    chain: NDArray[Any]
    draw: NDArray[Any]
    weights: Array | None
    rows: Any  # an index into the fit's own

    def lengths(self) -> NDArray[np.uintp]:
        starts = np.flatnonzero(self.chain[1:] != self.chain[:-1]) + 1
        return np.diff([0, *starts, len(self.chain)]).astype(np.uintp)

    def locate(self, row: int) -> str:
        return f"chain {self.chain[row]}, draw {self.draw[row]}"


def read_chains(fit: Fit, model: FlatModel, weights: Any) -> Chains:
    """Take the model's free variables by name, and leave the rest."""
    shapes = model._shapes()
    found = fit.variables
    # Samplers leave out a variable that has no elements.
    wanted = {name: shape for name, shape in shapes.items() if 0 not in shape}
    if missing := [name for name in wanted if name not in found]:
        bambi = any(name.removesuffix("_offset") in found for name in missing)
        raise ValueError(
            f"draws lack the model's {', '.join(missing)}; they have {describe(list(found))}"
            + (". For a fit of Bambi's, give from_pymc the Bambi model itself" if bambi else "")
        )
    if ".log_weight" in found and weights is None:  # as R's posterior package saves them
        raise ValueError("draws have importance weights; pass exp(.log_weight) as weights")
    parts = {name: _read(name, found[name], shape, model) for name, shape in wanted.items()}
    first, (_, chain, draw) = next(iter(parts.items()))
    if len(chain) == 0:
        raise ValueError("draws is empty")
    placed = list(parts.items())
    if hasattr(weights, "dims"):
        placed.append(("weights", _read_labelled("weights", weights, (), model)))
        weights = placed[-1][1][0]
    elif weights is not None:
        by_chain = (len(np.unique(chain)), len(chain) // len(np.unique(chain)))
        weights = as_shape(weights, by_chain if np.ndim(weights) > 1 else chain.shape, "weights")
        weights = as_shape(weights.ravel(), chain.shape, "weights")
    for name, (_, other_chain, other_draw) in placed:
        if not (np.array_equal(chain, other_chain) and np.array_equal(draw, other_draw)):
            raise ValueError(
                f"draws of {first} and of {name} must have the same chains and draws, but have "
                f"{_size(chain)} and {_size(other_chain)}"
            )
    order = _chain_by_chain(chain, draw)
    if fit.warmup:
        order = np.arange(len(chain))[order].reshape(len(np.unique(chain)), -1)
        order = order[:, fit.warmup :].ravel()
    variables = {
        name: parts[name][0][order] if name in parts else np.empty((len(chain[order]), *shape))
        for name, shape in shapes.items()
    }
    weights = None if weights is None else weights[order]
    return Chains(variables, chain[order], draw[order], weights, order)


def _chain_by_chain(chain: NDArray[Any], draw: NDArray[Any]) -> Any:
    """Return the order of the rows. `arviz.extract` may have shuffled them."""
    labels, ranks = np.unique(chain, return_inverse=True)
    shuffled = np.count_nonzero(np.diff(ranks)) >= len(labels)
    return np.lexsort((draw, ranks)) if shuffled else slice(None)


def _size(chain: NDArray[Any]) -> str:
    return f"{len(chain):,} draws in {len(np.unique(chain))} chains"


_Part = tuple[Array, NDArray[Any], NDArray[Any]]


def _read(name: str, value: Any, shape: Shape, model: FlatModel) -> _Part:
    if hasattr(value, "dims"):
        return _read_labelled(name, value, shape, model)
    return _read_array(name, value, shape)


def _read_array(name: str, value: Any, shape: Shape) -> _Part:
    array = as_array(value, f"draws of {name}")
    leading = array.ndim - len(shape)
    if leading not in (1, 2) or array.shape[leading:] != shape:
        axes = ", ".join(map(str, ("chain", "draw", *shape)))
        raise ValueError(f"draws of {name} must have shape ({axes}), not {array.shape}")
    chains, length = array.shape[:2] if leading == 2 else (1, len(array))
    chain, draw = np.indices((chains, length)).reshape(2, -1)
    return array.reshape(chains * length, *shape), chain, draw


def _read_labelled(name: str, value: Any, shape: Shape, model: FlatModel) -> _Part:
    """Read an xarray DataArray, whose axes and labels may come in any order."""
    stacked = "sample" in value.dims and "draw" not in value.dims  # as `arviz.extract` leaves it
    leading = ["sample"] if stacked else [axis for axis in ("chain", "draw") if axis in value.dims]
    if leading in ([], ["chain"]):
        raise ValueError(f"draws of {name} must have an axis named draw, but have {value.dims}")
    own = [axis for axis in value.dims if axis not in leading]
    value = value.transpose(*leading, *_in_models_order(name, own, model))
    for axis, length in zip(value.dims[len(leading) :], shape, strict=False):
        value = _aligned(name, value, axis, length, (model.coords or {}).get(axis))
    rows, chain, draw = _read_array(name, value.values, shape)
    if len(own) != len(shape):
        raise ValueError(f"draws of {name} must each have shape {shape}, but have axes {own}")
    if stacked and {"chain", "draw"} <= set(value.coords):
        return rows, value["chain"].values, value["draw"].values
    if "chain" in value.coords:
        chain = np.atleast_1d(value["chain"].values)[chain]
    return rows, chain, value["draw"].values[draw] if "draw" in value.coords else draw


def _in_models_order(name: str, axes: list[str], model: FlatModel) -> Sequence[str]:
    unnamed = [f"{name}_dim_{i}" for i in range(len(axes))]  # ArviZ's default
    known = (model.dims or {}).get(name, unnamed), unnamed
    return next((order for order in known if sorted(order) == sorted(axes)), axes)


def _aligned(name: str, value: Any, axis: str, length: int, labels: Sequence[Any] | None) -> Any:
    """Return the array with one axis in the model's order."""
    if axis not in value.indexes or value.sizes[axis] != length:
        return value
    index = value.indexes[axis]
    if labels is None:
        return value.sortby(axis) if axis.startswith(f"{name}_dim_") else value
    if list(index) == list(labels):
        return value
    order = index.get_indexer(labels) if index.is_unique else [-1]
    if min(order) < 0:
        raise ValueError(
            f"draws of {name} label the axis {axis} with {describe(list(index))}, "
            f"but the model with {describe(list(labels))}"
        )
    return value.isel({axis: order})
