"""Densities and reference calculations that the tests share. Workers import this too."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import spmcmc

TESTS = Path(__file__).parent
ROOT = TESTS.parents[2]

MEAN = np.array([1.0, -2.0])
SD = np.array([0.5, 2.0])
X0 = [0.0, 0.0]
# A short run, for tests that compare two ways to the same points.
QUICK = {"method": "paper", "seed": 1, "chain_length": 4}


def log_density(x):
    """Take a point or rows, with the same rounding either way."""
    z = (x - MEAN) / SD
    return -0.5 * (z[..., 0] * z[..., 0] + z[..., 1] * z[..., 1])


def grad(x):
    return (MEAN - x) / (SD * SD)


def joint(x):
    return log_density(x), grad(x)


def quick(density=log_density, x0=X0, n=20, **keywords):
    return spmcmc.sample(density, x0, n, **{"grad": grad, **QUICK, **keywords})


def assert_same(fit, expected):
    np.testing.assert_array_equal(fit.points, expected.points)
    assert fit.ksd == expected.ksd


def assert_near_truth(points, tolerance):
    np.testing.assert_allclose((points.mean(axis=0) - MEAN) / SD, 0, atol=tolerance)
    np.testing.assert_allclose(points.std(axis=0) / SD, 1, atol=tolerance)


class Counted:
    """Records the points that a function is called with, and can fail at one call."""

    def __init__(self, function, fail_at=None, error=None):
        self.function, self.fail_at, self.error = function, fail_at, error
        self.calls = []

    def __call__(self, x):
        self.calls.append(x)
        if len(self.calls) == self.fail_at:
            raise self.error
        return self.function(x)


def stein_gram(x, s, preconditioner, beta=-0.5):
    inverse = np.linalg.inv(preconditioner)
    r = x[:, None] - x[None]
    scaled = r @ inverse
    q = 1 + (r * scaled).sum(axis=-1)
    cross = np.trace(inverse) + (scaled * (s[:, None] - s[None])).sum(axis=-1)
    return (
        q**beta * (s @ s.T)
        - 2 * beta * q ** (beta - 1) * cross
        - 4 * beta * (beta - 1) * q ** (beta - 2) * (scaled**2).sum(axis=-1)
    )


def error_ratios(point_sets, reference):
    """Whitened energy distances to the reference, over that of as many independent draws."""
    from scipy.spatial.distance import cdist

    whiten = np.linalg.inv(np.linalg.cholesky(np.cov(reference.T))).T
    y = reference @ whiten
    within = sum(cdist(block, y).sum() for block in np.array_split(y, 20)) / len(y) ** 2
    sets = [points @ whiten for points in point_sets]
    return [(2 * cdist(x, y).mean() - cdist(x, x).mean() - within) * len(x) / within for x in sets]


def run(*command, **keywords):
    """Return a command's output, and show all of it if the command fails."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **keywords)
    assert done.returncode == 0, f"{command} gave {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done.stdout + done.stderr


def run_python(*arguments, **keywords):
    return run(sys.executable, *arguments, **{"cwd": TESTS, **keywords})
