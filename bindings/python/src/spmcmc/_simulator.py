"""Chooses how a model that returns residuals is run: by the point, by the batch, or on workers."""

from functools import partial

from ._callbacks import residuals_target
from ._convert import Array, describe
from ._dask import make_workers
from ._density import as_args
from ._executor import Deliver
from ._library import GRADIENT_NONE
from ._residuals import Simulator
from ._source import Source
from ._target import is_c_function


def make_simulator(
    model: object, grad: object, args: object, vectorized: bool, executor: object
) -> Source:
    if not callable(model) or is_c_function(model):
        raise TypeError(
            f"with residuals=True, the model must be a Python function, not {describe(model)}"
        )
    if grad is not None and grad is not False:
        raise ValueError("grad must be left out with residuals=True")
    simulator = Simulator(model, bool(vectorized), as_args(args))

    def simulate_here(points: Array, deliver: Deliver) -> None:
        deliver(0, simulator.evaluate(points if vectorized else points[0]))

    simulate = simulate_here if executor is None else make_workers(simulator, executor).each
    batched = bool(vectorized) or executor is not None
    return Source(GRADIENT_NONE, partial(residuals_target, simulate, batched))
