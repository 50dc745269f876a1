"""Turns what people write into what the library takes, naming the argument when it cannot."""

import decimal
import numbers
import os
import reprlib
import sys
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._library import call

Array: TypeAlias = NDArray[np.float64]
FilePath: TypeAlias = str | os.PathLike[str]

_INT64_MAX = 2**63 - 1
_LARGE_COPY = 1 << 20


def describe(value: object) -> str:
    return "None" if value is None else f"{type(value).__name__} {reprlib.repr(value)}"


def allocate(name: str, rows: int, cols: int) -> Array:
    """Return an empty matrix, unless the library finds it too large."""
    call("check_size", name.encode(), rows, cols)
    return np.empty((rows, cols))


def as_array(value: object, name: str, *, truth_values: bool = False) -> Array:
    """Return value as row-major doubles, with NaN for what is missing, copying only if needed."""
    if isinstance(value, np.ma.MaskedArray):
        data = as_array(value.data, name, truth_values=truth_values)
        return np.where(np.ma.getmaskarray(value), np.nan, data)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be numbers in rows of equal length: {error}") from None
    if array.dtype.kind == "O":
        return np.array([_as_float(each, name) for each in array.flat]).reshape(array.shape)
    refused = array.dtype.kind == "b" and not truth_values
    if refused or not np.can_cast(array.dtype, np.float64, "same_kind"):
        raise TypeError(f"{name} must be real numbers, not {describe(value)}")
    if array.size > _LARGE_COPY and not (array.dtype == np.float64 and array.flags.c_contiguous):
        call("check_size", name.encode(), len(array), array.size // len(array))
    return np.require(array, np.float64, ["C", "A"])


def _as_float(value: Any, name: str) -> float:
    if isinstance(value, numbers.Real | decimal.Decimal):
        return float(value)
    if "pandas" in sys.modules and value is sys.modules["pandas"].NA:
        return np.nan
    raise TypeError(f"{name} must be real numbers, not {describe(value)}")


def as_shape(value: object, shape: tuple[int, ...], name: str) -> Array:
    """Return value in the given shape, from which it may differ only by axes of length 1."""
    array = as_array(value, name)
    if array.shape != shape and array.squeeze().shape != tuple(n for n in shape if n != 1):
        if not shape:
            wanted = "be one number"
        else:
            wanted = f"have length {shape[0]}" if len(shape) == 1 else f"have shape {shape}"
        raise ValueError(f"{name} must {wanted}, but has shape {array.shape}")
    return array.reshape(shape)


def as_vector(value: object, name: str) -> Array:
    array = as_array(value, name)
    if array.squeeze().ndim > 1:
        raise ValueError(f"{name} must be a vector, but has shape {array.shape}")
    return array.reshape(-1)


def as_rows(value: object, name: str) -> Array:
    """Return a matrix, taking a vector as one row."""
    array = as_array(value, name)
    if array.ndim > 2:
        raise ValueError(f"{name} must have one or two axes, but has shape {array.shape}")
    return np.atleast_2d(array)


def as_draws(value: object, name: str) -> Array:
    """Return a matrix, taking a vector as draws of one parameter."""
    array = as_array(value, name)
    return array.reshape(-1, 1) if array.ndim < 2 else as_rows(array, name)


def as_starts(x0: Any, name: str) -> tuple[Array, list[str] | None]:
    """Return the starts, and the labels that a dict, Series or DataFrame gives them."""
    if isinstance(x0, Mapping):
        values = [as_shape(value, (), f"{name}[{key!r}]") for key, value in x0.items()]
        return as_rows(values, name), [str(key) for key in x0]
    labels = list(x0.keys()) if hasattr(x0, "keys") else []
    named = labels and all(isinstance(label, str) for label in labels)
    return as_rows(x0, name), labels if named else None


def as_int(value: Any, name: str) -> int:
    if not isinstance(value, numbers.Integral):
        number = float(as_shape(value, (), name))
        if not number.is_integer():
            raise ValueError(f"{name} must be a whole number, not {number}")
        value = number
    if abs(int(value)) > _INT64_MAX:
        raise ValueError(f"{name} is {value}, past the limit of a 64-bit integer")
    return int(value)


def as_count(value: object, name: str) -> int:
    if isinstance(value, bool):
        raise TypeError(f"{name} must be a whole number, not {value}")
    count = as_int(value, name)
    if count < 0:
        raise ValueError(f"{name} must be positive, not {count}")
    return count


def as_text(value: object, name: str) -> bytes:
    if not isinstance(value, str | bytes | os.PathLike):
        raise TypeError(f"{name} must be a string or a path, not {describe(value)}")
    text = os.fsencode(value)
    if b"\0" in text:
        raise ValueError(f"{name} must not hold a null character")
    return text
