"""Whole runs in one call: SP-MCMC and the methods that the paper compares it with."""

import threading
from collections.abc import Sequence
from typing import Any, Unpack

from ._convert import as_count
from ._density import Grad
from ._options import Bounds, Options
from ._result import Result
from ._sampler import Sampler
from ._source import LogDensity

_unfinished = threading.local()


class Keywords(Options, total=False):
    """The keyword arguments of `sample`."""

    grad: Grad
    args: object
    bounds: Bounds | None
    names: Sequence[str] | None
    vectorized: bool
    executor: object
    progress: bool | None


def sample(
    log_density: LogDensity,
    x0: Any,
    n: int,
    *,
    grad: Grad = None,
    args: object = (),
    bounds: Bounds | None = None,
    names: Sequence[str] | None = None,
    vectorized: bool = False,
    executor: object = None,
    progress: bool | None = None,
    **options: Unpack[Options],
) -> Result:
    """Return n points that stand for a posterior, chosen by Stein Point MCMC.

    Args:
        log_density: The log density up to a constant, as a function of a point `(d,)` that
            returns -inf or NaN outside the support. Or a `Target` or a `Model`.
            With `residuals=True` it returns an array r, or a pair `(r, c)`, for the log density
            `c - r @ r / 2`; and None or NaN for a run that failed.
        x0: One start `(d,)` or several `(k, d)`. The labels of a dict, Series or DataFrame
            name the parameters. None for a `Model`'s own start.
        n: The number of points.
        grad: The gradient function; True if `log_density` returns `(value, gradient)`;
            None if there is none, and then see the option `derivatives`.
        args: A tuple of further arguments to `log_density` and `grad`, after the point.
        bounds: `[(low, high), ...]`, with None for an open side; or SciPy's `Bounds`.
        names: A name for each parameter.
        vectorized: Whether the functions take rows `(k, d)` and return `(k,)` and `(k, d)`.
        executor: A `concurrent.futures` executor or a Dask client to evaluate each batch.
            Set `chains` to at least the number of its workers.
        progress: Whether to show a bar. By default, for long runs on a terminal or notebook.
        **options: `focus` is what the points should match most closely: names or indices, a
            `Model`'s derived quantities, or a cheap function from a point (from rows if
            `vectorized`) to a number or a vector. The others are
            `residuals`, `seed`, `max_evals`, `chains`, `checkpoint`, `keep`, `periodic`,
            `threads`, `warmup`, `method`, `chain_length`, `criterion`, `transition`, `step_size`,
            `preconditioner`, `beta`, `removal` and the rest of docs/options.md.

    Raises:
        ValueError: An argument, or what a function returned, has a bad value.
        TypeError: It has a bad type, or an option is unknown.

    An exception from your function comes out as itself, and `last_sampler` then has the run so
    far. Doubts about the result are issued as `SamplingWarning`.
    """
    if log_density is None:
        raise TypeError("log_density must be a function, not None")
    n = as_count(n, "n")
    sampler = Sampler(
        log_density,
        x0,
        grad=grad,
        args=args,
        bounds=bounds,
        names=names,
        vectorized=vectorized,
        executor=executor,
        progress=progress,
        **options,
    )
    try:
        return sampler.run(n)
    except BaseException:
        _unfinished.sampler = sampler
        raise


def last_sampler() -> Sampler:
    """Return the sampler of this thread's last run that ended in an error or Ctrl-C.

    Its `result()` has the points so far, and its `run(n)` goes on from where it stopped.
    """
    sampler: Sampler | None = getattr(_unfinished, "sampler", None)
    if sampler is None:
        raise RuntimeError("no run on this thread has ended in an error or Ctrl-C")
    return sampler


def mcmc(log_density: LogDensity, x0: Any, n: int, **keywords: Unpack[Keywords]) -> Result:
    """Return every `chain_length`-th state of a Markov chain. Arguments are as for `sample`."""
    return sample(log_density, x0, n, **_with_method("mcmc", keywords))


def stein_points(log_density: LogDensity, x0: Any, n: int, **keywords: Unpack[Keywords]) -> Result:
    """Return Stein Points, by `rule` "greedy" or "herding". Arguments are as for `sample`."""
    return sample(log_density, x0, n, **_with_method("stein_points", keywords))


def med(log_density: LogDensity, x0: Any, n: int, **keywords: Unpack[Keywords]) -> Result:
    """Return a minimum energy design. Arguments are as for `sample`."""
    return sample(log_density, x0, n, **_with_method("med", keywords))


def svgd(log_density: LogDensity, x0: Any, n: int, **keywords: Unpack[Keywords]) -> Result:
    """Return the particles of Stein variational gradient descent. Arguments are as for `sample`."""
    return sample(log_density, x0, n, **_with_method("svgd", keywords))


def _with_method(method: str, keywords: Keywords) -> Keywords:
    if keywords.get("method") is not None:
        raise TypeError(f"{method} takes no method; use sample to choose one")
    return {**keywords, "method": method}
