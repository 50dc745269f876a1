import numpy as np
import pytest
from scipy.spatial.distance import cdist
from stein_thinning import kernel, stein, thinning
from targets import MEAN, SD, assert_near_truth, grad, stein_gram

import spmcmc

NAMED = ["id", "med", "sclmed", "smpcov"]


def correlated_draws(count, dim, seed):
    """Draws of a correlated Gaussian, with their gradients."""
    rng = np.random.default_rng(seed)
    factor = np.eye(dim) + 0.3 * rng.normal(size=(dim, dim))
    z = rng.normal(size=(count, dim))
    return z @ factor.T, -z @ np.linalg.inv(factor)


# stein-thinning takes its median from a subsample once there are over 1,000 draws.
@pytest.mark.parametrize(("count", "dim"), [(200, 2), (1100, 5)])
@pytest.mark.parametrize("preconditioner", NAMED)
def test_ksd_agrees_with_stein_thinning(preconditioner, count, dim):
    x, s = correlated_draws(count, dim, seed=1)
    k0 = kernel.make_imq(x, preconditioner)
    expected = stein.ksd(lambda i, j: k0(x[i], x[j], s[i], s[j]), count)
    np.testing.assert_allclose(spmcmc.ksd_trace(x, s, preconditioner), expected, rtol=1e-10)
    assert spmcmc.ksd(x, s, preconditioner) == pytest.approx(expected[-1], rel=1e-10)


@pytest.mark.parametrize(("count", "dim"), [(300, 2), (2500, 10)])
@pytest.mark.parametrize("preconditioner", NAMED)
def test_paper_thinning_picks_the_indices_of_stein_thinning(preconditioner, count, dim):
    x, s = correlated_draws(count, dim, seed=2)
    expected = thinning.thin(x, s, 100, standardize=False, preconditioner=preconditioner)
    picked = spmcmc.thin(x, s, 100, "paper", preconditioner=preconditioner)
    np.testing.assert_array_equal(picked, expected)


def test_repeated_states_are_thinned_as_stein_thinning_does():
    x, s = (np.repeat(each, 7, axis=0) for each in correlated_draws(100, 3, seed=3))
    expected = thinning.thin(x, s, 150, standardize=False, preconditioner="med")
    np.testing.assert_array_equal(spmcmc.thin(x, s, 150, "paper", preconditioner="med"), expected)


@pytest.mark.parametrize("seed", range(10))
def test_weighted_ksd_matches_numpy_for_any_kernel(seed):
    rng = np.random.default_rng(seed)
    count, dim = rng.integers(1, 60), rng.integers(1, 7)
    x, s = correlated_draws(count, dim, seed)
    root = rng.normal(size=(dim, dim))
    matrix, beta, w = root @ root.T + np.eye(dim), -rng.uniform(0.05, 0.95), rng.random(count)
    forms = [(matrix, matrix), (np.diag(matrix), matrix * np.eye(dim)), (2.5, 2.5 * np.eye(dim))]
    for given, full in forms:
        expected = np.sqrt(w @ stein_gram(x, s, full, beta) @ w) / w.sum()
        assert spmcmc.ksd(x, s, given, beta, w) == pytest.approx(expected, rel=1e-10)


def test_default_thinning_drops_burn_in_and_repeats():
    rng = np.random.default_rng(1)
    burn_in = MEAN + np.linspace(30, 3, 300)[:, None] * SD
    chain = np.repeat(rng.normal(MEAN, SD, (1500, 2)), rng.integers(1, 6, 1500), axis=0)
    x = np.vstack([burn_in, chain])
    kept = spmcmc.thin(x, grad(x), 100)
    assert kept.dtype == np.intp
    assert len(np.unique(x[kept], axis=0)) == 100
    assert kept.min() >= 290
    assert_near_truth(x[kept], 0.05)


def test_weights_meet_the_conditions_for_an_optimum():
    x, s = correlated_draws(80, 2, seed=4)
    w = spmcmc.weights(x, s)
    assert w.min() >= 0
    assert w.sum() == pytest.approx(1)
    slope = stein_gram(x, s, np.eye(2)) @ w
    assert slope.min() == pytest.approx(w @ slope, rel=1e-3)


def test_energy_distance_matches_scipy():
    x, y = correlated_draws(70, 3, seed=5)[0], correlated_draws(90, 3, seed=6)[0]
    expected = 2 * cdist(x, y).mean() - cdist(x, x).mean() - cdist(y, y).mean()
    assert spmcmc.energy_distance(x, y) == pytest.approx(expected, rel=1e-10)


def test_a_vector_is_draws_of_one_parameter():
    x = np.linspace(-2, 2, 30)
    assert spmcmc.ksd(x, -x) == spmcmc.ksd(x[:, None], -x[:, None])


def test_gradients_correct_biased_draws_and_trust_settles_the_warning():
    x = 1.4 * np.random.default_rng(0).normal(size=(2000, 2))
    with pytest.warns(spmcmc.SamplingWarning, match=r"by 0\.7\d.*biased.*wrong"):
        kept = spmcmc.thin(x, -x, 100)
    np.testing.assert_allclose(x[kept].std(axis=0), 1, atol=0.03)
    np.testing.assert_array_equal(spmcmc.thin(x, -x, 100, trust="gradients"), kept)
    np.testing.assert_allclose(x[spmcmc.thin(x, -x, 100, trust="draws")].std(axis=0), 1.4, atol=0.1)


def test_heavy_rows_are_repeated_with_a_warning():
    x = 20 * np.random.default_rng(0).normal(size=2000)
    with pytest.warns(spmcmc.SamplingWarning, match="of the 500 points are distinct"):
        kept = spmcmc.thin(x, None, 500, weights=np.exp(-x * x * (1 - 1 / 400) / 2))
    assert x[kept].std() == pytest.approx(1, abs=0.1)


def test_a_focus_may_be_names_indices_or_values():
    pd = pytest.importorskip("pandas")
    x = np.random.default_rng(0).normal(size=(1000, 20))
    kept = spmcmc.thin(x, None, 50, focus=[1, 2])
    np.testing.assert_allclose(x[kept, 1:3].mean(axis=0), x[:, 1:3].mean(axis=0), atol=0.01)
    table = pd.DataFrame(x, columns=["a", "b[0]", "b[1]", *map(str, range(17))])
    table.insert(0, "lp__", 0.0)
    chains = x.reshape(2, 500, 20)
    for draws, focus in [
        (x, x[:, 1:3]),
        (x, np.array([-18, 1])),
        (chains, chains[..., 1:3]),
        (table, "b"),
        (table, ["b[1]", 2]),
        (table, table[["b[0]", "b[1]"]]),
    ]:
        np.testing.assert_array_equal(spmcmc.thin(draws, None, 50, focus=focus), kept)
    event = x[:, 0] > 1
    assert abs(event[spmcmc.thin(x, None, 50, focus=event)].sum() - 50 * event.mean()) <= 1


@pytest.mark.parametrize(
    ("focus", "words"),
    [
        ("a", "no names"),
        ([], "empty"),
        ([3], "there are 3 columns"),
        ([True, False, True], "names, indices, or values"),
        (np.ones((99, 2)), "a row for each of the 100 draws"),
        (np.full(100, np.nan), "must be finite, but row 0"),
        (np.sum, "pass its values"),
    ],
)
def test_a_bad_focus_is_refused_by_name(focus, words):
    with pytest.raises((ValueError, TypeError), match=words):
        spmcmc.thin(correlated_draws(100, 3, seed=0)[0], None, 5, focus=focus)
