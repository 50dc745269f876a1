"""Each simulator against a slower, plainer solution of the same equations."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import spmcmc
from bench.calibration import catalogue, simulators
from bench.calibration.problems import deviance_residuals


def solved(slope, start, times):
    span = (0, times - 1)
    return solve_ivp(slope, span, start, t_eval=np.arange(times), rtol=1e-9, atol=1e-12).y.T


def test_a_storm_spills_only_what_the_soil_cannot_hold():
    x = np.array([100, 0.5, 2, 0.5, 0.1])
    # 30 mm spill and 2 drain. Then the soil holds 100 - 2 - 3, of which 2% drains.
    expected = [0.5 * 30 + 0.1 * 22, 0.5 * 15 + 0.1 * (19.8 + 1.9)]
    assert simulators.river_flow(x, [80.0, 0], [3.0, 3]) == pytest.approx(expected)


@pytest.mark.parametrize("e", [0, 0.3, 0.9])
def test_the_orbit_follows_keplers_equation(e):
    days = np.linspace(-20, 20, 41)
    means = 4 + 2 * np.pi * days / 7.3
    anomalies = np.array([brentq(lambda a, m=m: a - e * np.sin(a) - m, -30, 30) for m in means])
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomalies / 2))
    expected = 3 + 10 * (np.cos(true + 1) + e * np.cos(1))
    found = simulators.radial_velocity([np.log(7.3), 10, e, 1, 4, 3], days)
    assert found == pytest.approx(expected, abs=1e-7)


def test_each_cell_of_the_aquifer_sheds_its_recharge():
    field, recharge = np.random.default_rng(0).lognormal(size=(2, 6, 6))
    heads = simulators.steady_heads(field, recharge)
    down = stats.hmean([field[1:], field[:-1]]) * -np.diff(heads, axis=0)
    down = np.vstack([-2 * field[0] * heads[0], down, 2 * field[-1] * heads[-1]])
    right = stats.hmean([field[:, 1:], field[:, :-1]]) * -np.diff(heads, axis=1)
    shed = np.diff(down, axis=0) + np.diff(right, axis=1, prepend=0, append=0)
    assert shed == pytest.approx(recharge)


def test_hares_and_lynxes():
    def slope(_, u):
        return [(0.55 - 0.028 * u[1]) * u[0], (0.024 * u[0] - 0.8) * u[1]]

    found = simulators.hares_and_lynxes([0.55, 0.028, 0.8, 0.024, 34, 6], np.empty((21, 2)))
    assert found == pytest.approx(solved(slope, [34, 6], 21), rel=1e-3)


@pytest.mark.parametrize("species", [2, 8])
def test_goodwin_is_the_librarys_oscillator(species):
    theta = np.array([1, 3, 2, *[1] * (species - 2), 0.5])
    expected = spmcmc.models.goodwin_solve(species, theta, np.arange(40.0))[:, :2]
    assert simulators.goodwin_species(theta, expected) == pytest.approx(expected, abs=0.03)


def test_the_epidemic():
    def slope(_, u):
        infected = 2.4 / 4 * u[0] * u[2] / simulators.POPULATION
        return [-infected, infected - u[1] / 3, u[1] / 3 - u[2] / 4, u[1] / 3]

    expected = solved(slope, [simulators.POPULATION - 5, 5, 0, 0], 91)[:, 3]
    found = simulators.fallen_ill([2.4, 3, 4, np.log(5)], np.empty((91, 1)))[:, 0]
    assert found * simulators.POPULATION == pytest.approx(expected, rel=0.01)


def test_deviance_residuals_give_the_poisson_likelihood():
    counts, means = np.array([0.0, 1, 7, 40]), np.array([0.4, 2.5, 7, 31])
    expected = stats.poisson.logpmf(counts, means) - stats.poisson.logpmf(counts, counts)
    assert -(deviance_residuals(means, counts) ** 2) / 2 == pytest.approx(expected)


def test_the_doses_rates_can_swap():
    problem = catalogue.problem("dose")
    absorption, elimination, volume, lag = problem.truth
    swapped = np.array([elimination, absorption, volume + elimination - absorption, lag])
    assert problem.residuals(swapped) == pytest.approx(problem.residuals(problem.truth))


@pytest.mark.parametrize("name", catalogue.SMALL | catalogue.LARGE)
def test_the_truth_fits_and_the_start_does_not(name):
    problem = catalogue.problem(name)
    points = np.array([problem.truth, problem.start(1)])
    at_truth, at_start = problem.log_densities(points)
    assert [at_truth, at_start] == pytest.approx([problem.log_density(x) for x in points])
    assert 0.4 < np.mean(problem.residuals(problem.truth) ** 2) < 1.6
    assert -np.inf < at_start < at_truth - 30
