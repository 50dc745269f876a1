"""What each tool's module returns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import spmcmc

CHAINS = 4


class Written(NamedTuple):
    """A study's model, and `nuts(draws, seed)`: the tool's own fit, after as long a warm-up."""

    model: spmcmc.Model
    nuts: Callable[[int, int], Any]
