"""Reads the fields and warnings of the library's results."""

import sys
import warnings
from collections.abc import Iterable
from ctypes import c_char_p, c_double, c_int, c_int64, c_size_t
from types import FrameType
from typing import Any

import numpy as np

from ._library import FIELD_DOUBLE, FIELD_INT, FIELD_STRING, FIELD_VECTOR, Handle, call, query
from ._naming import with_names


class SamplingWarning(UserWarning):
    """A doubt about a result.

    Attributes:
        message: The doubt, and what to try.
        code: Its name in docs/warnings.md.
    """

    __module__ = "spmcmc"

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.code = code


def read_fields(handle: Handle) -> dict[str, Any]:
    return {name: read_field(handle, name, kind) for name, kind in _list(handle, "field", c_int)}


def read_warnings(handle: Handle) -> list[SamplingWarning]:
    listed = _list(handle, "warning", c_char_p)
    return [SamplingWarning(with_names(text, handle.namer), code) for code, text in listed]


def issue(doubts: Iterable[SamplingWarning]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=_level_of_user())


def _level_of_user() -> int:
    """Return the stacklevel at which the caller's warning points at the user's line."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level


def _list(handle: Handle, what: str, second_output: type) -> list[list[Any]]:
    (count,) = query(f"result_{what}_count", (handle,), c_size_t)
    return [query(f"result_{what}", (handle, i), c_char_p, second_output) for i in range(count)]


_SCALAR_GETTERS: dict[int, tuple[str, type]] = {
    FIELD_INT: ("result_get_int", c_int64),
    FIELD_DOUBLE: ("result_get_double", c_double),
    FIELD_STRING: ("result_get_string", c_char_p),
}


def read_field(handle: Handle, name: str, kind: int) -> Any:
    arguments = handle, name.encode()
    if kind in _SCALAR_GETTERS:
        getter, output = _SCALAR_GETTERS[kind]
        return query(getter, arguments, output)[0]
    values = np.empty(query("result_shape", arguments, c_size_t, c_size_t))
    call("result_get_array", *arguments, values, values.size)
    return values.reshape(-1) if kind == FIELD_VECTOR else values
