"""A model from another package, seen as a density on flat, unconstrained vectors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ._convert import Array, as_array, as_shape
from ._density import Density, Function
from ._evidence import with_constant
from ._fields import SamplingWarning
from ._rejection import Rejecting
from ._result import Result
from ._target import Target

Shape = tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class FlatModel:
    """All of a `Model` that a run needs; `Model` describes the fields.

    The private methods are what an adapter may do in its own way.
    """

    value_and_grad: Function
    x0: Array
    constrain: Callable[[Array], Mapping[str, Any]]
    parameters: Sequence[str]
    dims: Mapping[str, Sequence[str]] | None = None
    coords: Mapping[str, Sequence[Any]] | None = None
    _index_base: ClassVar[int] = 0  # in the names of elements

    def _density(self, vectorized: bool) -> Density | Target:
        return Density.of(Rejecting(self.value_and_grad), True, vectorized)

    def _angles(self) -> Mapping[str, Sequence[int]]:
        """The coordinates of each variable in which the density repeats every 2π."""
        return {}

    def _run_options(self, options: Mapping[str, Any], starts: Array) -> Mapping[str, Any]:
        """Return a run's options, with what the model knows of itself."""
        return self._with_angles(options)

    def _with_angles(self, options: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return a run's options with the angles periodic, but for any that the user bounds."""
        angles = [i for coordinates in self._angles().values() for i in coordinates]
        if not angles:
            return options
        lower = self._bound(options, "lower", -np.inf)
        upper = self._bound(options, "upper", np.inf)
        angles = [i for i in angles if lower[i] == -np.inf and upper[i] == np.inf]
        lower[angles], upper[angles] = -np.pi, np.pi
        periodic = [*(options.get("periodic") or []), *angles]
        return {**options, "lower": lower, "upper": upper, "periodic": periodic or None}

    def _bound(self, options: Mapping[str, Any], name: str, default: float) -> Array:
        given = as_array(default if options.get(name) is None else options[name], name)
        if given.size == 1:
            return np.full(self.x0.shape[-1], given.item())
        return as_shape(given, self.x0.shape[-1:], name).copy()

    def _object_to(self, x: Array) -> None:
        """Raise whatever the model has against a point, in its own words."""
        self.value_and_grad(x)

    def _dropped_constant(self, x: Array) -> float:
        """What the log density leaves out, given a point in its support."""
        return 0.0

    def _shapes(self) -> dict[str, Shape]:
        variables = self.constrain(np.atleast_2d(self.x0))
        return {name: np.shape(variables[name])[1:] for name in self.parameters}

    def _unconstrain(self, variables: Mapping[str, Array]) -> Array:
        """Undo `constrain`. A row that is outside the support may hold anything not finite."""
        return self._as_columns(variables)

    def _variables(
        self, points: Array, seed: int
    ) -> tuple[Mapping[str, Any], list[SamplingWarning]]:
        return self.constrain(points), []

    def _as_columns(self, variables: Mapping[str, Array]) -> Array:
        arrays = [variables[name] for name in self.parameters]
        return np.hstack([each.reshape(len(each), -1) for each in arrays])

    def _column_names(self, variables: Mapping[str, Array]) -> list[str]:
        return [
            f"{name}[{','.join(map(str, index))}]" if index else name
            for name in self.parameters
            for index in np.ndindex(variables[name].shape[1:])
        ]

    def _coordinate_name(self, index: int) -> str | None:
        """Name a coordinate for the one element that it moves, or else for the one variable."""
        pair = np.atleast_2d(self.x0)[[0, 0]] + 0.1  # zeros are not valid for a unit vector
        try:
            pair[1, index] += 0.5
            values = self._variables(pair, 0)[0]
            variables = {name: np.asarray(values[name]) for name in self.parameters}
        except Exception:  # the message that wanted the name matters more
            return None
        before, after = self._as_columns(variables)
        names = self._column_names(variables)
        moved = [names[j] for j in np.flatnonzero(np.abs(after - before) > 0)]
        candidates = set(moved) if len(moved) == 1 else {name.partition("[")[0] for name in moved}
        return candidates.pop() if len(candidates) == 1 else None

    def _present(self, result: Result) -> Result:
        """Return the result with its points in the model's own terms."""
        if len(result.points) == 0:
            return result
        values, doubts = self._variables(result.points, result.diagnostics.get("seed", 0))
        variables = {name: np.asarray(value) for name, value in values.items()}
        return replace(
            result,
            points=self._as_columns(variables),
            names=self._column_names(variables),
            unconstrained_points=result.points,
            warnings=result.warnings + doubts,
            evidence=with_constant(result.evidence, self._dropped_constant(result.points[0])),
            _variables=variables,
            _labels={"dims": self.dims, "coords": self.coords},
        )


def refuse_discrete(names: list[str]) -> None:
    if names:
        raise ValueError(
            f"model has discrete parameters ({', '.join(names)}), which have no gradient; "
            "sum them out of the model"
        )
