"""No function on draws misreads them in silence."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal
from targets import MEAN, SD, assert_near_truth, grad, log_density

import spmcmc

CHAINS = np.random.default_rng(1).normal(MEAN, SD, (4, 250, 2))
X = CHAINS.reshape(-1, 2)
TOOLS = {
    "ksd": spmcmc.ksd,
    "ksd_trace": spmcmc.ksd_trace,
    "ksd_test": lambda x, s: spmcmc.ksd_test(x, s).p_value,
    "weights": lambda x, s: spmcmc.weights(x, s),
    "thin": lambda x, s: spmcmc.thin(x, s, 20),
    "energy_distance": spmcmc.energy_distance,
}
EACH_TOOL = pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)


def frames(ours, theirs, x=X[:100]):
    return pd.DataFrame(x, columns=ours), pd.DataFrame(grad(x), columns=theirs)


@EACH_TOOL
def test_columns_are_matched_by_name(tool):
    x, s = frames(["b", "a"], ["b", "a"])
    expected = tool(x.to_numpy(), s.to_numpy())
    np.testing.assert_array_equal(tool(x, s[["a", "b"]]), expected)
    labelled = xr.DataArray(s[["a", "b"]], dims=["draw", "parameter"])
    np.testing.assert_array_equal(tool(x, labelled.T), expected)
    np.testing.assert_array_equal(tool(*frames(["b", "a"], ["db", "da"])), expected)


@EACH_TOOL
@pytest.mark.parametrize("labels", [(["mu", "sd"], ["mu", "log_sd"]), ([0, 1], [1, 0])])
def test_columns_that_cannot_be_matched_are_refused(tool, labels):
    with pytest.raises(ValueError, match="cannot be matched"):
        tool(*frames(*labels))


def test_repeated_names_are_matched_in_turn():
    x = pd.DataFrame(np.random.default_rng(2).normal(size=(50, 3)), columns=["b", "b", "sd"])
    assert spmcmc.ksd(x, -x.iloc[:, [2, 0, 1]]) == spmcmc.ksd(x.to_numpy(), -x.to_numpy())


def test_repeated_names_of_a_start_are_numbered_and_one_name_covers_them():
    start = pd.Series([1.0, 1, 1], index=["phase", "phase", "level"])
    fit = spmcmc.sample(
        lambda x: (4 * np.cos(x).sum(), -4 * np.sin(x)),
        start,
        50,
        grad=True,
        bounds=[(0, 2 * np.pi), (0, 2 * np.pi), (0, np.pi)],
        periodic="phase",
        seed=1,
    )
    assert list(fit.to_dataframe()) == ["phase[0]", "phase[1]", "level"]
    np.testing.assert_allclose((fit.points[:, :2] > np.pi).mean(axis=0), 0.5, atol=0.1)


@EACH_TOOL
@pytest.mark.parametrize("extra", [["lp__"], ["chain", "draw"]])
def test_columns_that_are_not_parameters_are_passed_over(tool, extra):
    x, s = frames(["a", "b"], ["a", "b"])
    records = dict.fromkeys(extra, x["a"] ** 2)
    for partner in s, s.to_numpy(), s.assign(**records), s.assign(**records).to_numpy():
        np.testing.assert_array_equal(tool(x.assign(**records), partner), tool(x, s))


def test_a_column_of_log_weights_is_honoured_or_refused():
    x, s = frames(["a", "b"], ["a", "b"])
    weighted = x.assign(**{".log_weight": x["a"] / 4})
    expected = spmcmc.ksd(x, s, weights=np.exp(x["a"] / 4))
    assert spmcmc.ksd(weighted, s) == pytest.approx(expected) != spmcmc.ksd(x, s)
    for tool in spmcmc.ksd_test, spmcmc.energy_distance:
        with pytest.raises(ValueError, match="equally weighted"):
            tool(weighted, s)


@EACH_TOOL
def test_a_transposed_array_is_noticed(tool):
    x = np.random.default_rng(3).normal(size=(3, 1000))
    with pytest.raises((ValueError, spmcmc.SamplingWarning), match=r"transpose|one a row"):
        tool(x, -x)


def test_chains_go_end_to_end():
    kept = spmcmc.thin(CHAINS, grad(CHAINS), 100, log_density=log_density(CHAINS))
    assert_near_truth(X[kept], 0.06)
    assert spmcmc.ksd(CHAINS, grad(CHAINS)) == spmcmc.ksd(X, grad(X))
    one = xr.DataArray(CHAINS[..., 0], dims=["chain", "draw"])
    np.testing.assert_array_equal(
        spmcmc.thin(one.T, None, 9), spmcmc.thin(CHAINS[..., :1], None, 9)
    )
    with pytest.raises(ValueError, match=r"shape of points, \(4, 250, 2\), not \(250, 4, 2\)"):
        spmcmc.thin(CHAINS, grad(CHAINS).swapaxes(0, 1), 20)
    with pytest.raises(ValueError, match=r"log_density must have shape \(4, 250\)"):
        spmcmc.thin(CHAINS, None, 20, log_density=log_density(CHAINS).T)


def test_thinning_needs_no_gradients():
    kept = X[spmcmc.thin(X, None, 100)]
    np.testing.assert_allclose((kept.mean(axis=0) - X.mean(axis=0)) / SD, 0, atol=0.02)
    np.testing.assert_allclose(kept.std(axis=0), X.std(axis=0), rtol=0.03)


def test_gradients_in_other_coordinates_are_set_aside():
    log_scale, z = np.random.default_rng(4).normal([3, 0], [0.3, 1], (2000, 2)).T
    x = np.column_stack([np.exp(log_scale), z])
    of_the_log = np.column_stack([(3 - log_scale) / 0.3**2, -z])
    with pytest.warns(spmcmc.SamplingWarning, match="gradients") as caught:
        spmcmc.thin(x, of_the_log, 100)
    assert caught[0].filename == __file__
    kept = spmcmc.thin(x, of_the_log, 100, trust="draws")
    assert x[kept, 0].std() == pytest.approx(x[:, 0].std(), rel=0.1)


def test_importance_weights_are_honoured():
    x = np.random.default_rng(5).normal(0, 2 * SD, (4, 1000, 2))
    weights = np.exp(log_density(x) + ((x / SD) ** 2).sum(axis=-1) / 8)
    rows = x.reshape(-1, 2)
    assert_near_truth(rows[spmcmc.thin(x, None, 100, weights=weights)], 0.12)
    weighted = spmcmc.ksd(x, grad(x), weights=weights)
    assert weighted == spmcmc.ksd(rows, grad(rows), weights=weights.ravel())
    assert weighted < spmcmc.ksd(x, grad(x)) / 10


@pytest.mark.filterwarnings("ignore::spmcmc.SamplingWarning")
def test_the_log_density_drops_a_stuck_chain():
    x = CHAINS.copy()
    x[3] = MEAN + 8 * SD + 0.01 * (x[3] - MEAN)
    assert spmcmc.thin(x, None, 50, log_density=log_density(x)).max() < 750


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_the_ksd_test_keeps_its_level(correlation):
    noise = np.random.default_rng(6).normal(size=(400, 1100, 1)) * (1 - correlation**2) ** 0.5
    chains = signal.lfilter([1], [1, -correlation], noise, axis=1)[:, 100:]
    rejected = [spmcmc.ksd_test(x, -x, threads=1).p_value < 0.05 for x in chains]
    assert 0.025 <= np.mean(rejected) <= 0.075


def test_the_ksd_test_sees_a_small_shift():
    samples = np.random.default_rng(7).normal(0.2, 1, (40, 1000))
    assert np.mean([spmcmc.ksd_test(x, -x).p_value < 0.05 for x in samples]) >= 0.9
