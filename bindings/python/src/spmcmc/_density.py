"""A log density written in Python, and the checks on what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from ._convert import Array, as_shape, describe
from ._library import GRADIENT_JOINT, GRADIENT_NONE, GRADIENT_SEPARATE

Function: TypeAlias = Callable[..., Any]
Grad: TypeAlias = Function | bool | Literal["separate"] | None
# The log densities, the gradients, and the model's reason for rejecting a point or "".
Values: TypeAlias = tuple[Array | None, Array | None, str]


@dataclass(frozen=True)
class Quoted:
    """What a model's function returns when it has rejected a point, and can say why."""

    value: Any
    reason: str


def unquoted(returned: Any) -> tuple[Any, str]:
    return (returned.value, returned.reason) if isinstance(returned, Quoted) else (returned, "")


def gradient_mode(grad: object) -> int:
    if grad is None or isinstance(grad, bool | np.bool_):
        return GRADIENT_JOINT if grad else GRADIENT_NONE
    if callable(grad):
        return GRADIENT_SEPARATE
    raise TypeError(f"grad must be a function, True or None, not {describe(grad)}")


def as_args(args: object) -> tuple[object, ...]:
    """As in SciPy, anything but a tuple is a single argument. None is no argument."""
    if isinstance(args, tuple):
        return args
    return () if args is None else (args,)


def checked_density(value: object, shape: tuple[int, ...] = ()) -> Array:
    if isinstance(value, tuple) and len(value) == 2 and np.ndim(value[1]) > 0:
        raise TypeError("log_density returned a pair; pass grad=True if it is (value, gradient)")
    return as_shape(value, shape, "the value of log_density")


def checked_gradient(value: object, shape: tuple[int, ...]) -> Array:
    return as_shape(value, shape, "the gradient that grad returned")


def checked_pair(pair: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Check (value, gradient). Outside the support the gradient may be anything, or left out."""
    if isinstance(pair, tuple | list) and len(pair) == 2:
        value = checked_density(pair[0], shape[:-1])
        if np.any(value > -np.inf):
            return value, as_shape(pair[1], shape, "the gradient that log_density returned")
    elif isinstance(pair, float) and not pair > -np.inf:
        value = checked_density(pair, shape[:-1])
    else:
        raise TypeError(
            f"with grad=True, log_density must return (value, gradient), not {describe(pair)}"
        )
    return value, np.full(shape, np.nan)


@dataclass(frozen=True)
class Density:
    """The user's functions. `grad` is set only when the gradient is separate."""

    log_density: Function
    grad: Function | None
    mode: int
    vectorized: bool
    args: tuple[object, ...] = ()  # follow the point in every call

    @classmethod
    def of(
        cls,
        log_density: object,
        grad: object,
        vectorized: bool = False,
        args: tuple[object, ...] = (),
    ) -> "Density":
        if not callable(log_density):
            raise TypeError(f"log_density must be a function, not {describe(log_density)}")
        separate = grad if callable(grad) else None
        return cls(log_density, separate, gradient_mode(grad), vectorized, args)

    def parts(self) -> dict[str, object]:
        return {"log_density": self.log_density, "grad": self.grad}

    def bound(self) -> "Density":
        """Return the same density with functions of the point alone."""
        log_density, grad, args = self.log_density, self.grad, self.args
        if not args:
            return self
        return replace(
            self,
            log_density=lambda x: log_density(x, *args),
            grad=None if grad is None else lambda x: grad(x, *args),
            args=(),
        )

    def evaluate(self, x: Array, need_density: bool, need_gradient: bool) -> Values:
        """Evaluate one point, or rows of them if vectorized. Each call gets an x of its own."""
        value, gradient, reason = None, None, ""
        if need_density or self.mode == GRADIENT_JOINT:
            returned, reason = unquoted(self.log_density(x.copy(), *self.args))
            if self.mode == GRADIENT_JOINT:
                return *checked_pair(returned, x.shape), reason
            value = checked_density(returned, x.shape[:-1])
        if need_gradient and self.grad is not None:
            gradient = checked_gradient(self.grad(x.copy(), *self.args), x.shape)
        return value, gradient, reason
