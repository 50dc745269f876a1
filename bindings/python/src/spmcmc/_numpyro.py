"""Models written in NumPyro."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ._convert import Array
from ._extras import require
from ._flat_model import refuse_discrete
from ._jax import by_row, flat_fields
from ._jax_precision import Compiled, precision
from ._model import Model


def from_numpyro(model: Callable[..., Any], *args: Any, **kwargs: Any) -> Model:
    """Adapt a NumPyro model that is called as `model(*args, **kwargs)`.

    It runs in double precision, unless float32 data that are not among its arguments forbid that.
    """
    require("numpyro", "numpyro")
    jax = require("jax", "numpyro")
    # The state of a loop such as `scan` or `odeint` must keep its type, which float32 data set.
    mixed_precision = suppress(TypeError, jax.errors.JaxRuntimeError)
    with mixed_precision:
        return _adapt(partial(model, *args, **kwargs), double=True)
    with mixed_precision:
        with jax.enable_x64(True):
            wide_args, wide_kwargs = jax.tree_util.tree_map(_widen, (args, kwargs))
        return _adapt(partial(model, *wide_args, **wide_kwargs), double=True)
    return _adapt(partial(model, *args, **kwargs), double=False)


def _widen(value: Any) -> Any:
    return value.astype(np.float64) if getattr(value, "dtype", None) == np.float32 else value


def _adapt(model: Callable[[], Any], double: bool) -> Model:
    numpyro, jax = require("numpyro", "numpyro"), require("jax", "numpyro")
    handlers, util = numpyro.handlers, numpyro.infer.util
    with precision(double):
        key = jax.random.PRNGKey(0)
        started = handlers.substitute(
            handlers.seed(model, key), substitute_fn=numpyro.infer.init_to_uniform
        )
        names = _parameters(handlers.trace(started).get_trace())
        info = util.initialize_model(key, model)
    potential, start = info.potential_fn, info.param_info.z
    fixed = {name: s["value"] for name, s in info.model_trace.items() if s["type"] == "param"}

    def replay() -> None:
        handlers.seed(handlers.substitute(model, fixed), 0)()

    # Replaying the model is right even where one variable's support depends on another.
    constrain = partial(util.constrain_fn, replay, (), {}, return_deterministic=True)
    fields = flat_fields(lambda z: -potential(z), start, constrain, names, double)
    angles = _unwrapped_angles(info.model_trace, start)
    return _NumPyroModel(**fields, _replay=replay, _double=double, _unwrapped=angles)


def _unwrapped_angles(trace: dict[str, Any], start: dict[str, Any]) -> dict[str, range]:
    """Find the sites that `CircularReparam` adds, and their places in the flat vector."""
    angles, first = {}, 0
    for name in sorted(start):  # as JAX flattens a dict
        end, stem = first + np.size(start[name]), name.removesuffix("_unwrapped")
        flat = type(_bare(trace[name]["fn"])).__name__ == "ImproperUniform"
        if stem != name and f"{stem}_factor" in trace and flat:
            angles[name] = range(first, end)
        first = end
    return angles


def _bare(distribution: Any) -> Any:
    """Take off what plates and `to_event` wrap around a distribution."""
    while type(distribution).__name__ in ("ExpandedDistribution", "Independent"):
        distribution = distribution.base_dist
    return distribution


def _parameters(trace: dict[str, Any]) -> list[str]:
    names = []
    for name, site in trace.items():
        if site["type"] == "plate" and site["args"][1] not in (None, site["args"][0]):
            raise ValueError(f"model's plate {name} subsamples the data; leave out subsample_size")
        if site["type"] == "sample" and not site["is_observed"]:
            names.append(name)
    refuse_discrete([name for name in names if trace[name]["fn"].support.is_discrete])
    for name in names:
        _refuse_obs_mask(name, trace)
    return names


def _refuse_obs_mask(name: str, trace: dict[str, Any]) -> None:
    """`obs_mask` makes a parameter of every entry, and leaves the observed ones' density flat."""
    stem, site = name.removesuffix("_unobserved"), trace[name]
    if stem == name or f"{stem}_observed" not in trace:
        return
    support = getattr(site["fn"].support, "base_constraint", site["fn"].support)
    bounded = hasattr(support, "lower_bound") and hasattr(support, "upper_bound")
    if not bounded and np.any(site["fn"].log_prob(site["value"]) == 0):
        raise ValueError(
            f"model's {stem} has an obs_mask, which makes the posterior of {name} improper; "
            "sample only the missing entries, or leave them out with numpyro.handlers.mask"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _NumPyroModel(Model):
    _replay: Callable[[], None]
    _double: bool
    _unwrapped: Mapping[str, Sequence[int]]

    def _angles(self) -> Mapping[str, Sequence[int]]:
        return self._unwrapped

    def _object_to(self, x: Array) -> None:
        numpyro = require("numpyro", "numpyro")
        super()._object_to(x)
        values = {name: rows[0] for name, rows in self.constrain(x[None]).items()}
        # A distribution checks its arguments only outside compiled code.
        with precision(self._double), numpyro.validation_enabled():
            terms, _ = numpyro.infer.util.compute_log_probs(self._replay, (), {}, values)
        if failed := [name for name, term in terms.items() if not np.isfinite(term)]:
            raise ValueError(f"the log density of {', '.join(failed)} is not finite")

    def _unconstrain(self, variables: Mapping[str, Array]) -> Array:
        numpyro, jax = require("numpyro", "numpyro"), require("jax", "numpyro")
        ravel = require("jax.flatten_util", "numpyro").ravel_pytree
        shapes = {name: variables[name].shape[1:] for name in self.parameters}
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])

        def flat(row: Any) -> Any:
            parts = zip(shapes.items(), jax.numpy.split(row, ends[:-1]), strict=True)
            draw = {name: part.reshape(shape) for (name, shape), part in parts}
            return ravel(numpyro.infer.util.unconstrain_fn(self._replay, (), {}, draw))[0]

        return np.array(Compiled(by_row(flat), self._double)(self._as_columns(variables)), float)
