"""Takes the labels and shapes off a calculation's outputs, and puts them back on estimates."""

import itertools
import math
import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from ._convert import Array, as_array

# Dresses a number for each output; or, given levels, a row of them for each level.
Dress: TypeAlias = Callable[[Array, Array | None], Any]


@dataclass(frozen=True)
class Axis:
    name: str
    labels: Sequence[Any]


@dataclass(frozen=True)
class Block:
    """An array of outputs."""

    name: str
    axes: tuple[Axis, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.labels) for axis in self.axes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def output_names(self) -> list[str]:
        places = itertools.product(*(axis.labels for axis in self.axes))
        inner = [", ".join(map(str, place)) for place in places]
        return [
            f"{self.name}[{each}]" if self.name and each else self.name + each for each in inner
        ]


@dataclass(frozen=True)
class Outputs:
    matrix: Array  # a row for each run
    blocks: list[Block]
    dress: Dress


def read_outputs(values: Any, name: str = "values") -> Outputs:
    if isinstance(values, list | tuple) and values:
        values = _stack_runs(values, name)
    if _is(values, "xarray", "Dataset"):
        return _read_dataset(values, name)
    if _is(values, "xarray", "DataArray"):
        return _read_data_array(values, name)
    if _is(values, "pandas", "DataFrame"):
        return _read_frame(values, name)
    if isinstance(values, Mapping):
        return _read_mapping(values, name)
    return _read_array(values, name)


def _is(value: object, package: str, kind: str) -> bool:
    return package in sys.modules and isinstance(value, getattr(sys.modules[package], kind))


def _stack_runs(runs: Sequence[Any], name: str) -> Any:
    """Join what each run returned, if it has labels. A bare NaN or None is a run that failed."""
    failed = [run is None or (isinstance(run, float) and math.isnan(run)) for run in runs]
    first = next((run for run, lost in zip(runs, failed, strict=True) if not lost), np.nan)
    if any(failed):
        blank = _blank_like(first)
        runs = [blank if lost else run for run, lost in zip(runs, failed, strict=True)]
    if _are_rows_by_place(runs):
        return runs
    if _is(first, "xarray", "Dataset") or _is(first, "xarray", "DataArray"):
        return sys.modules["xarray"].concat(
            runs, "draw", coords="minimal", compat="override", join="outer"
        )
    if _is(first, "pandas", "Series"):
        return sys.modules["pandas"].DataFrame(list(runs))
    if _is(first, "pandas", "DataFrame"):
        return sys.modules["pandas"].DataFrame([run.stack() for run in runs])
    if not isinstance(first, Mapping):
        return runs
    for place, run in enumerate(runs):
        if not isinstance(run, Mapping) or run.keys() != first.keys():
            raise ValueError(f"{name}[{place}] must have the keys {list(first)}, as the first has")
    return {key: [run[key] for run in runs] for key in first}


def _are_rows_by_place(runs: Sequence[Any]) -> bool:
    """Vectors of one length go by place, unless they all have the same labels."""
    shapes = {getattr(run, "shape", None) for run in runs}
    if len(shapes) > 1 or len(shapes.pop() or ()) != 1:
        return False
    labels = (
        run.get_index(run.dims[0]) if hasattr(run, "dims") else getattr(run, "index", ())
        for run in runs
    )
    return len({frozenset(each) for each in labels}) > 1


def _blank_like(run: Any) -> Any:
    if hasattr(run, "where"):  # pandas and xarray
        return run * np.nan
    return dict.fromkeys(run) if isinstance(run, Mapping) else np.full(np.shape(run), np.nan)


def _read_array(values: Any, name: str) -> Outputs:
    array = as_array(values, name, truth_values=True)
    if array.ndim == 0:
        raise ValueError(
            f"{name} must have a value for each of the first points, not be one number"
        )
    shape = array.shape[1:]

    def dress(numbers: Array, levels: Array | None) -> Any:
        shaped = numbers.reshape(numbers.shape[:-1] + shape)
        return shaped if shaped.ndim else float(shaped)

    block = Block("", tuple(Axis("", range(length)) for length in shape))
    return Outputs(array.reshape(len(array), block.size), [block], dress)


