"""The references' methods on a known posterior, and what the tables count as a miss."""

from dataclasses import replace

import numpy as np
import pytest

from bench.calibration import cache, catalogue, importance, metropolis, peers
from bench.calibration.limits import Checks, judge_growth
from bench.calibration.problem import Problem
from bench.calibration.references import key
from bench.calibration.runs import Footprint
from bench.gradient_free.verdicts import Run

GOOD = Run(ratio=0.2, evaluations=900, seconds=1.0, rounds=20)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path))


@pytest.mark.parametrize(
    "method", [importance.importance_draws, metropolis.tempered_draws, metropolis.chain_draws]
)
def test_each_method_finds_a_known_posterior(method, monkeypatch):
    """x is a standard normal, seen as 1 with an sd of 1/2. Given x, y is N(x^2, 1/4)."""

    def equations(point):
        x, y = point.T
        return 2 * np.stack([x - 1, y - x**2], axis=-1), -(x**2) / 2

    monkeypatch.setattr(importance, "BATCH", 4096)
    monkeypatch.setattr(importance, "FITTED_DRAWS", 2000)
    box = np.array([[-5.0, 5], [-5, 12]])
    problem = Problem("bent", equations, box, np.ones(2), normal_prior=True)
    x, y = method(problem, 4096, np.random.default_rng(0)).T
    found = [x.mean(), x.var(), y.mean(), np.var(y - x**2)]
    assert found == pytest.approx([0.8, 0.2, 0.84, 0.25], rel=0.07)


def test_angles_are_scored_on_the_turn_around_their_truth():
    orbit = catalogue.problem("orbit")
    past_zero = orbit.truth + np.array([[0, 0, 0, -0.5, 0, 0]])
    returned = orbit.wrap(past_zero)
    assert returned[0, 3] > 6
    assert orbit.unwrapped().wrap(returned) == pytest.approx(past_zero)


def test_a_changed_posterior_has_another_key():
    dose = catalogue.problem("dose")
    noisier = replace(dose, equations=lambda x: dose.residuals(x) / 1.01)
    assert key(replace(dose)) == key(dose) != key(noisier)


class Always:
    def __init__(self, run):
        self.runs = lambda problem, setting: [run]


@pytest.mark.parametrize(
    ("table", "name", "change", "missed"),
    [
        (Checks.budgets, "dose", {"ratio": 0.5, "evaluations": 1500, "seconds": 30}, "none"),
        (Checks.budgets, "dose", {"ratio": 0.51, "seconds": 31}, "limit, time"),
        (Checks.budgets, "orbit", {"evaluations": 6001}, "budget"),
        (Checks.budgets, "aquifer-100", {"ratio": 0.8, "evaluations": 6000}, "none"),
        (Checks.no_budget, "aquifer-30", {"evaluations": 6000}, "none"),
        (Checks.no_budget, "dose", {"evaluations": 3001}, "evaluations"),
        (Checks.rounds, "dose", {"rounds": 26}, "rounds"),
        (Checks.log_p, "dose", {"evaluations": 5000}, "none"),
        (Checks.log_p, "dose", {"evaluations": 5001}, "evaluations"),
        (Checks.log_p, "growth", {}, "evaluations"),  # nautilus has not been run
        (Checks.log_p_rounds, "dose", {"rounds": 61}, "rounds"),
    ],
)
def test_limits(table, name, change, missed):
    def nautilus(problem, cpu_limit):
        return [replace(GOOD, evaluations=10_000)]

    peers.curve(nautilus, catalogue.problem("dose"), cpu_limit=1)
    (row,) = table(Checks([name], Always(replace(GOOD, **change)), peer_seconds=0))
    assert row["missed"] == missed


def test_a_peer_runs_again_only_if_a_higher_limit_could_finish_it():
    endings = [[], [peers.UNFINISHED]]

    def peer(problem, cpu_limit):
        return [replace(GOOD, warnings=endings.pop())]

    curves = [peers.curve(peer, catalogue.problem("dose"), limit) for limit in (5, 5, 0, 9, 99)]
    assert [curve.finished for curve in curves] == [False, False, False, True, True]


@pytest.mark.parametrize(
    ("change", "missed"),
    [
        ({"checkpoint": 40, "added_memory": 400}, "none"),
        ({"checkpoint": 160}, "checkpoint MB"),
        ({"added_memory": 1600}, "added MB"),
        ({"memory": 2001}, "peak MB"),
        ({"run": replace(GOOD, seconds=16)}, "own seconds"),
        ({"run": replace(GOOD, ratio=0.7)}, "limit"),
    ],
)
def test_costs_at_four_times_the_residuals(change, missed):
    before = Footprint(GOOD, memory=300, added_memory=100, checkpoint=10)
    assert judge_growth(4000, [replace(before, **change)], (1000, [before]))["missed"] == missed
