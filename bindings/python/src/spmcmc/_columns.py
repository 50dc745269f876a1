"""Reads tables of draws, matching the columns of one to those of another by their labels."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._convert import Array, as_array, as_shape, describe

_DRAW_AXES = "chain", "draw", "sample"
# What the tables of R's posterior package add to the parameters. Stan's own end in "__".
_BOOKKEEPING = ".chain", ".iteration", ".draw", ".log_weight"


@dataclass(frozen=True)
class Table:
    """Draws as the rows of a matrix, with the chains end to end."""

    name: str
    rows: Array
    shape: tuple[int, ...]  # of the draws as given: (draws,) or (chains, draws)
    labels: list[Any] | None

    @classmethod
    def of(cls, value: Any, name: str) -> "Table":
        """Take a vector of one parameter, `(draw, parameter)` or `(chain, draw, parameter)`."""
        value, labels = _labelled(value)
        _refuse_bookkeeping(labels or [], name)
        array = as_array(value, name)
        if array.ndim > 3:
            raise ValueError(
                f"{name} must be (draw, parameter) or (chain, draw, parameter), "
                f"but has shape {array.shape}"
            )
        *shape, dim = array.shape if array.ndim > 1 else (array.size, 1)
        return cls(name, array.reshape(np.prod(shape), dim), tuple(shape), labels)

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
        other = Table.of(value, "gradients")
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


def _refuse_bookkeeping(labels: list[Any], name: str) -> None:
    found = [each for each in labels if each in _BOOKKEEPING or str(each).endswith("__")]
    if "chain" in labels and "draw" in labels:
        found += ["chain", "draw"]
    if found:
        hint = ", and pass exp(.log_weight) as weights" if ".log_weight" in found else ""
        raise ValueError(
            f"{name} has columns that are not parameters ({', '.join(found)}); drop them{hint}"
        )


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
