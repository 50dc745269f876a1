"""Models written in PyMC, NumPyro or JAX."""

import pickle
import threading
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from ._convert import Array, as_array
from ._extras import require
from ._model import Model

_PYTENSOR_LOCK = threading.Lock()


def from_pymc(model: Any = None) -> Model:
    """Adapt a PyMC model, by default that of the enclosing `with` block."""
    pymc = require("pymc", "pymc")
    model = pymc.modelcontext(model)
    _refuse_discrete([model.values_to_rvs[value].name for value in model.discrete_value_vars])
    start = model.initial_point(random_seed=0)
    names = [variable.name for variable in model.free_RVs + model.deterministics]
    derived = {variable.name: variable for variable in model.unobserved_value_vars}
    log_density = model.logp()
    outputs, x = pymc.pytensorf.join_nonshared_inputs(
        start, [log_density, *(derived[name] for name in names)], model.value_vars
    )
    value = pymc.pytensorf.rewrite_pregrad(outputs[0])
    gradient = require("pytensor", "pymc").grad(value, x, disconnected_inputs="ignore")
    compile_at_x = partial(pymc.pytensorf.compile, [x], on_unused_input="ignore")
    constrain = _ByRow(compile_at_x(outputs[1:], mode="FAST_COMPILE"))
    return Model(
        value_and_grad=_ByRow(compile_at_x([value, gradient])),
        x0=np.concatenate([np.ravel(start[each.name]) for each in model.value_vars], dtype=float),
        constrain=lambda points: dict(zip(names, constrain(points), strict=True)),
        parameters=[variable.name for variable in model.free_RVs],
        dims={
            name: list(dims)
            for name, dims in model.named_vars_to_dims.items()
            if name in names and None not in dims
        },
        coords={name: list(labels) for name, labels in model.coords.items() if labels is not None},
    )


def from_numpyro(model: Callable[..., Any], *args: Any, **kwargs: Any) -> Model:
    """Adapt a NumPyro model that is called as `model(*args, **kwargs)`."""
    numpyro, jax = require("numpyro", "numpyro"), require("jax", "numpyro")
    with jax.enable_x64(True):
        key, handlers = jax.random.PRNGKey(0), numpyro.handlers
        started = handlers.substitute(
            handlers.seed(model, key), substitute_fn=numpyro.infer.init_to_uniform
        )
        names = _numpyro_parameters(handlers.trace(started).get_trace(*args, **kwargs))
        info = numpyro.infer.util.initialize_model(key, model, model_args=args, model_kwargs=kwargs)
    potential = info.potential_fn
    return _jax_model(lambda z: -potential(z), info.param_info.z, info.postprocess_fn, names)


def _numpyro_parameters(trace: dict[str, Any]) -> list[str]:
    names = []
    for name, site in trace.items():
        if site["type"] == "plate" and site["args"][1] not in (None, site["args"][0]):
            raise ValueError(f"model's plate {name} subsamples the data; leave out subsample_size")
        if site["type"] == "sample" and not site["is_observed"]:
            names.append(name)
    _refuse_discrete([name for name in names if trace[name]["fn"].support.is_discrete])
    return names


def from_jax(log_density: Callable[[Any], Any], x0: Any) -> Model:
    """Adapt a JAX function of an array or a pytree, such as a dict, shaped like x0.

    It is differentiated, compiled, and run in double precision.
    """
    tree = require("jax", "jax").tree_util

    def by_name(values: Any) -> dict[str, Any]:
        leaves = tree.tree_leaves_with_path(values)
        return {tree.keystr(path, simple=True, separator=".") or "x": v for path, v in leaves}

    x0 = tree.tree_map(lambda leaf: as_array(leaf, "x0"), x0, is_leaf=_is_list_of_numbers)
    return _jax_model(log_density, x0, by_name, list(by_name(x0)))


def _is_list_of_numbers(value: object) -> bool:
    return isinstance(value, list) and all(
        np.isscalar(each) or _is_list_of_numbers(each) for each in value
    )


def _refuse_discrete(names: list[str]) -> None:
    if names:
        raise ValueError(
            f"model has discrete parameters ({', '.join(names)}), which have no gradient; "
            "sum them out of the model"
        )


def _jax_model(
    log_density: Callable[[Any], Any], start: Any, constrain: Callable[[Any], Any], names: list[str]
) -> Model:
    jax = require("jax", "jax")
    with jax.enable_x64(True):
        x0, unravel = require("jax.flatten_util", "jax").ravel_pytree(start)

    def constrain_rows(points: Array) -> dict[str, Any]:
        with jax.enable_x64(True):
            values = jax.vmap(lambda x: constrain(unravel(x)))(points)
        return {name: values[name] for name in [*names, *values]}

    density = _JaxDensity(lambda x: log_density(unravel(x)))
    return Model(density, np.array(x0, dtype=float), constrain_rows, names)


class _Wrapper:
    """Holds a function full of closures, which only cloudpickle can send to a worker."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def __getstate__(self) -> Any:
        return require("cloudpickle", "jax").dumps(self._function)

    def __setstate__(self, state: bytes) -> None:
        self._function = pickle.loads(state)


class _ByRow(_Wrapper):
    """Applies a PyTensor function to a point or to each row."""

    def __call__(self, x: Array) -> tuple[Any, ...]:
        # A PyTensor function keeps its inputs in itself, so threads must take turns.
        with _PYTENSOR_LOCK:
            x = np.asarray(x, dtype=self._function.maker.inputs[0].variable.dtype)
            if x.ndim == 1:
                return tuple(self._function(x))
            return tuple(map(np.array, zip(*map(self._function, x), strict=True)))


class _JaxDensity(_Wrapper):
    """The compiled value and gradient of a JAX function, at a point or at each row."""

    def __setstate__(self, state: bytes) -> None:
        with require("jax", "jax").enable_x64(True):  # or the model's arrays would be rounded
            super().__setstate__(state)

    @cached_property
    def _compiled(self) -> tuple[Any, Any, Any]:
        jax = require("jax", "jax")
        both = jax.value_and_grad(lambda x: self._function(x).reshape(()))
        return jax, jax.jit(both), jax.jit(jax.vmap(both))

    def __call__(self, x: Array) -> tuple[Any, Array]:
        jax, at_point, at_rows = self._compiled
        with jax.enable_x64(True):
            if x.ndim == 1:
                value, gradient = at_point(x)
                return float(value), np.asarray(gradient)
            # JAX compiles anew for each shape, so batches are padded to a power of two.
            values, gradients = at_rows(np.resize(x, (1 << (len(x) - 1).bit_length(), x.shape[1])))
        return np.asarray(values)[: len(x)], np.asarray(gradients)[: len(x)]
