"""What the adapters return: a flat model that can also run itself."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from ._flat_model import FlatModel
from ._methods import sample
from ._model_thin import thin_model
from ._result import Result


class Model(FlatModel):
    """What `from_stan`, `from_pymc`, `from_numpyro` and `from_jax` return.

    Pass it as `log_density`, or call its `sample` or `thin`.

    Attributes:
        value_and_grad: The log density and gradient at a point `(d,)` or at rows `(k, d)`.
            The gradient is NaN if the model has none.
        x0: The start that is used when `x0` is None.
        constrain: Maps rows `(n, d)` to the model's variables, each with a first axis of n.
        parameters: The names of the variables that are free rather than derived.
        dims: The names of each variable's axes, where the model gives them.
        coords: The labels along those axes.
    """

    def sample(self, n: int, *, x0: Any = None, **keywords: Any) -> Result:
        """Return `spmcmc.sample(self, x0, n, **keywords)`."""
        return sample(self, x0, n, **keywords)

    def thin(
        self,
        draws: Any,
        n: int,
        method: str = "refined",
        *,
        weights: ArrayLike | None = None,
        focus: Any = None,
        trust: Literal["draws", "gradients"] | None = None,
        preconditioner: ArrayLike | None = None,
        beta: float | None = None,
        evidence_error: float | None = None,
        max_evals: int | None = None,
        executor: object = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Result:
        """Return the n of another sampler's draws that stand best for this model's posterior.

        The result's `chain` and `draw` say where each point came from.

        Args:
            draws: Constrained values of the model's free variables: an ArviZ object, a dict
                of `(chain, draw, ...)` arrays by name, or a fit of CmdStanPy, stanli or NumPyro.
            n: The number of points.
            weights: `(chain, draw)`, if the draws have importance weights.
            focus: As for `thin_fit`. It may also name derived values that the draws lack.
            evidence_error: Evaluate the model at more points, until the log evidence has at most
                this error, or there have been `max_evals` evaluations in all.
            executor: As for `sample`, to evaluate the model at the draws.

        Other arguments are as for `spmcmc.thin`.
        """
        options: dict[str, object] = {
            "method": method,
            "preconditioner": preconditioner,
            "beta": beta,
        }
        options |= {"trust": trust, "threads": threads}
        options |= {"evidence_error": evidence_error, "max_evals": max_evals}
        return thin_model(self, draws, n, weights, focus, executor, progress, options)

    def __repr__(self) -> str:
        return f"<spmcmc.Model of {', '.join(self.parameters)}>"
