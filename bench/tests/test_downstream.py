"""The benchmark's own target and measure are right."""

import numpy as np
import pytest

import spmcmc
from bench.downstream.errors import plain_errors
from bench.downstream.focus import sampled
from bench.downstream.log_gammas import LogGammas
from bench.downstream.wide import Autoregressive, Multilevel, Outputs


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


def test_the_multilevel_draws_satisfy_steins_identity():
    target = Multilevel()
    x = target.quasi_draws(2**13, 1)
    assert spmcmc.check_gradient(target.joint, True, x[0]).ok
    scores, gradients = (x - x.mean(axis=0)) / x.std(axis=0), target.joint(x)[1] * x.std(axis=0)
    np.testing.assert_allclose(gradients.mean(axis=0), 0, atol=0.03)
    np.testing.assert_allclose((scores * gradients).mean(axis=0), -1, atol=0.05)


def test_runs_that_resume_each_other_give_the_points_of_separate_runs():
    target = Autoregressive(6)
    few, start = Outputs(target), target.draws(1, 0)[0]
    foci = None, target.three, lambda x: few.rough(x[None])[0]
    for focus, shared in zip(foci, sampled(target, few, 20, 1), strict=True):
        own = spmcmc.sample(target.joint, start, 20, grad=True, seed=1, focus=focus)
        assert shared.n_density_evals == own.n_density_evals
        np.testing.assert_array_equal(shared.points, own.points)
