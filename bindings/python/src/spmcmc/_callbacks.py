"""Makes library targets whose callbacks are Python functions."""

import ctypes
from collections.abc import Callable
from ctypes import c_double, c_int, c_size_t, c_void_p
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray

from ._convert import Array
from ._density import (
    Density,
    Function,
    Values,
    checked_density,
    checked_gradient,
    checked_pair,
    unquoted,
)
from ._executor import Deliver
from ._guard import Body, Guard
from ._library import GRADIENT_JOINT, Handle, call, reject_some
from ._residuals import Run

_PointCallback = ctypes.CFUNCTYPE(c_int, c_void_p, c_size_t, c_void_p, c_void_p)
_JointCallback = ctypes.CFUNCTYPE(c_int, c_void_p, c_size_t, c_void_p, c_void_p, c_void_p)
_BatchCallback = ctypes.CFUNCTYPE(c_int, c_void_p, c_size_t, c_size_t, c_void_p, c_void_p, c_void_p)
_RunsCallback = ctypes.CFUNCTYPE(c_int, c_void_p, c_size_t, c_size_t, c_void_p, c_void_p)

_MAX_VIEWS = 4096


def view(address: int, length: int) -> Array:
    return np.frombuffer(memoryview((c_double * length).from_address(address)))


class _Views(dict[int, Any]):
    """Views of the library's buffers, by address: making one costs more than a cheap density."""

    def __init__(self, length: int, kind: Callable[[Any], object]) -> None:
        self._length, self._kind = length, kind

    def __missing__(self, address: int) -> object:
        if len(self) >= _MAX_VIEWS:
            self.clear()
        made = self[address] = self._kind(view(address, self._length))
        return made


def _answer(reason: str) -> int | None:
    return reject_some(reason) if reason else None


# These run for every evaluation. Assigning to a memoryview is quicker than to an array, and
# refuses all but doubles of the right shape, so the full checks are needed only when it fails.


def _density_body(log_density: Function, dim: int) -> Body:
    points, values = _Views(dim, np.asarray), _Views(1, memoryview)

    def body(x: int, _dim: int, out: int, _user: object) -> int | None:
        value = log_density(points[x].copy())
        if isinstance(value, float):
            values[out][0] = value
            return None
        value, reason = unquoted(value)
        values[out][0] = checked_density(value)
        return _answer(reason)

    return body


def _gradient_body(grad: Function, dim: int) -> Body:
    points, gradients = _Views(dim, np.asarray), _Views(dim, memoryview)

    def body(x: int, _dim: int, out: int, _user: object) -> None:
        gradient = grad(points[x].copy())
        if type(gradient) is ndarray:
            try:
                gradients[out][:] = gradient
                return
            except ValueError:
                pass
        gradients[out].obj[:] = checked_gradient(gradient, (dim,))

    return body


def _joint_body(log_density: Function, dim: int) -> Body:
    points, values = _Views(dim, np.asarray), _Views(1, memoryview)
    gradients = _Views(dim, memoryview)

    def body(x: int, _dim: int, value_out: int, gradient_out: int, _user: object) -> int | None:
        pair = log_density(points[x].copy())
        value, gradient = pair if type(pair) is tuple and len(pair) == 2 else (None, None)
        if isinstance(value, float) and type(gradient) is ndarray:
            try:
                values[value_out][0], gradients[gradient_out][:] = value, gradient
                return None
            except ValueError:
                pass
        pair, reason = unquoted(pair)
        values[value_out][0], gradients[gradient_out].obj[:] = checked_pair(pair, (dim,))
        return _answer(reason)

    return body


def point_target(density: Density, dim: int, guard: Guard) -> Handle:
    """Return a target that calls the user's functions with one point at a time."""
    callbacks: tuple[object, ...]
    protect = partial(guard.protect, evaluates=True)
    if density.mode == GRADIENT_JOINT:
        constructor = "target_new_joint"
        callbacks = (_JointCallback(protect(_joint_body(density.log_density, dim))),)
    else:
        constructor = "target_new"
        callbacks = (
            _PointCallback(protect(_density_body(density.log_density, dim))),
            None
            if density.grad is None
            else _PointCallback(protect(_gradient_body(density.grad, dim))),
        )
    target = Handle("target", constructor, dim, *callbacks, None)
    target.keep_alive = callbacks
    return target


def batch_target(
    evaluate: Callable[[Array, bool, bool], Values], mode: int, dim: int, guard: Guard
) -> Handle:
    """Return a target that hands whole batches to evaluate, which must not keep them."""

    def body(
        x: int, count: int, _dim: int, values: int, gradients: int, _user: object
    ) -> int | None:
        points = view(x, count * dim).reshape(count, dim)
        log_densities, slopes, reason = evaluate(points, bool(values), bool(gradients))
        for address, output in (values, log_densities), (gradients, slopes):
            if address and output is not None:
                view(address, output.size)[...] = output.reshape(-1)
        return _answer(reason)

    callback = _BatchCallback(guard.protect(body, evaluates=True))
    target = Handle("target", "target_new_batch", dim, callback, mode, None)
    target.keep_alive = callback
    return target


def residuals_target(
    simulate: Callable[[Array, Deliver], None], batched: bool, dim: int, guard: Guard
) -> Handle:
    """Return a target that has simulate deliver the runs of a batch, or of one point."""

    def body(x: int, count: int, _dim: int, runs: int, _user: object) -> None:
        def deliver(first_row: int, some: list[Run]) -> None:
            for row, (residuals, constant) in enumerate(some, first_row):
                call("runs_set", runs, row, residuals, residuals.size, constant)

        simulate(view(x, count * dim).reshape(count, dim), deliver)

    if batched:
        callback = _RunsCallback(guard.protect(body))
        target = Handle("target", "target_new_residuals_batch", dim, callback, None)
    else:
        callback = _PointCallback(guard.protect(lambda x, *rest: body(x, 1, *rest)))
        target = Handle("target", "target_new_residuals", dim, callback, None)
    target.keep_alive = callback
    return target
