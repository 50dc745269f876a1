"""What the adapters return: a flat model that can also run itself."""

from typing import Any

from ._flat_model import FlatModel
from ._methods import sample
from ._result import Result


class Model(FlatModel):
    """What `from_pymc`, `from_numpyro` and `from_jax` return. Pass it as `log_density`.

    Attributes:
        value_and_grad: The log density and gradient at a point `(d,)` or at rows `(k, d)`.
        x0: The start that is used when `x0` is None.
        constrain: Maps rows `(n, d)` to the model's variables, each with a first axis of n.
        parameters: The names of the variables that are free rather than derived.
        dims: The names of each variable's axes, where the model gives them.
        coords: The labels along those axes.
    """

    def sample(self, n: int, *, x0: Any = None, **keywords: Any) -> Result:
        """Return `spmcmc.sample(self, x0, n, **keywords)`."""
        return sample(self, x0, n, **keywords)

    def __repr__(self) -> str:
        return f"<spmcmc.Model of {', '.join(self.parameters)}>"
