"""What Bambi does to the PyMC model beneath it, and to that model's draws."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._convert import Array
from ._extras import require


def is_bambi(model: Any) -> bool:
    return hasattr(model, "backend") and hasattr(model, "formula")


@dataclass(frozen=True)
class Terms:
    """Bambi samples centred intercepts and standardised group effects, and reports neither."""

    centred: Mapping[str, tuple[list[str], Array]]  # an intercept's slopes, and predictors' means
    scaled: Mapping[str, tuple[str, str]]  # an offset's group effect, and that effect's scale
    grouped: Collection[str] = ()  # the effects whose first axis, the groups, Bambi moves last

    @classmethod
    def of(cls, model: Any) -> "Terms":
        dims = model.backend.model.named_vars_to_dims
        grouped = [name for name in dims if dims[name] and dims[name][0].endswith("__factor_dim")]
        return cls(_centred(model.backend), _scaled(model.backend.model), grouped)

    def parameters(self, free: list[str]) -> list[str]:
        return [self.scaled[name][0] if name in self.scaled else name for name in free]

    def dims(self, own: Mapping[str, list[str]]) -> dict[str, list[str]]:
        moved = {name: [*own[name][1:], own[name][0]] for name in self.grouped}
        return {k: v for k, v in {**own, **moved}.items() if k not in self.scaled}

    def reported(self, variables: Mapping[str, Array]) -> dict[str, Array]:
        """Turn PyMC's variables into those of Bambi's fits."""
        shifted = {name: variables[name] - self._shift(name, variables) for name in self.centred}
        moved = {name: np.moveaxis(variables[name], 1, -1) for name in self.grouped}
        return {k: v for k, v in {**variables, **shifted, **moved}.items() if k not in self.scaled}

    def sampled(self, variables: Mapping[str, Array]) -> dict[str, Array]:
        """Undo `reported`."""
        shifted = {name: variables[name] + self._shift(name, variables) for name in self.centred}
        moved = {k: np.moveaxis(v, -1, 1) for k, v in variables.items() if k in self.grouped}
        offsets = {
            name: moved[effect] / variables[scale][:, None]
            for name, (effect, scale) in self.scaled.items()
        }
        return {**variables, **shifted, **moved, **offsets}

    def _shift(self, intercept: str, variables: Mapping[str, Array]) -> Array:
        names, means = self.centred[intercept]
        count, *responses = variables[intercept].shape
        slopes = np.hstack([variables[name].reshape(count, -1, *responses) for name in names])
        return np.tensordot(slopes, means, (1, 0))


def _centred(backend: Any) -> dict[str, tuple[list[str], Array]]:
    centred = {}
    for built in backend.distributional_components.values():
        part = built.component
        if part.intercept_term and part.common_terms and backend.spec.center_predictors:
            slopes = [_name(term) for term in part.common_terms.values()]
            means = np.asarray(built.design_matrix_without_intercept, float).mean(axis=0)
            centred[_name(part.intercept_term)] = slopes, means
    return centred


def _name(term: Any) -> str:
    return str(term.alias or term.name)


def _scaled(model: Any) -> dict[str, tuple[str, str]]:
    ancestors, free, scaled = require("pytensor.graph", "pymc").ancestors, model.free_RVs, {}
    for effect in model.deterministics:
        inputs = {each.name for each in ancestors([effect], blockers=free) if each in free}
        offset = f"{effect.name}_offset"
        if offset in inputs and len(inputs) == 2:
            (scale,) = inputs - {offset}
            scaled[offset] = effect.name, scale
    return scaled
