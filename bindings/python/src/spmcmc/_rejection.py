"""Turns a model's numerical exceptions into rejections, as Stan does."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._convert import Array
from ._density import Function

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


@dataclass(frozen=True)
class Rejecting:
    """A model's value and gradient, at a point or at rows, with -inf wherever it fails."""

    value_and_grad: Function

    def __call__(self, x: Array) -> tuple[Any, ...]:
        try:
            return tuple(self.value_and_grad(x))
        except Exception as error:
            if not is_numerical(error):
                raise
        if x.ndim == 1:
            return -np.inf, np.full(x.shape, np.nan)
        return tuple(map(np.array, zip(*map(self, x), strict=True)))

    def value(self, x: Array) -> Any:
        return self(x)[0]
