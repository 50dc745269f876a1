"""Chooses how a model is evaluated: compiled, by the point, by the batch, or on workers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from ._callbacks import batch_target, point_target
from ._dask import make_workers
from ._density import Density, Function, as_args
from ._flat_model import FlatModel
from ._guard import Guard
from ._library import Handle
from ._target import Target, is_c_function

LogDensity: TypeAlias = Function | Target | FlatModel


@dataclass(frozen=True)
class Source:
    """How the gradient is had, and what makes the library's target for one guarded call."""

    mode: int
    target: Callable[[int, Guard], Handle]


def make_source(
    log_density: LogDensity,
    grad: object,
    args: object = (),
    vectorized: bool = False,
    executor: object = None,
) -> Source:
    if is_c_function(log_density) or is_c_function(grad):
        raise TypeError("pass C functions as log_density=spmcmc.compiled(f, dim, grad=g)")
    if vectorized not in (True, False):
        raise TypeError(f"vectorized must be True or False, not {vectorized!r}")
    if isinstance(log_density, Target | FlatModel) and grad is not None:
        raise ValueError(f"grad must be left out, as a {type(log_density).__name__} has its own")
    if isinstance(log_density, Target | FlatModel) and as_args(args):
        raise ValueError(f"args must be left out, as a {type(log_density).__name__} holds its data")

    if isinstance(log_density, Target):
        density: Density | Target = log_density
    elif isinstance(log_density, FlatModel):
        density = log_density._density(vectorized)
    else:
        density = Density.of(log_density, grad, vectorized, as_args(args))

    if isinstance(target := density, Target) and executor is None:
        return Source(target._mode, lambda _dim, _guard: target._handle())
    if isinstance(density, Target):
        density = density._as_density()

    if executor is None and not vectorized:
        return Source(density.mode, partial(point_target, density.bound()))
    evaluate = density.evaluate if executor is None else make_workers(density, executor).evaluate
    return Source(density.mode, partial(batch_target, evaluate, density.mode))
