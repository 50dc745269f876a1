"""One calibration problem, as its user has it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from bench.scoring import Array

Output = Array | tuple[Array, Array]  # r, or r and c

START_REACH = 0.05  # of the box's width, each way from its middle
BATCH_VALUES = 2**17  # residuals that fit in cache


@dataclass(frozen=True, eq=False)
class Problem:
    """A posterior on a box, with log p = c - |r|^2 / 2."""

    name: str
    equations: Callable[[Array], Output]  # of one point, or of rows
    box: Array  # a row (low, high) for each parameter
    truth: Array  # what made the data, or a published estimate. No sampler is told it.
    periodic: tuple[int, ...] = ()
    normal_prior: bool = False  # whether c is a standard normal's log density
    slowness: int = 1  # how many times longer than usual tempering must move its points
    exact_draws: Callable[[], Array] | None = None  # quasi-random, if there is a formula

    @property
    def dim(self) -> int:
        return len(self.box)

    @property
    def bounds(self) -> Sequence[tuple[float | None, float | None]]:
        return [(low, high) for low, high in self.box.tolist()]

    def start(self, seed: int) -> Array:
        low, high = self.box.T
        offset = np.random.default_rng(seed).uniform(-START_REACH, START_REACH, self.dim)
        return low + (0.5 + offset) * (high - low)

    def model(self, x: Array) -> Output:
        """Return what `residuals=True` expects. A simulation that blows up gives NaN."""
        with np.errstate(all="ignore"):
            return self.equations(x)

    def residuals(self, x: Array) -> Array:
        output = self.model(x)
        return output[0] if isinstance(output, tuple) else output

    def log_density(self, x: Array) -> Array:
        output = self.model(x)
        r, c = output if isinstance(output, tuple) else (output, 0.0)
        return np.fmax(c - np.einsum("...i,...i", r, r) / 2, -np.inf)

    def log_densities(self, rows: Array) -> Array:
        """Return log p for any number of rows, and -inf outside the box."""
        low, high = self.box.T
        inside = np.flatnonzero(((rows > low) & (rows < high)).all(axis=1))
        values = np.full(len(rows), -np.inf)
        batches = 1 + len(inside) * len(self.residuals(self.truth)) // BATCH_VALUES
        for batch in np.array_split(inside, batches):
            values[batch] = self.log_density(rows[batch])
        return values

    def from_unit(self, u: Array) -> Array:
        """Map the unit cube to the plain part of the prior: flat or normal, within the box."""
        low, high = self.box.T
        if self.normal_prior:
            return ndtri(ndtr(low) + u * (ndtr(high) - ndtr(low)))
        return low + u * (high - low)

    def log_prior(self, x: Array) -> Array:
        """Return the log density of what `from_unit` gives, up to a constant."""
        return -np.einsum("...i,...i", x, x) / 2 if self.normal_prior else np.zeros(x.shape[:-1])

    def unwrapped(self) -> "Problem":
        """Return the same posterior, with each angle's circle cut opposite its true value."""
        box = self.box.copy()
        for j in self.periodic:
            box[j] += self.truth[j] - box[j].mean()
        return replace(self, box=box)

    def wrap(self, rows: Array) -> Array:
        """Return the points with their angles turned into the box."""
        rows = rows.copy()
        for j in self.periodic:
            low, high = self.box[j]
            rows[:, j] = low + (rows[:, j] - low) % (high - low)
        return rows
