"""A simulator written in Python, and the forms in which its residuals may come."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ._convert import Array, as_array, as_shape, describe
from ._density import Function


class Run(NamedTuple):
    """What one run gave. One that failed has no residuals."""

    residuals: Array
    constant: float


_FAILED = Run(np.empty(0), 0.0)


def _is_number(value: Any) -> bool:
    return value is not None and not isinstance(value, tuple | list) and np.ndim(value) == 0


def _is_pair(value: object) -> bool:
    """A list of two numbers, or of two series, is not a pair (r, c) but r."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        return False
    return isinstance(value, tuple) or (not _is_number(value[0]) and _is_number(value[1]))


def as_run(value: Any, name: str) -> Run:
    """Take r or (r, c), where r has any shape. None, NaN or -inf is a failed run."""
    value, constant = value if _is_pair(value) else (value, 0.0)
    if value is None:
        return _FAILED
    residuals = as_array(value, name)
    if not np.isfinite(residuals).any():
        return _FAILED
    if residuals.ndim == 0:
        raise TypeError(
            f"with residuals=True, {name} must be an array r or a pair (r, c), but r is "
            f"{describe(value)}. Give the residuals, not the log density; for one residual, [r]"
        )
    # A copy, as a model may fill the same buffer again.
    return Run(residuals.flatten(), float(as_shape(constant, (), f"c in {name}, a pair (r, c),")))


def as_runs(value: Any, count: int, name: str) -> list[Run]:
    """Take r `(k, m)`, or that and c `(k,)`, or a list of what `as_run` takes."""
    if isinstance(value, tuple) and len(value) == 2 and not (count == 2 and _is_run(value[0])):
        runs = as_runs(value[0], count, name)
        constants = as_array(value[1], f"c in {name}")
        if constants.ndim:
            constants = as_shape(constants, (count,), f"c in {name}")
        pairs = zip(runs, np.broadcast_to(constants, count), strict=True)
        return [Run(run.residuals, run.constant + float(c)) for run, c in pairs]
    if value is None or _is_number(value):
        return [as_run(value, name)] * count
    rows = value if isinstance(value, tuple | list) else as_array(value, name)
    if count == 1 and len(rows) > 1 and all(map(_is_number, rows)):
        rows = [rows]
    if len(rows) != count:
        raise ValueError(
            f"{name} must have a row of residuals for each of the {count} points, "
            f"but has {len(rows)} rows"
        )
    return [as_run(row, f"row {i} of {name}") for i, row in enumerate(rows)]


def _is_run(value: Any) -> bool:
    """Whether the first item of a pair is one run of two, and not the residuals of both."""
    if isinstance(value, tuple):
        return True
    return all(map(_is_number, value)) if isinstance(value, list) else np.ndim(value) < 2


def stacked(runs: list[Run], length: int) -> tuple[Array, Array]:
    """Return r `(k, m)`, with NaN for failed runs, and c `(k,)`. length is m, or 0 if unknown."""
    lengths = [run.residuals.size for run in runs if run.residuals.size]
    if len(set(lengths)) < 2 or not length:
        length = max(set(lengths), key=lengths.count, default=0)
    residuals = np.full((len(runs), length), np.nan)
    for i, run in enumerate(runs):
        if run.residuals.size == length:
            residuals[i] = run.residuals
        elif run.residuals.size:
            raise ValueError(
                f"row {i} has {run.residuals.size} residuals, but the other runs have {length}; "
                "every run must give the same number, or be marked as failed with None"
            )
    return residuals, np.array([run.constant for run in runs])


@dataclass(frozen=True)
class Simulator:
    """The user's function, which returns residuals."""

    model: Function
    vectorized: bool
    args: tuple[object, ...]

    def parts(self) -> dict[str, object]:
        return {"the model": self.model}

    def evaluate(self, x: Array) -> list[Run]:
        """Run one point, or rows of them if vectorized. Each call gets an x of its own."""
        value = self.model(x.copy(), *self.args)
        if self.vectorized:
            return as_runs(value, len(x), "what the model returned")
        return [as_run(value, "what the model returned")]
