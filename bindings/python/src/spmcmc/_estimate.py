"""The posterior mean of what was worked out at the points."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._convert import Array, as_array, as_draws
from ._fields import SamplingWarning, issue, read_fields, read_warnings
from ._guard import Guard
from ._library import Handle
from ._options import make_options

_REPR_OUTPUTS = 12
_PLAIN_PLACES = 6


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """What `Result.estimate` returns.

    Attributes:
        mean: The posterior mean: a float for values `(k,)`, and `(m,)` for values `(k, m)`.
        error: Its standard error, of the same shape.
        warnings: The doubts about the values.
    """

    mean: Any
    error: Any
    warnings: list[SamplingWarning]

    def __repr__(self) -> str:
        pairs = list(map(_with_error, np.ravel(self.mean), np.ravel(self.error)))
        more = ", ..." if len(pairs) > _REPR_OUTPUTS else ""
        lines = [f"spmcmc.Estimate: {', '.join(pairs[:_REPR_OUTPUTS])}{more}"]
        return "\n".join(lines + [f"Warning ({w.code}): {w.message}" for w in self.warnings])


def _with_error(mean: float, error: float) -> str:
    """Round to the second digit of the error."""
    if not 0 < error < np.inf:
        return f"{mean:.6g} ± {error:g}"
    places = 1 - int(np.floor(np.log10(error)))
    if abs(places) <= _PLAIN_PLACES:
        return " ± ".join(f"{round(each, places):.{max(places, 0)}f}" for each in (mean, error))
    digits = places + int(np.floor(np.log10(max(abs(mean), error))))
    return f"{mean:.{digits}e} ± {error:.1e}"


def estimate(
    points: Array,
    archive: Array | None,
    values: ArrayLike,
    threads: int | None,
    progress: bool | None,
) -> Estimate:
    outputs = as_array(values, "values", truth_values=True)
    if outputs.ndim == 0:
        raise ValueError("values must have a value for each of the first points, not be one number")
    draws = np.empty((0, 0)) if archive is None else archive
    arrays = {"points": points, "archive": draws, "values": outputs}
    matrices = [as_draws(array, name) for name, array in arrays.items()]
    inputs = [each for matrix in matrices for each in (matrix, *matrix.shape)]
    with Guard(progress) as guard:
        options = make_options({"threads": threads})
        handle = Handle("result", "estimate", *inputs, options, guard.monitor)
    fields, doubts = read_fields(handle), read_warnings(handle)
    issue(doubts)
    if outputs.ndim == 1:
        fields = {name: float(vector[0]) for name, vector in fields.items()}
    return Estimate(**fields, warnings=doubts)
