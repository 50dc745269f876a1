import numpy as np
import pytest
from scipy.special import logsumexp

from bench.evidence import limits, problems, tools
from bench.evidence.runs import Measurement


@pytest.mark.parametrize(
    ("name", "box"),
    [
        ("regression-2", [(-8, 8), (1e-3, 12)]),
        ("banana", [(-5, 5), (-2, 27)]),
        ("three-modes", [(-8, 8), (-8, 8)]),
    ],
)
def test_a_constant_is_the_sum_over_a_grid(name, box):
    problem = problems.problem(name)
    (xs, dx), (ys, dy) = (np.linspace(*side, 200, retstep=True) for side in box)
    grid = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    total = logsumexp(problem.plain.value_and_grad(grid)[0]) + np.log(dx * dy)
    assert total == pytest.approx(problem.log_integral, abs=2e-3)


@pytest.mark.parametrize("way", tools.WAYS)
def test_every_tool_keeps_the_constants(way):
    evidence = tools.WAYS[way](1).evidence
    assert abs(evidence.log - tools.log_integral()) < 4 * evidence.error < 0.04


def test_each_limit_can_be_missed():
    good, far = Measurement(0.01, 0.01, 100, []), Measurement(0.06, 0.01, 100, [])
    assert limits.judge([good], 0.02)["missed"] == "none"
    assert limits.judge([far], None)["missed"] == "silence"
    assert limits.judge([Measurement(0.06, 0.01, 100, ["low_ess"])], 0.02)["missed"] == "limit"
    assert limits.judge([Measurement(np.nan, np.inf, 100, ["evidence"])], 1)["missed"] == "limit"
    assert limits.judge_all([good] * 9 + [far])["missed"] == "none"
    assert limits.judge_all([good] * 8 + [far] * 2)["missed"] == "covered"
