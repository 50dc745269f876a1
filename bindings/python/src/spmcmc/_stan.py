"""Stan models, which the library calls through BridgeStan with no interpreter in the loop."""

import json
import os
from collections.abc import Mapping
from ctypes import c_char_p, c_double, c_size_t
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._convert import Array, FilePath, as_count, as_rows, as_text, describe
from ._fields import SamplingWarning, issue, read_fields, read_warnings
from ._flat_model import Shape
from ._guard import Guard
from ._library import STAN_GENERATED, STAN_PARAMETERS, Handle, query
from ._model import Model
from ._target import Target

_BRIDGESTAN_SEED = 1234
_SEEDS = 2**32


def from_stan(
    model: Any, data: Mapping[str, Any] | FilePath | None = None, *, seed: int | None = None
) -> Model:
    """Adapt a Stan model.

    Args:
        model: A `bridgestan.StanModel`, such as `stanli.bridgestan_model` makes, or the path of
            a library that BridgeStan has built.
        data: With a path, the model's data: a dict, JSON text or the path of a JSON file.
        seed: With a path, the seed for its transformed data. By default BridgeStan's own.
    """
    if hasattr(model, "lib_path"):
        if data is not None or seed is not None:
            raise ValueError("data and seed must be left out, as a StanModel holds its own")
        model, data, seed = model.lib_path, model.data, model.seed
    elif not isinstance(model, str | os.PathLike) or os.fspath(model).endswith(".stan"):
        raise TypeError(
            f"model must be a bridgestan.StanModel or the path of its library, not "
            f"{describe(model)}; bridgestan.StanModel or stanli.bridgestan_model makes one "
            "from a Stan program"
        )
    seed = _BRIDGESTAN_SEED if seed is None else as_count(seed, "seed") % _SEEDS
    path = os.path.abspath(as_text(model, "model"))
    program = _Program(Target(partial(Handle, "target", "stan_open", path, _as_json(data), seed)))
    return _StanModel(
        value_and_grad=program.value_and_grad,
        x0=np.zeros(program.target.dim),
        constrain=program.constrain,
        parameters=list(program.parameters),
        _program=program,
    )


def _as_json(data: object) -> bytes:
    """A file is read now, so that a worker on another machine gets the same data."""
    if isinstance(data, Mapping):
        # No Stan variable starts with an underscore. stanli keeps the program under such a key.
        plain = {k: v if str(k).startswith("_") else _plain(v, k) for k, v in data.items()}
        return json.dumps(plain).encode()
    if not isinstance(data, str | bytes | os.PathLike | None):
        raise TypeError(f"data must be a dict, JSON text or a path, not {describe(data)}")
    text = as_text(data or "", "data")
    return Path(os.fsdecode(text)).read_bytes() if os.path.isfile(text) else text


def _plain(value: Any, name: str) -> Any:
    """Follow Stan's JSON format, reading a tuple as CmdStanPy does."""
    if isinstance(value, tuple):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        return {str(key): _plain(each, name) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each, name) for each in value]
    array = np.asarray(value)
    if array.dtype.kind == "c":
        array = np.stack([array.real, array.imag], axis=-1)
    if array.dtype.kind == "O" and array.ndim:
        return _plain(array.tolist(), name)
    if array.dtype.kind not in "biuf" or np.ma.is_masked(value):
        raise TypeError(f"data[{name!r}] must be numbers, none missing, not {describe(value)}")
    return (array.astype(int) if array.dtype.kind == "b" else array).tolist()


@dataclass(frozen=True)
class _Program:
    """A Stan program with its data. It can be pickled, and outlives a fork, as its target does."""

    target: Target

    def names(self, columns: int) -> list[str]:
        lines: str = query("stan_names", (self.target._handle(), columns), c_size_t, c_char_p)[1]
        return lines.splitlines()

    @cached_property
    def parameters(self) -> dict[str, NDArray[np.intp]]:
        return _columns_of_variables(self.names(STAN_PARAMETERS))

    def value_and_grad(self, x: Array) -> tuple[Any, Array]:
        value, gradient = self.target._evaluate(x)
        return value[()], gradient

    def constrain(self, points: Array) -> dict[str, Array]:
        variables, doubts = self.generate(as_rows(points, "points"), 0)
        issue(doubts)
        return variables

    def generate(self, points: Array, seed: int) -> tuple[dict[str, Array], list[SamplingWarning]]:
        inputs = self.target._handle(), points, *points.shape, STAN_GENERATED, seed % _SEEDS
        with Guard() as guard:
            handle = Handle("result", "stan_constrain", *inputs, guard.monitor)
        values = read_fields(handle)["values"]
        layout = _columns_of_variables(self.names(STAN_GENERATED))
        return {name: values[:, columns] for name, columns in layout.items()}, read_warnings(handle)

    def constant(self, x: Array) -> float:
        value: float = query("stan_constant", (self.target._handle(), x, x.size), c_double)[0]
        return value

    def unconstrain(self, values: Array) -> Array:
        inputs = self.target._handle(), values, *values.shape, None
        with Guard() as guard:
            handle = Handle("result", "stan_unconstrain", *inputs, guard.monitor)
        points: Array = read_fields(handle)["points"]
        return points


def _columns_of_variables(names: list[str]) -> dict[str, NDArray[np.intp]]:
    """Return for each variable, in its own shape, the column of each element."""
    tables = read_fields(Handle("result", "variables", "\n".join(names).encode()))
    whole = {name: table.astype(np.intp) for name, table in tables.items()}
    return {name: table[:, 0].reshape(table[-1, 1:], order="F") for name, table in whole.items()}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _StanModel(Model):
    _program: _Program
    _index_base = 1

    def _density(self, vectorized: bool) -> Target:
        return self._program.target

    def _run_options(self, options: Mapping[str, Any], starts: Array) -> Mapping[str, Any]:
        """Zeros need not be valid, as for a unit vector, so the core looks around them."""
        default = np.array_equal(starts, [self.x0]) and options.get("search_start") is None
        return {**options, "search_start": True} if default else options

    def _dropped_constant(self, x: Array) -> float:
        return self._program.constant(x)

    def _shapes(self) -> dict[str, Shape]:
        return {name: columns.shape for name, columns in self._program.parameters.items()}

    def _unconstrain(self, variables: Mapping[str, Array]) -> Array:
        return self._program.unconstrain(self._as_columns(variables))

    def _variables(
        self, points: Array, seed: int
    ) -> tuple[Mapping[str, Any], list[SamplingWarning]]:
        return self._program.generate(points, seed)

    def _as_columns(self, variables: Mapping[str, Array]) -> Array:
        layout = self._program.parameters
        count = len(variables[self.parameters[0]])
        values = np.empty((count, sum(columns.size for columns in layout.values())))
        for name, columns in layout.items():
            values[:, columns] = variables[name]
        return values

    def _column_names(self, variables: Mapping[str, Array]) -> list[str]:
        return self._program.names(STAN_PARAMETERS)
