"""A small part of the quality benchmark."""

import jax
import numpy as np
import pytest

from bench.quality import held_out, ours, synthetic, yardsticks

PROBLEMS = {problem.name: problem for problem in synthetic.problems() + held_out.problems()}


@pytest.mark.parametrize("name", sorted(set(PROBLEMS) - {"IGARCH"}))  # its grid is slow
def test_the_reference_draws_satisfy_steins_identity(name):
    problem = PROBLEMS[name]
    draws = np.asarray(jax.jit(jax.vmap(problem.unconstrain))(problem.draws()[::7]))
    gradients = -np.asarray(jax.jit(jax.vmap(jax.grad(problem.potential)))(draws))
    products = ((draws - draws.mean(axis=0)) * gradients).mean(axis=0)
    assert products.mean() == pytest.approx(-1, abs=0.03)


def test_the_default_weighs_two_modes(tmp_path, monkeypatch):
    monkeypatch.setattr(yardsticks, "CACHE", tmp_path)
    problem = PROBLEMS["unequal mixture"]
    scores = ours.score(problem)
    assert scores.ratio <= problem.limit
    assert max(scores.evaluations) <= yardsticks.BUDGET
    assert not scores.codes
