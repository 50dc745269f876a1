"""Passes keyword options to the library, which holds their defaults and ranges."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ._convert import FilePath, as_array, as_count, as_int, as_rows, as_shape, as_text, describe
from ._library import Handle, call


@runtime_checkable
class Box(Protocol):
    """Bounds as SciPy's `Bounds` holds them."""

    lb: Any
    ub: Any


Bounds: TypeAlias = Iterable[Any] | Box


class Options(TypedDict, total=False):
    """The library's options, which docs/options.md describes. None means the default."""

    method: str | None
    chain_length: ArrayLike | None
    criterion: Literal["last", "rand", "infl", "continue"] | None
    transition: Literal["mala", "rwm", "ula", "hmc", "nuts"] | None
    derivatives: Literal["differences", "surrogate"] | None
    residuals: bool | None
    step_size: float | None
    proposal_cov: ArrayLike | None
    preconditioner: ArrayLike | None
    beta: float | None
    removal: Literal["none", "away", "drop"] | None
    drop_rate: float | None
    lower: ArrayLike | None
    upper: ArrayLike | None
    warmup: int | None
    max_evals: int | None
    evidence_error: float | None
    seed: int | None
    chains: int | None
    threads: int | None
    check_gradient: bool | None
    checkpoint: FilePath | None
    checkpoint_interval: float | None
    rule: Literal["greedy", "herding"] | None
    search_mean: ArrayLike | None
    search_cov: ArrayLike | None
    search_local_cov: ArrayLike | None
    search_switch: int | None
    iterations: int | None
    periodic: Iterable[int | str] | int | str | None
    search_box: bool | None
    search_start: bool | None
    keep: bool | int | None
    focus: Any
    focus_values: ArrayLike | None
    trust: Literal["draws", "gradients"] | None


def make_options(options: Mapping[str, object]) -> Handle:
    handle = Handle("options", "options_new")
    for name, value in options.items():
        if name not in Options.__annotations__:
            _set(handle, name, 0)  # the library suggests a spelling, whatever the value's type
        if value is not None:
            _set(handle, name, as_keep(value) if name == "keep" else value)
    return handle


def _set(handle: Handle, name: str, value: object) -> None:
    key = as_text(name, "an option's name")
    if isinstance(value, str | bytes | os.PathLike):
        call("options_set_string", handle, key, as_text(value, name))
    elif isinstance(value, numbers.Integral):
        call("options_set_int", handle, key, as_int(value, name))
    elif isinstance(value, np.bool_):
        call("options_set_int", handle, key, int(value))
    elif (array := as_array(value, name)).ndim == 0:
        call("options_set_double", handle, key, float(array))
    else:
        matrix = as_rows(array, name)
        call("options_set_array", handle, key, matrix, *matrix.shape)


def as_keep(keep: object) -> int:
    """Return the library's form of `keep`, in which -1 stands for all the points."""
    if keep is None or isinstance(keep, bool | np.bool_):
        return -1 if keep else 0
    return as_count(keep, "keep")


def with_periodic(options: Mapping[str, Any], names: Sequence[str]) -> dict[str, object]:
    """Return the options with the names in "periodic" replaced by indices."""
    given = options.get("periodic")
    if given is None:
        return dict(options)
    chosen = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    indices = [i for each in chosen for i in indices_of(each, names, "periodic")]
    return {**options, "periodic": indices or None}


def indices_of(given: Any, names: Sequence[str], option: str) -> list[Any]:
    """A name that is no parameter's own covers its elements, as beta does beta[0] and beta[1]."""
    if not isinstance(given, str):
        return [given]
    if given in names:
        return [names.index(given)]
    if elements := [i for i, name in enumerate(names) if name.startswith(f"{given}[")]:
        return elements
    raise ValueError(f"{option} names {given!r}, which is not among {describe(names)}")


def with_bounds(
    options: Mapping[str, object], bounds: Bounds | None, dim: int
) -> dict[str, object]:
    """Return the options with the bounds added as "lower" and "upper"."""
    if bounds is None:
        return dict(options)
    if options.get("lower") is not None or options.get("upper") is not None:
        raise ValueError("give either bounds, or lower and upper, but not both")
    if isinstance(bounds, Box):
        return {**options, "lower": bounds.lb, "upper": bounds.ub}
    if not np.iterable(bounds) or isinstance(bounds, str | Mapping):
        raise TypeError(f"bounds must be a list of (low, high) pairs, not {describe(bounds)}")
    pairs = list(bounds)
    if dim == 1 and len(pairs) == 2 and not any(map(np.iterable, pairs)):
        pairs = [pairs]
    if len(pairs) != dim:
        raise ValueError(
            f"bounds must have one (low, high) pair for each of the {dim} parameters, "
            f"but has {len(pairs)}"
        )
    box = np.array([_as_interval(pair, f"bounds[{i}]") for i, pair in enumerate(pairs)])
    return {**options, "lower": box.reshape(-1, 2)[:, 0], "upper": box.reshape(-1, 2)[:, 1]}


def _as_interval(pair: Any, name: str) -> ArrayLike:
    try:
        low, high = (None, None) if pair is None else pair
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a (low, high) pair, not {describe(pair)}") from None
    return as_shape([-np.inf if low is None else low, np.inf if high is None else high], (2,), name)
