"""Reads tables of draws, matching the columns of one to those of another by their labels."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ._convert import Array, as_array, as_shape, describe
from ._library import COLUMN_LOG_WEIGHT, COLUMN_PARAMETER, call

_DRAW_AXES = "chain", "draw", "sample"
# Of ArviZ, xarray, NumPyro, emcee and cmdstanpy.
_MARKS_OF_A_FIT = "posterior", "data_vars", "get_samples", "get_chain", "stan_variables"


@dataclass(frozen=True)
class Table:
    """Draws as the rows of a matrix, with the chains end to end."""

    name: str
    rows: Array
    shape: tuple[int, ...]  # of the draws as given: (draws,) or (chains, draws)
    labels: list[Any] | None
    weights: Array | None = None
    passed_over: list[int] = field(default_factory=list)  # columns that are not parameters

    @classmethod
    def of(cls, value: Any, name: str) -> "Table":
        """Take a vector of one parameter, `(draw, parameter)` or `(chain, draw, parameter)`."""
        if _is_whole_fit(value):
            raise TypeError(f"{name} must be an array of draws; to thin a whole fit, use thin_fit")
        value, labels = _labelled(value)
        array = as_array(value, name)
        if array.ndim > 3:
            raise ValueError(
                f"{name} must be (draw, parameter) or (chain, draw, parameter), "
                f"but has shape {array.shape}"
            )
        *shape, dim = array.shape if array.ndim > 1 else (array.size, 1)
        table = cls(name, array.reshape(np.prod(shape), dim), tuple(shape), labels)
        roles = _roles(labels or [])
        if COLUMN_LOG_WEIGHT in roles:
            log_weight = table.rows[:, roles.index(COLUMN_LOG_WEIGHT)]
            table = replace(table, weights=np.exp(log_weight - log_weight.max(initial=-np.inf)))
        return table._without([j for j, role in enumerate(roles) if role != COLUMN_PARAMETER])

    def _without(self, columns: list[int]) -> "Table":
        if not columns:
            return self
        if len(columns) == self.rows.shape[1]:
            raise ValueError(f"{self.name} has no parameters, only {describe(self.labels)}")
        kept = [j for j in range(self.rows.shape[1]) if j not in columns]
        labels = self.labels and [self.labels[j] for j in kept]
        return replace(self, rows=self.rows.take(kept, axis=1), labels=labels, passed_over=columns)

    def beside(self, other: "Table") -> "Table":
        """A plain array as wide as the other was given loses the columns that the other lost."""
        as_wide = self.rows.shape[1] == other.rows.shape[1] + len(other.passed_over)
        return self._without(other.passed_over) if self.labels is None and as_wide else self

    def weights_or(self, given: Any) -> Array | None:
        return self.weights if given is None else self.per_draw(given, "weights")

    def unweighted(self, function: str) -> "Table":
        if self.weights is not None and np.any(self.weights != 1):
            raise ValueError(
                f"{self.name} has .log_weight, but {function} is for equally weighted draws"
            )
        return self

    def matching(self, other: "Table") -> Array:
        """Return the other's rows, with the columns in this table's order."""
        ours, theirs = self.labels, other.labels
        if ours is None or theirs is None or ours == theirs:
            return other.rows
        same_labels = Counter(ours) == Counter(theirs)
        # Numbers may be no more than the default labels, which say nothing.
        named = all(isinstance(label, str | tuple) for label in ours + theirs)
        if same_labels and named:
            place = {label: j for j, label in enumerate(_with_occurrence(theirs))}
            return other.rows.take([place[label] for label in _with_occurrence(ours)], axis=1)
        if same_labels or (named and set(ours) & set(theirs)):
            raise ValueError(
                f"the columns of {other.name}, {describe(theirs)}, cannot be matched to those of "
                f"{self.name}, {describe(ours)}; give them the same names, or pass plain arrays"
            )
        return other.rows

    def gradients(self, value: Any) -> Array:
        other = Table.of(value, "gradients").beside(self)
        same_chains = self.shape == other.shape or 1 in (len(self.shape), len(other.shape))
        if other.rows.shape != self.rows.shape or not same_chains:
            raise ValueError(
                f"gradients must have the shape of {self.name}, {self._full_shape()}, "
                f"not {other._full_shape()}"
            )
        return self.matching(other)

    def per_draw(self, value: Any, name: str) -> Array | None:
        """Return a number for each row, given as a vector or as `(chain, draw)`."""
        if value is None:
            return None
        array = as_array(_draws_first(value), name)
        return as_shape(array, self.shape if array.ndim > 1 else (len(self.rows),), name).ravel()

    def _full_shape(self) -> tuple[int, ...]:
        return *self.shape, self.rows.shape[1]


def _is_whole_fit(value: Any) -> bool:
    # A table or an array may have a column or a coordinate of any name.
    is_array = hasattr(value, "ndim") and hasattr(value, "__array__")
    return not is_array and any(hasattr(value, mark) for mark in _MARKS_OF_A_FIT)


def _draws_first(value: Any) -> Any:
    """An xarray says which of its axes run over the draws."""
    axes = [axis for axis in _DRAW_AXES if axis in getattr(value, "dims", ())]
    return value.transpose(*axes, ...) if axes else value


def _labelled(value: Any) -> tuple[Any, list[Any] | None]:
    if hasattr(value, "columns"):  # a data frame
        return value, list(value.columns)
    if hasattr(value, "points") and hasattr(value, "names"):  # a Result
        return value, list(value.names)
    if not hasattr(value, "indexes") or not hasattr(value, "variable"):
        return value, None
    value = _draws_first(value)
    if value.ndim < 2 or value.dims[-1] in _DRAW_AXES:
        return value.values[..., None], None
    index = value.indexes.get(value.dims[-1])
    return value, None if index is None else list(index)


def _roles(labels: Sequence[Any]) -> list[int]:
    lines = "".join(re.sub("[\n\0]", " ", str(label)) + "\n" for label in labels)
    roles = np.empty(len(labels), np.intc)
    call("column_roles", lines.encode(errors="replace"), len(labels), roles)
    return [int(role) for role in roles]


def _with_occurrence(labels: Sequence[Any]) -> list[tuple[Any, int]]:
    """Pair each label with the number of times that it came before."""
    seen: Counter[Any] = Counter()
    pairs = []
    for label in labels:
        pairs.append((label, seen[label]))
        seen[label] += 1
    return pairs


def numbered(labels: Sequence[str]) -> list[str]:
    """Tell repeated labels apart, as beta[0] and beta[1]."""
    counts = Counter(labels)
    return [f"{each}[{i}]" if counts[each] > 1 else each for each, i in _with_occurrence(labels)]
