"""Models written in PyMC."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ._bambi import Terms, is_bambi
from ._convert import Array
from ._density import Density
from ._extras import require
from ._flat_model import refuse_discrete
from ._model import Model
from ._portable import Portable
from ._rejection import Rejecting

_PYTENSOR_LOCK = threading.Lock()

# The ops that make a log density random, by the name of their class or of one of its bases.
_RANDOM_OPS = {
    "MinibatchOp": "a Minibatch, which subsamples the data; pass the whole of the data",
    "SimulatorRV": "a Simulator, which has no likelihood; give it one",
}


def from_pymc(model: Any = None) -> Model:
    """Adapt a PyMC model, by default that of the enclosing `with` block, or a Bambi model.

    If one of its ops has no gradient, it runs by the method for models without one.
    """
    pymc = require("pymc", "pymc")
    terms = Terms({}, {})
    if is_bambi(model):
        if not model.built:
            model.build()
        terms, model = Terms.of(model), model.backend.model
    model = pymc.modelcontext(model)
    refuse_discrete([model.values_to_rvs[value].name for value in model.discrete_value_vars])
    _refuse_random_density(model)
    start = model.initial_point(random_seed=0)
    names = [variable.name for variable in model.free_RVs + model.deterministics]
    derived = {variable.name: variable for variable in model.unobserved_value_vars}
    outputs, x = pymc.pytensorf.join_nonshared_inputs(
        start, [model.logp(), *(derived[name] for name in names)], model.value_vars
    )
    value = pymc.pytensorf.rewrite_pregrad(outputs[0])
    gradient = _gradient(value, x)
    constrain = _ByRow(_compile([x], outputs[1:], mode="FAST_COMPILE"))
    dims = {
        name: [dim or f"{name}_dim_{i}" for i, dim in enumerate(axes)]
        for name, axes in model.named_vars_to_dims.items()
        if name in names
    }
    return _PyMCModel(
        value_and_grad=_ByRow(_compile([x], [value, x * np.nan if gradient is None else gradient])),
        x0=np.concatenate([np.ravel(start[each.name]) for each in model.value_vars], dtype=float),
        constrain=lambda points: terms.reported(dict(zip(names, constrain(points), strict=True))),
        parameters=terms.parameters([variable.name for variable in model.free_RVs]),
        dims=terms.dims(dims),
        coords={name: _labels(each) for name, each in model.coords.items() if each is not None},
        _source=model,
        _terms=terms,
        _value_shapes={each: np.shape(start[each.name]) for each in model.value_vars},
        _has_gradient=gradient is not None,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _PyMCModel(Model):
    _source: Any
    _terms: Terms
    _value_shapes: Mapping[Any, tuple[int, ...]]
    _has_gradient: bool

    def _density(self, vectorized: bool) -> Any:
        if self._has_gradient:
            return super()._density(vectorized)
        return Density.of(Rejecting(self.value_and_grad).value, None, vectorized)

    def _angles(self) -> Mapping[str, Sequence[int]]:
        circular = require("pymc.logprob.transforms", "pymc").CircularTransform
        angles, start = {}, 0
        for value, shape in self._value_shapes.items():
            variable, end = self._source.values_to_rvs[value], start + int(np.prod(shape))
            transform = self._source.rvs_to_transforms[variable]
            if isinstance(getattr(transform, "transform_list", [transform])[-1], circular):
                angles[variable.name] = range(start, end)
            start = end
        return angles

    def _object_to(self, x: Array) -> None:
        super()._object_to(x)
        model, shapes = self._source, self._value_shapes
        parts = np.split(x, np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()]))
        point = [
            part.reshape(shape).astype(value.dtype)
            for (value, shape), part in zip(shapes.items(), parts, strict=False)
        ]
        # PyMC's own compiler would turn each failed check of a parameter into -inf.
        terms = require("pytensor", "pymc").function(
            list(shapes), model.logp(sum=False), mode="FAST_COMPILE", on_unused_input="ignore"
        )(*point)
        factors = zip(model.basic_RVs + model.potentials, terms, strict=True)
        if failed := [each.name for each, term in factors if not np.isfinite(term).all()]:
            raise ValueError(f"the log density of {', '.join(failed)} is not finite")

    def _unconstrain(self, variables: Mapping[str, Array]) -> Array:
        free, variables = self._source.free_RVs, self._terms.sampled(variables)
        columns = [variables[each.name].astype(each.dtype) for each in free]
        with _PYTENSOR_LOCK, np.errstate(all="ignore"):
            return np.array([self._forward(*draw) for draw in zip(*columns, strict=True)], float)

    @cached_property
    def _forward(self) -> Any:
        """Maps the free variables to the flat vector. A transform may depend on other variables."""
        model, pymc = self._source, require("pymc", "pymc")
        given = {variable: variable.type() for variable in model.free_RVs}
        parts = []
        for value in model.value_vars:
            variable = model.values_to_rvs[value]
            part, transform = given[variable], model.rvs_to_transforms[variable]
            if transform is not None:
                part = transform.forward(part, *variable.owner.inputs)
            if hasattr(value, "dims"):  # a variable of pymc.dims
                part = part.transpose(*value.dims).values
            parts.append(part.ravel())
        (flat,) = pymc.logprob.utils.replace_rvs_by_values(
            [pymc.math.concatenate(parts)], rvs_to_values={**model.rvs_to_values, **given}
        )
        return _compile(list(given.values()), flat, mode="FAST_COMPILE")


def _compile(inputs: list[Any], outputs: Any, **keywords: Any) -> Any:
    pytensorf = require("pymc", "pymc").pytensorf
    return pytensorf.compile(inputs, outputs, on_unused_input="ignore", **keywords)


def _refuse_random_density(model: Any) -> None:
    data = [model.rvs_to_values[variable] for variable in model.observed_RVs]
    graph = require("pytensor.graph", "pymc").ancestors(model.basic_RVs + model.potentials + data)
    kinds = {base.__name__ for each in graph if each.owner for base in type(each.owner.op).__mro__}
    for kind, cause in _RANDOM_OPS.items():
        if kind in kinds:
            raise ValueError(f"model's log density is random, as it has {cause}")


def _gradient(value: Any, x: Any) -> Any:
    """Return None where PyMC itself would turn from NUTS to a sampler that needs no gradient."""
    gradient = require("pytensor.gradient", "pymc")
    try:
        return gradient.grad(value, x, disconnected_inputs="ignore")
    except (NotImplementedError, gradient.NullTypeGradError):
        return None


def _labels(labels: Sequence[Any]) -> Any:
    """PyMC keeps a MultiIndex as plain tuples, which xarray would read as a matrix."""
    if len(labels) and all(isinstance(label, tuple) for label in labels):
        return require("pandas", "pymc").MultiIndex.from_tuples(labels)
    return list(labels)


class _ByRow(Portable):
    """Applies a PyTensor function to a point or to each row."""

    def __call__(self, x: Array) -> tuple[Any, ...]:
        # A PyTensor function keeps its inputs in itself, so threads must take turns.
        with _PYTENSOR_LOCK:
            x = np.asarray(x, dtype=self._function.maker.inputs[0].variable.dtype)
            if x.ndim == 1:
                return tuple(self._function(x))
            return tuple(map(np.array, zip(*map(self._function, x), strict=True)))
