"""The yardstick itself."""

import numpy as np
import pytest
from scipy import stats

from bench.scoring import RankReference, Reference, sobol


def test_energy_distance_agrees_with_scipy_on_a_line():
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=50), rng.normal(1, 2, size=70)
    truth = Reference(np.outer(y, [0.6, 0.8]), whiten=False)
    want = stats.energy_distance(x, y) ** 2
    assert truth.energy_distance(np.outer(x, [0.6, 0.8])) == pytest.approx(want)


def test_independent_draws_have_a_ratio_of_one_against_a_small_random_reference():
    rng = np.random.default_rng(2)
    ratios = [
        Reference(rng.normal(size=(60, 3)), random=True, whiten=False).error_ratio(
            rng.normal(size=(60, 3)), 60
        )
        for _ in range(400)
    ]
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)  # 2 if the diagonal were kept


def test_the_ratio_ignores_units():
    draws, change = stats.norm.ppf(sobol(2, 1024)), np.array([[1e3, 5], [0, 1e-3]])
    want = Reference(draws).error_ratio(draws[:20], 20)
    assert Reference(draws @ change).error_ratio(draws[:20] @ change, 20) == pytest.approx(want)


def test_the_ratio_by_ranks_ignores_a_monotone_change_of_each_margin():
    draws = stats.norm.ppf(sobol(2, 1024))
    heavy = stats.cauchy.ppf(stats.norm.cdf(draws))
    chosen = np.flatnonzero(draws[:, 0] > -1)[:50]
    want = Reference(draws).error_ratio(draws[chosen], 50)
    assert RankReference(heavy).error_ratio(heavy[chosen], 50) == pytest.approx(want, rel=0.01)
