"""A model from another package, seen as a density on flat, unconstrained vectors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._convert import Array
from ._density import Function
from ._result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What `from_pymc`, `from_numpyro` and `from_jax` return. Pass it as `log_density`.

    Attributes:
        value_and_grad: The log density and gradient at a point `(d,)` or at rows `(k, d)`.
        x0: The start that is used when `x0` is None.
        constrain: Maps rows `(n, d)` to the model's variables, each with a first axis of n.
        parameters: The names of the variables that are free rather than derived.
        dims: The names of each variable's axes, where the model gives them.
        coords: The labels along those axes.
    """

    value_and_grad: Function
    x0: Array
    constrain: Callable[[Array], Mapping[str, Any]]
    parameters: Sequence[str]
    dims: Mapping[str, Sequence[str]] | None = None
    coords: Mapping[str, Sequence[Any]] | None = None

    def sample(self, n: int, *, x0: Any = None, **keywords: Any) -> Result:
        """Return `spmcmc.sample(self, x0, n, **keywords)`."""
        from ._methods import sample  # which imports this module

        return sample(self, x0, n, **keywords)

    def __repr__(self) -> str:
        return f"<spmcmc.Model of {', '.join(self.parameters)}>"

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