def _read_frame(frame: Any, name: str) -> Outputs:
    from ._series import OutputSeries

    columns = frame.columns

    def dress(numbers: Array, levels: Array | None) -> Any:
        if levels is None:
            return numbers if _look_like_places(columns) else OutputSeries(numbers, columns)
        pandas = sys.modules["pandas"]
        return pandas.DataFrame(numbers, pandas.Index(levels, name="quantile"), columns)

    # Beside numbers, a column of truth values makes an array of objects.
    numbers = frame.astype({label: float for label, kind in frame.dtypes.items() if kind == "bool"})
    return Outputs(_read_array(numbers, name).matrix, [Block("", _axes_of(columns))], dress)


def _look_like_places(columns: Any) -> bool:
    """Whether `mean[1]` could mean a label or another place. The means are then a plain array."""
    places = range(-len(columns), len(columns))
    labels = enumerate(columns.get_level_values(0))
    return any(isinstance(each, Real) and each in places and each != i for i, each in labels)


def _axes_of(index: Any) -> tuple[Axis, ...]:
    """An index of several levels is as many axes, if it has every combination in order."""
    levels = [index.unique(level) for level in range(index.nlevels)]
    if index.nlevels > 1 and list(index) == list(itertools.product(*levels)):
        return tuple(Axis(str(level.name or ""), level) for level in levels)
    return (Axis(str(index.name or ""), index),)


def _read_data_array(array: Any, name: str, runs: Hashable | None = None) -> Outputs:
    """The runs lie along "draw", as in `to_arviz`, or else along the first dimension."""
    if array.sizes.get("chain") == 1 and "draw" in array.dims:
        array = array.squeeze("chain", drop=True)
    if array.ndim == 0 or (runs is not None and runs not in array.dims):
        raise ValueError(f"{name} must have a dimension for the runs, but has {array.dims}")
    along = _run_dimension(array) if runs is None else runs
    array = array.transpose(along, ...)
    plain, dims = _read_array(array.values, name), array.dims[1:]
    coords = {key: each.variable for key, each in array.coords.items() if along not in each.dims}

    def dress(numbers: Array, levels: Array | None) -> Any:
        if levels is None and not dims and runs is None:
            return plain.dress(numbers, levels)
        leading = {} if levels is None else {"quantile": levels}
        return sys.modules["xarray"].DataArray(
            plain.dress(numbers, levels),
            coords | leading,
            (*leading, *dims),
            array.name,
            array.attrs,
        )

    axes = tuple(Axis(str(dim), array.get_index(dim)) for dim in dims)
    return Outputs(plain.matrix, [Block(str(array.name or ""), axes)], dress)


def _run_dimension(array: Any) -> Hashable | None:
    return "draw" if "draw" in array.dims else next(iter(array.dims), None)


def _read_dataset(dataset: Any, name: str) -> Outputs:
    runs = next(map(_run_dimension, dataset.values()), None)
    parts = {key: _read_data_array(dataset[key], f"{name}[{key!r}]", runs) for key in dataset}
    joined = _join(parts, name)

    def dress(numbers: Array, levels: Array | None) -> Any:
        return sys.modules["xarray"].Dataset(joined.dress(numbers, levels), attrs=dataset.attrs)

    return replace(joined, dress=dress)


def _read_mapping(values: Mapping[Any, Any], name: str) -> Outputs:
    return _join(
        {key: read_outputs(each, f"{name}[{key!r}]") for key, each in values.items()}, name
    )


def _join(parts: Mapping[Any, Outputs], name: str) -> Outputs:
    if not parts:
        raise ValueError(f"{name} is empty")
    lengths = {key: len(part.matrix) for key, part in parts.items()}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"each of {name} must have a row for each run, but they have {lengths}")
    ends = np.cumsum([part.matrix.shape[1] for part in parts.values()])

    def dress(numbers: Array, levels: Array | None) -> Any:
        pieces = zip(parts.items(), np.split(numbers, ends[:-1], axis=-1), strict=True)
        return {key: part.dress(piece, levels) for (key, part), piece in pieces}

    blocks = [
        replace(block, name=str(key) if len(part.blocks) == 1 else f"{key}.{block.name}")
        for key, part in parts.items()
        for block in part.blocks
    ]
    return Outputs(np.hstack([part.matrix for part in parts.values()]), blocks, dress)
