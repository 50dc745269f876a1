"""A model from another package, seen as a density on flat, unconstrained vectors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._convert import Array
from ._density import Function
from ._result import Result


@dataclass(frozen=True, eq=False, repr=False)
class FlatModel:
    """All of a `Model` that a run needs; `Model` describes the fields."""

    value_and_grad: Function
    x0: Array
    constrain: Callable[[Array], Mapping[str, Any]]
    parameters: Sequence[str]
    dims: Mapping[str, Sequence[str]] | None = None
    coords: Mapping[str, Sequence[Any]] | None = None

    def _present(self, result: Result) -> Result:
        """Return the result with its points in the model's own terms."""
        count = len(result.points)
        if count == 0:
            return result
        variables = {name: np.asarray(v) for name, v in self.constrain(result.points).items()}
        return replace(
            result,
            points=np.hstack([variables[name].reshape(count, -1) for name in self.parameters]),
            names=[
                f"{name}[{','.join(map(str, index))}]" if index else name
                for name in self.parameters
                for index in np.ndindex(variables[name].shape[1:])
            ],
            unconstrained_points=result.points,
            _variables=variables,
            _labels={"dims": self.dims, "coords": self.coords},
        )
