"""Turns a model's numerical exceptions into rejections, as Stan does."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._convert import Array
from ._density import Function, Quoted, unquoted
from ._library import at_remote_points

# NumPy's LinAlgError is a ValueError, and SciPy's solvers give up with a RuntimeError.
_NUMERICAL = ArithmeticError, ValueError, AssertionError, RuntimeError
_NEVER_NUMERICAL = NotImplementedError, RecursionError
# Whatever fails in compiled JAX code comes out as a status, and a callback's traceback as text.
_JAX_STATUS = re.compile(r"(INTERNAL|UNKNOWN|RESOURCE_EXHAUSTED|FAILED_PRECONDITION): ")
_NUMERICAL_IN_TEXT = re.compile(
    r"^[\w.]*(Arithmetic|FloatingPoint|Overflow|ZeroDivision|LinAlg|Value|Assertion|Runtime)Error\b",
    re.MULTILINE,
)


def is_numerical(error: Exception) -> bool:
    """Whether the point is to blame, and not the code or the machine."""
    if type(error).__name__ == "JaxRuntimeError" or _JAX_STATUS.match(str(error)):
        return _NUMERICAL_IN_TEXT.search(str(error)) is not None
    return isinstance(error, _NUMERICAL) and not isinstance(error, _NEVER_NUMERICAL)


def is_remote_failure(error: BaseException) -> bool:
    """Whether a model has merely been asked about a point that it was never meant for."""
    return isinstance(error, Exception) and is_numerical(error) and at_remote_points()


@dataclass(frozen=True)
class Rejecting:
    """A model's value and gradient, at a point or at rows, with -inf wherever it fails."""

    value_and_grad: Function

    def __call__(self, x: Array) -> tuple[Any, ...] | Quoted:
        try:
            return tuple(self.value_and_grad(x))
        except Exception as error:
            if not is_numerical(error):
                raise
            reason = _words_of(error)
        if x.ndim == 1:
            return Quoted((-np.inf, np.full(x.shape, np.nan)), reason)
        pairs = [unquoted(self(row))[0] for row in x]
        return Quoted(tuple(map(np.array, zip(*pairs, strict=True))), reason)

    def value(self, x: Array) -> Any:
        pair, reason = unquoted(self(x))
        return Quoted(pair[0], reason) if reason else pair[0]


def _words_of(error: Exception) -> str:
    """Return one line: PyTensor and JAX add whole graphs and tracebacks to a message."""
    text = str(error)
    if inner := _NUMERICAL_IN_TEXT.search(text):
        return text[inner.start() :].splitlines()[0]
    return f"{type(error).__name__}: {text}".splitlines()[0]
