"""Usage: banana.py N OUTPUT [CHECKPOINT [keep]]. See ../crosslang_test.go."""

import sys

import numpy as np

import spmcmc

calls = 0


def log_density(x):
    global calls
    calls += 1
    bend = x[1] - 0.25 * x[0] * x[0]
    return -0.5 * (x[0] * x[0] + bend * bend)


def gradient(x):
    bend = x[1] - 0.25 * x[0] * x[0]
    return [0.5 * x[0] * bend - x[0], -bend]


n, output, *checkpoint = sys.argv[1:]
fit = spmcmc.sample(
    log_density,
    [0.5, 0.5],
    int(n),
    grad=gradient,
    bounds=[(-6, None)] * 2,
    seed=5,
    chains=3,
    checkpoint=checkpoint[0] if checkpoint else None,
    keep=len(checkpoint) > 1 or None,
)
print(calls)
estimate = fit.estimate(fit.points)
np.vstack([fit.points, estimate.mean, estimate.error]).tofile(output)
