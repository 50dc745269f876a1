"""The integral of a model's density."""

from dataclasses import dataclass, field, replace
from math import inf, isfinite, nan
from typing import Any

from ._fields import SamplingWarning


@dataclass(frozen=True, repr=False)
class Evidence:
    """The integral of the density as it was given; docs/evidence.md says which constants count.

    Attributes:
        log: Its logarithm, or NaN if there is no estimate.
        error: The standard error of `log`. It is infinite where the run cannot tell.
        warnings: The doubts that bear on it.
    """

    __module__ = "spmcmc"

    log: float = nan
    error: float = inf
    warnings: list[SamplingWarning] = field(default_factory=list)

    def __repr__(self) -> str:
        doubts = [f"Warning ({each.code}): {each.message}" for each in self.warnings]
        return "\n".join([f"log evidence {self.log:.4f} ± {self.error:.2g}", *doubts])


def take_evidence(fields: dict[str, Any]) -> Evidence:
    """Move the evidence out of a result's fields."""
    # Not splitlines, which would also break at a carriage return in a model's quoted words.
    lines = [line.split(": ", 1) for line in fields.pop("evidence_warnings").split("\n") if line]
    doubts = [SamplingWarning(message, code) for code, message in lines]
    return Evidence(fields.pop("evidence_log"), fields.pop("evidence_error"), doubts)


def with_constant(evidence: Evidence, constant: float) -> Evidence:
    """Add what a model's log density left out."""
    if isfinite(constant):
        return replace(evidence, log=evidence.log + constant)
    message = (
        "Stan's ~ drops constants, and this build of the model cannot put them back. The evidence "
        "is comparable only if every statement is like target += normal_lpdf(y | mu, sigma)."
    )
    return replace(evidence, warnings=[*evidence.warnings, SamplingWarning(message, "constants")])
