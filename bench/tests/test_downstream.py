"""The benchmark's own target and measure are right."""

import numpy as np
import pytest

import spmcmc
from bench.downstream.cases import LogGammas
from bench.downstream.errors import plain_errors


def test_the_draws_density_and_gradient_are_of_one_target():
    target = LogGammas(3)
    assert spmcmc.check_gradient(target.joint, True, [0.05, -0.3, 2]).ok
    for x in target.draws(100_000, 1), target.quasi_draws(2**14):
        z, mixing = target.scores(x), np.linalg.inv(target.scores(np.eye(3)))
        stein = z.T @ target.joint(x)[1] @ mixing.T / len(x)
        np.testing.assert_allclose(stein, -np.eye(3), atol=0.02)


def test_independent_draws_have_a_relative_error_of_one():
    target = LogGammas(2)
    errors = plain_errors(target.case(), [target.draws(50, seed) for seed in range(1000)])
    assert list(errors.values()) == pytest.approx([1] * 8, abs=0.08)
