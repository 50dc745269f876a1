"""A run that can be extended, driven from outside, saved and loaded."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from ctypes import c_int, c_size_t
from dataclasses import dataclass
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._columns import numbered
from ._convert import Array, FilePath, as_count, as_shape, as_starts, as_text, describe
from ._density import Grad, as_args, gradient_mode
from ._fields import issue
from ._flat_model import FlatModel
from ._guard import Guard
from ._library import GRADIENT_SEPARATE, NEED_DENSITY, NEED_GRADIENT, Handle, call, query
from ._naming import namer_of
from ._options import Bounds, Options, as_keep, make_options, with_bounds, with_periodic
from ._residuals import as_runs, stacked
from ._result import Result, read_result
from ._run_focus import FocusCallback, read_focus
from ._simulator import make_simulator
from ._source import LogDensity, make_source


@dataclass(frozen=True, eq=False)
class Batch:
    """Points `(k, d)` to evaluate, and which of their values `tell` needs."""

    points: Array
    need_density: bool
    need_gradient: bool


class Sampler:
    """A run of `sample`, with the same arguments, whose size is given later.

    To evaluate the model yourself, pass None as `log_density` and use `ask` and `tell`. Then
    `grad` is True if you give a gradient with every density, "separate" if you give it only
    when asked, and None if you have none.

    A sampler serves one call at a time. After an error or Ctrl-C it can go on.
    """

    _asked: int | None = None  # the size of the batch that was last asked for

    def __init__(
        self,
        log_density: LogDensity | None,
        x0: Any,
        *,
        grad: Grad = None,
        args: object = (),
        bounds: Bounds | None = None,
        names: Sequence[str] | None = None,
        vectorized: bool = False,
        executor: object = None,
        progress: bool | None = None,
        **options: Unpack[Options],
    ) -> None:
        self._residuals = bool(options.get("residuals"))
        focus = options.get("focus")
        self._attach(log_density, grad, args, vectorized, executor, progress, focus)
        if x0 is None and self._model is not None:
            x0 = self._model.x0
        starts, labels = as_starts(x0, "x0")
        dim = starts.shape[1]
        self._name(numbered(labels) if names is None and labels else names, dim)
        self._starts = starts.copy()
        if self._source is not None:
            mode = self._source.mode
        else:
            separate = isinstance(grad, str) and grad == "separate"
            mode = GRADIENT_SEPARATE if separate else gradient_mode(grad)
        chosen = with_bounds(with_periodic(options, self._names), bounds, dim)
        model = self._model
        settings = _run_options(chosen if model is None else model._run_options(chosen, starts))
        settings.naming(self._namer)
        self._handle = Handle("sampler", "sampler_new", starts, *starts.shape, mode, settings)
        self._set_focus(focus, vectorized)

    @classmethod
    def load(
        cls,
        path: FilePath,
        log_density: LogDensity | None = None,
        *,
        grad: Grad = None,
        args: object = (),
        names: Sequence[str] | None = None,
        vectorized: bool = False,
        executor: object = None,
        progress: bool | None = None,
        **options: Unpack[Options],
    ) -> Self:
        """Open a sampler that Python, R or C saved. Give the model again to `run` it further.

        The file holds the starts and options, so `options` may set only those that do not
        change the run, such as `threads` and `checkpoint`. It does not hold the `focus`, so give
        that again, or another.
        """
        self = cls.__new__(cls)
        focus, file = options.get("focus"), as_text(path, "path")
        self._handle = Handle("sampler", "sampler_load", file, _run_options(options))
        self._residuals = bool(self._residuals_info()[0])
        self._attach(log_density, grad, args, vectorized, executor, progress, focus)
        self._name(names, self.dim)
        self._handle.naming(self._namer)
        self._set_focus(focus, vectorized)
        self._starts = np.empty((0, self.dim))
        return self

    @property
    def dim(self) -> int:
        """The number of parameters."""
        return self._info()[0]

    @property
    def n(self) -> int:
        """The number of points asked for, 0 if none yet."""
        return self._info()[1]

    def run(self, n: int, *, keep: bool | int = False) -> Result:
        """Go on until there are n points, repeating no evaluation, and return them.

        With `keep=True` the points last returned stay first, in order, and the new ones are
        chosen around them. `keep=k` keeps only the first k.
        """
        n = as_count(n, "n")
        if self._source is None:
            raise ValueError("run needs a log_density; without one, use ask and tell")
        if as_keep(keep):
            self._set_size(n, keep)
        with self._explaining_starts(), self._guard(self._progress) as guard:
            target = self._source.target(self.dim, guard)
            call("sampler_run", self._handle, target, n, guard.monitor)
            result = Handle("result", "sampler_result", self._handle, guard.monitor)
        return self._present(result)

    def ask(self, n: int | None = None, *, keep: bool | int = False) -> Batch | None:
        """Return the next batch on the way to n points, or None once they can be had.

        n may be left out after the first call. Asking again before `tell` gives the same batch.
        `keep` is as for `run`, and goes with n.
        """
        if n is not None:
            self._set_size(as_count(n, "n"), keep)
        elif as_keep(keep):
            raise ValueError("keep needs n, the number of points")
        elif self.n == 0:
            raise ValueError("the first ask needs n, the number of points")
        count, need = self._pending()
        self._asked = count
        if count == 0:
            return None
        points = np.empty((count, self.dim))
        with self._stepping():
            query("sampler_ask", (self._handle, points, points.size), c_size_t, c_int)
        return Batch(points, bool(need & NEED_DENSITY), bool(need & NEED_GRADIENT))

    def tell(self, log_density: Any = None, gradients: ArrayLike | None = None) -> None:
        """Give the values `(k,)` and gradients `(k, d)` that the batch needs, in its order.

        With `residuals=True`, give r `(k, m)`, or the pair `(r, c)` with c `(k,)`, or a list of
        what each run returned. A run that failed is a row of NaN, or None.

        After an OSError the values have been taken, but the checkpoint lacks them. Either go on
        with `ask`, or repeat the `tell`, which then only tries the save again.
        """
        # To ask the library here would let a repeated tell answer the next batch.
        if self._asked is None and self.n:
            self._asked = self._pending()[0]
        count = self._asked
        if not count:
            raise ValueError("tell has no batch to answer; call ask first")
        if self._residuals:
            self._tell_residuals(log_density, gradients, count)
            return
        values = None if log_density is None else as_shape(log_density, (count,), "log_density")
        slopes = None if gradients is None else as_shape(gradients, (count, self.dim), "gradients")
        with self._stepping():
            call("sampler_tell", self._handle, values, slopes, count)

    def result(self) -> Result:
        """Return the points so far: fewer than n, with a warning, if the run has not finished."""
        with self._guard(self._progress) as guard:
            result = Handle("result", "sampler_result", self._handle, guard.monitor)
        return self._present(result)

    def save(self, path: FilePath) -> None:
        """Write the sampler's state, but not the model, to a checkpoint file."""
        call("sampler_save", self._handle, as_text(path, "path"))

    def __repr__(self) -> str:
        return f"<spmcmc.Sampler of {len(self._names)} parameters>"

    def _attach(
        self,
        log_density: LogDensity | None,
        grad: Grad,
        args: object,
        vectorized: bool,
        executor: object,
        progress: bool | None,
        focus: object,
    ) -> None:
        if log_density is None and ((vectorized and not callable(focus)) or executor is not None):
            raise ValueError("vectorized and executor need a log_density")
        if log_density is None and as_args(args):
            raise ValueError("args needs a log_density to be passed to")
        self._source = None
        if log_density is not None:
            make = make_simulator if self._residuals else make_source
            self._source = make(log_density, grad, args, vectorized, executor)
        self._model = log_density if isinstance(log_density, FlatModel) else None
        self._progress = progress

    def _name(self, names: Sequence[str] | None, dim: int) -> None:
        if self._model is not None and dim != self._model.x0.shape[-1]:
            raise ValueError(f"x0 has {dim} values, but the model has {self._model.x0.shape[-1]}")
        if self._model is not None and names is not None:
            raise ValueError("a Model names its own parameters: leave out names and labels on x0")
        unnamed = names is None
        if names is None:
            names = [f"x[{i}]" for i in range(dim)]
        elif isinstance(names, str):
            names = [names]
        if not np.iterable(names) or not all(isinstance(name, str) for name in names):
            raise TypeError(f"names must be a list of strings, not {describe(names)}")
        self._names = [str(name) for name in names]
        if not len(self._names) == len(set(self._names)) == dim:
            raise ValueError(f"names must be {dim} different strings, not {describe(names)}")
        own = namer_of(None if unnamed else self._names)
        self._namer = own if self._model is None else self._model._coordinate_name

    def _set_focus(self, focus: object, vectorized: bool) -> None:
        columns, of_rows = read_focus(focus, self._names, self._model, vectorized)
        if columns is not None:
            call("sampler_focus_on", self._handle, np.array(columns, float), len(columns))
        self._focus = None if of_rows is None else FocusCallback(of_rows, self._handle)

    @contextmanager
    def _guard(self, progress: bool | None) -> Iterator[Guard]:
        with Guard(progress) as guard, self._focus.guarded(guard) if self._focus else nullcontext():
            yield guard

    def _stepping(self) -> AbstractContextManager[object]:
        """The context of an ask or tell, which calls back only for a focus."""
        return nullcontext() if self._focus is None else self._guard(progress=False)

    @contextmanager
    def _explaining_starts(self) -> Iterator[None]:
        """The library sees only that a start was rejected. A Model can say why."""
        try:
            yield
        except ValueError as refusal:
            if self._model is not None and "at the start" in str(refusal):
                try:
                    for start in self._starts:
                        self._model._object_to(start)
                except Exception as objection:
                    if str(objection) != str(refusal):
                        objection.add_note(f"spmcmc: {refusal}")
                        raise
            raise

    def _tell_residuals(self, value: object, gradients: object, count: int) -> None:
        if gradients is not None:
            raise ValueError("with residuals=True, tell takes one argument: r, or the pair (r, c)")
        runs = as_runs(value, count, "what tell was given")
        residuals, constants = stacked(runs, self._residuals_info()[1])
        with self._stepping():
            call("sampler_tell_residuals", self._handle, residuals, constants, *residuals.shape)

    def _set_size(self, n: int, keep: bool | int) -> None:
        if kept := as_keep(keep):
            call("sampler_set_size_keeping", self._handle, n, kept)
        else:
            call("sampler_set_size", self._handle, n)

    def _info(self) -> list[int]:
        return query("sampler_info", (self._handle,), c_size_t, c_size_t, c_int)

    def _residuals_info(self) -> list[int]:
        return query("sampler_residuals", (self._handle,), c_int, c_size_t)

    def _pending(self) -> list[int]:
        with self._stepping():
            return query("sampler_ask", (self._handle, None, 0), c_size_t, c_int)

    def _present(self, handle: Handle) -> Result:
        result = read_result(handle, self._names)
        if self._model is not None:
            result = self._model._present(result)
        issue(result.warnings)
        return result


def _run_options(options: Mapping[str, object]) -> Handle:
    handle = make_options({**options, "focus": None})  # that needs the names, so comes later
    call("options_set_int", handle, b"report_accuracy", 1)
    return handle
