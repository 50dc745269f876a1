"""Compiled densities, which run with no interpreter in the loop."""

import ctypes
import os
from collections.abc import Callable
from ctypes import c_char_p, c_int, c_size_t, c_void_p
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._convert import Array, FilePath, as_array, as_count, as_rows, as_text, describe
from ._density import Density, Quoted
from ._library import GRADIENT_JOINT, GRADIENT_NONE, GRADIENT_SEPARATE, Handle, query


class Target:
    """A compiled density with its gradient, to pass as `log_density`.

    `compiled` and the functions of `spmcmc.models` make these.

    Attributes:
        dim: The number of parameters.
    """

    def __init__(self, make: Callable[[], Handle], portable: bool = True) -> None:
        # The recipe is kept so that a target can be made again after a fork, or on a worker.
        self._make, self._portable = make, portable
        self._made = make()
        info = query("target_info", (self._made,), c_size_t, c_int)
        self.dim: int = info[0]
        self._mode: int = info[1]

    def log_density(self, x: ArrayLike) -> Any:
        """Return the log density at one point `(d,)`, or at each row of `(k, d)`."""
        values = self._evaluate(x, density=True, gradient=False)[0]
        return values if values.ndim else float(values)

    def grad(self, x: ArrayLike) -> Array:
        """Return the gradient at one point `(d,)`, or at each row of `(k, d)`."""
        return self._evaluate(x, density=False, gradient=True)[1]

    def __repr__(self) -> str:
        return f"<spmcmc.Target of {self.dim} parameters>"

    def __reduce__(self) -> tuple[Any, ...]:
        if not self._portable:
            raise TypeError(
                "an address means nothing in another process; "
                "give compiled() a library with symbol names, and an array as user_data"
            )
        return Target, (self._make,)

    def _evaluate(
        self, x: ArrayLike, density: bool = True, gradient: bool = True
    ) -> tuple[Array, Array]:
        return self._evaluate_quoting(x, density, gradient)[:2]

    def _evaluate_quoting(
        self, x: ArrayLike, density: bool, gradient: bool
    ) -> tuple[Array, Array, str]:
        x = as_array(x, "x")
        points = as_rows(x, "x")
        values, gradients = np.empty(x.shape[:-1]), np.empty(x.shape)
        outputs = values if density else None, gradients if gradient else None
        arguments = self._handle(), points, *points.shape, *outputs
        (reason,) = query("target_evaluate_quoting", arguments, c_char_p)
        return values, gradients, reason

    def _answer(self, x: Array) -> Quoted:
        """Return what a Python function with the same gradient mode would."""
        joint = self._mode == GRADIENT_JOINT
        values, gradients, reason = self._evaluate_quoting(x, density=True, gradient=joint)
        return Quoted((values, gradients) if joint else values, reason)

    def _handle(self) -> Handle:
        if self._made.inherited:
            self._made = self._make()
        return self._made

    def _as_density(self) -> Density:
        if self._mode == GRADIENT_JOINT:
            return Density.of(self._answer, True)
        return Density.of(self._answer, self.grad if self._mode == GRADIENT_SEPARATE else None)


def compiled(
    log_density: object,
    dim: int,
    *,
    grad: object = None,
    library: FilePath | None = None,
    user_data: object = None,
) -> Target:
    """Make a target from C functions with the signatures of spmcmc.h.

    Args:
        log_density: An `int f(const double *x, size_t dim, double *log_density, void *user)`
            that returns 0: a ctypes function, a numba `cfunc`, an address, or a symbol's name.
        dim: The number of parameters.
        grad: A function of the same type that fills the gradient; True if `log_density`
            takes `double *gradient` before `user`; None if there is none.
        library: The shared library that holds the named symbols.
        user_data: Passed as `user`: a contiguous NumPy array, a ctypes object or an address.
    """
    dim = as_count(dim, "dim")
    if library is None:
        return Target(partial(_from_pointers, dim, log_density, grad, user_data), portable=False)
    path, symbol = as_text(library, "library"), as_text(log_density, "log_density")
    if os.path.isfile(path):  # otherwise it is a name for the system's loader to search for
        path = os.path.abspath(path)
    make = partial(_from_symbols, dim, path, symbol, grad, user_data)
    return Target(make, portable=type(user_data) is not int)


def is_c_function(value: object) -> bool:
    return isinstance(getattr(value, "ctypes", value), ctypes._CFuncPtr)  # type: ignore[attr-defined]


def _from_pointers(dim: int, log_density: object, grad: object, user_data: object) -> Handle:
    user = _data_address(user_data)
    if grad is True:
        joint = _function_address(log_density, "log_density", arguments=5)
        return Handle("target", "target_new_joint", dim, joint, user)
    density = _function_address(log_density, "log_density", arguments=4)
    gradient = None if grad in (None, False) else _function_address(grad, "grad", arguments=4)
    return Handle("target", "target_new", dim, density, gradient, user)


def _from_symbols(dim: int, path: bytes, symbol: bytes, grad: object, user_data: object) -> Handle:
    if grad is None or isinstance(grad, bool):
        gradient_symbol, mode = None, GRADIENT_JOINT if grad else GRADIENT_NONE
    else:
        gradient_symbol, mode = as_text(grad, "grad"), GRADIENT_SEPARATE
    user = _data_address(user_data)
    return Handle("target", "target_open", dim, path, symbol, gradient_symbol, mode, user)


def _function_address(function: Any, name: str, arguments: int) -> int | None:
    if type(function) is int:
        return function
    if not is_c_function(function):
        raise TypeError(
            f"{name} must be a ctypes function, a numba cfunc, an address, "
            f"or a symbol's name together with library=, not {describe(function)}"
        )
    pointer = getattr(function, "ctypes", function)
    # A wrong signature would corrupt memory, so refuse one wherever it is declared.
    declared = arguments if pointer.argtypes is None else len(pointer.argtypes)
    if declared != arguments or pointer.restype is not c_int:
        outputs = "double *log_density, double *gradient" if arguments == 5 else "double *out"
        raise TypeError(
            f"{name} must have the signature "
            f"int f(const double *x, size_t dim, {outputs}, void *user)"
        )
    return ctypes.cast(pointer, c_void_p).value


def _data_address(data: Any) -> int | None:
    if data is None or type(data) is int:
        return data
    if isinstance(data, np.ndarray):
        if not data.flags.c_contiguous:
            raise ValueError("user_data must be contiguous; pass np.ascontiguousarray(user_data)")
        return data.ctypes.data
    if isinstance(data, ctypes.Structure):
        return ctypes.addressof(data)
    try:
        return ctypes.cast(data, c_void_p).value
    except ctypes.ArgumentError:
        raise TypeError(
            f"user_data must be a NumPy array, a ctypes structure, array or pointer, "
            f"or an address, not {describe(data)}"
        ) from None
