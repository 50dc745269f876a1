"""Quantiles, and the labels, tables and plots of an estimate."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from targets import MEAN, SD, X0, grad, log_density

import spmcmc

LEVELS = [0.1, 0.5, 0.9]
YEARS, SITES = np.arange(2031, 2039), ["north", "south"]


def growth(points):
    """(k, year, site), and rising in the first parameter."""
    return np.exp(np.outer(points[:, 0] / 20, YEARS - 2030))[..., None] * [1, 10]


@pytest.fixture(scope="module")
def fit():
    return spmcmc.sample(log_density, X0, 24, grad=grad, seed=1, names=["a", "b"])


@pytest.fixture(scope="module")
def plain(fit):
    return fit.estimate(growth(fit.points), quantiles=LEVELS)


def labelled(fit):
    coords = {"year": YEARS, "site": SITES, "height": ("site", [5, 6])}
    dims = "run", "year", "site"
    return pytest.importorskip("xarray").DataArray(growth(fit.points), coords, dims, "cases")


def test_quantiles_keep_the_shape_and_cover_the_truth(plain):
    truth = growth(stats.norm.ppf(LEVELS, MEAN[0], SD[0])[:, None])
    assert plain.mean.shape == plain.run_error.shape == (8, 2)
    assert plain.quantiles.shape == (3, 8, 2)
    assert (np.abs(plain.quantiles - truth) < 3 * plain.quantile_errors).all()
    assert (plain.quantile_errors < 0.03 * truth).all()
    assert (plain.drivers, plain.advice) == (["a"], "a longer run")
    np.testing.assert_allclose(np.hypot(plain.points_error, plain.run_error), plain.error)


def test_one_output_has_a_quantile_for_each_level(fit, plain):
    found = fit.estimate(growth(fit.points)[:, 7, 1], quantiles=LEVELS)
    np.testing.assert_array_equal(found.quantiles, plain.quantiles[:, 7, 1])
    assert fit.estimate(fit.points[:, 0]).quantiles is None
    with pytest.raises(ValueError, match="between 0 and 1"):
        fit.estimate(fit.points, quantiles=[5, 95])


def test_a_data_frame_gives_series_that_still_take_places(fit, plain):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"last": growth(fit.points)[:, 7, 0], "above": fit.points[:, 1] > -2})
    found = pickle.loads(pickle.dumps(fit.estimate(frame, quantiles=LEVELS)))
    assert found.mean["last"] == found.mean[0] == (2 * found.mean)[-2] / 2 == plain.mean[7, 0]
    assert found.quantiles.loc[0.9, "last"] == plain.quantiles[2, 7, 0]
    with pytest.raises(KeyError):
        found.mean["first"]
    rows = [row.astype(float) for _, row in frame.iterrows()]
    assert fit.estimate(rows).mean.equals(found.mean)


def test_code_that_expects_arrays_and_floats_still_gets_its_numbers(fit, plain):
    pd = pytest.importorskip("pandas")
    values, want = growth(fit.points)[:, :3, 0], plain.mean[:3, 0]
    assert fit.estimate(pd.DataFrame(values, columns=[1, 2, 3])).mean[1] == want[1]
    by_year = fit.estimate(pd.DataFrame(values, columns=YEARS[:3])).mean
    assert by_year[1] == by_year[2032] == by_year[:, None][1, 0] == by_year.reshape(3)[1] == want[1]
    with pytest.raises(AttributeError):
        _ = by_year.nothing
    dated = [pd.Series(row, 3 * i + np.arange(3)) for i, row in enumerate(values)]
    np.testing.assert_array_equal(fit.estimate(dated).mean, want)
    np.testing.assert_array_equal(fit.estimate([each.to_xarray() for each in dated]).mean, want)
    one = labelled(fit)[:, 0, 0]
    for given in one, list(one), one.to_series():
        assert type(fit.estimate(given).mean) is float


def test_xarray_objects_keep_their_coordinates(fit, plain):
    cases = labelled(fit)
    found = fit.estimate(cases, quantiles=LEVELS)
    assert found.quantiles.dims == ("quantile", "year", "site")
    assert found.quantiles.sel(quantile=0.5, year=2033, site="south") == plain.quantiles[1, 2, 1]
    assert (found.mean.name, list(found.mean.height)) == ("cases", [5, 6])
    row = found.to_dataframe().loc[2033, "south"]
    assert (row["mean"], row["q90_error"]) == (plain.mean[2, 1], plain.quantile_errors[2, 2, 1])

    as_arviz = cases.rename(run="draw").expand_dims("chain").transpose("year", ...).to_dataset()
    assert fit.estimate(as_arviz).mean["cases"].equals(found.mean)
    assert fit.estimate(list(cases)).mean.equals(found.mean)


def test_a_list_of_runs_is_a_dict_of_outputs_and_a_run_may_fail(fit, plain):
    runs = [{"last": each[7, 0], "south": each[:, 1]} for each in growth(fit.points)]
    found = fit.estimate(runs, quantiles=LEVELS)
    assert found.mean["last"] == plain.mean[7, 0]
    np.testing.assert_array_equal(found.quantiles["south"], plain.quantiles[:, :, 1])
    assert "\nsouth[7] " in repr(found)
    with pytest.warns(spmcmc.SamplingWarning, match="2 of the 24 runs"):
        assert fit.estimate([None, np.nan, *runs[2:]]).mean["south"].shape == (8,)


def test_a_runs_doubts_about_the_mass_go_with_its_estimate(fit):
    doubts = [spmcmc.SamplingWarning("An edge.", "edge"), spmcmc.SamplingWarning("A <b>.", "stuck")]
    doubted = replace(fit, warnings=doubts)
    with pytest.warns(spmcmc.SamplingWarning, match="A <b>"):
        found = doubted.estimate({"<i>": fit.points[:, 0]})
    assert [each.code for each in found.warnings] == ["stuck"]
    assert "<th>&lt;i&gt;</th><td>" in found._repr_html_()
    for table in found._repr_html_(), doubted._repr_html_():
        assert "Warning (stuck): A &lt;b&gt;." in table
    assert "<tr><th>b</th><td>" in doubted._repr_html_()


def test_a_models_drivers_are_its_own_parameters():
    def constrain(x):
        return {"level": x[:, 1], "scale": np.exp(-x[:, 0])}

    model = spmcmc.Model(lambda x: (-x @ x / 2, -x), np.zeros(2), constrain, ["level", "scale"])
    fit = model.sample(20, seed=1)
    assert fit.estimate(np.sqrt(fit.variables["scale"])).drivers == ["scale"]


def test_a_plot_has_a_fan_for_each_series_and_a_strip_for_each_number(fit, plain):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    found = fit.estimate({"b": fit.points[:, 1], "cases": labelled(fit)}, quantiles=LEVELS)
    north, south, strip = found.plot().axes
    assert (north.get_title(), south.get_xlabel()) == ("cases[north]", "year")
    median, mean = south.lines
    np.testing.assert_array_equal(median.get_xydata().T, [YEARS, plain.quantiles[1, :, 1]])
    np.testing.assert_array_equal(mean.get_ydata(), plain.mean[:, 1])
    band = strip.patches[0]
    assert [band.get_x(), band.get_x() + band.get_width()] == pytest.approx(
        found.quantiles["b"][::2]
    )
    assert len(found.plot("south").axes) == 1
    with pytest.raises(ValueError, match="north"):
        found.plot("west")
    pyplot.close("all")
