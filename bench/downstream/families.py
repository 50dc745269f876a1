"""Eight families of functions that people average over a posterior."""

import numpy as np
from scipy import special

from bench.downstream.case import Indices
from bench.scoring import Array

FAMILIES = ("linear", "square", "exp", "smooth", "threshold", "radius", "outlying", "maximum")
SMOOTH_FAMILIES = ("linear", "square", "exp", "smooth", "radius")
PREDICTION = "prediction"
DIRECTIONS = 8  # the functions in each of the first five families
FAMILY_OF_COLUMN = np.repeat(FAMILIES, [DIRECTIONS] * 5 + [1] * 3)


def family_values(z: Array) -> Array:
    """Return every function of every family, for each row of standard scores."""
    dim = z.shape[1]
    directions = np.random.default_rng(dim).normal(size=(2, dim, DIRECTIONS))
    u, v = z @ (directions / np.linalg.norm(directions, axis=1, keepdims=True))
    radius = (z * z).sum(axis=1)
    return np.column_stack(
        [
            u,
            u**2,
            np.exp(0.6 * u),
            special.expit(u + v / 2) * (2 + np.sin(v)),
            u > 1.28,
            radius,
            radius > dim + 1.3 * np.sqrt(2.5 * dim),
            np.abs(z).max(axis=1),
        ]
    )


def first_of_each(families: Array, count: int) -> Indices:
    """Return the columns of the first few functions of each family."""
    return np.concatenate([np.flatnonzero(families == f)[:count] for f in dict.fromkeys(families)])
