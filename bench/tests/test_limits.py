"""What the quality benchmark counts as a miss."""

import pytest

from bench.quality import hard, limits
from bench.quality.ours import Scores

PROBLEM = hard.ring()  # its limit is 0.5


def scores(ratios, evaluations=10_000, last_warns=False):
    return Scores(ratios, 1.0, [100, 100, evaluations], [[], [], ["low_ess"] * last_warns])


@pytest.mark.parametrize(
    ("default", "many", "missed"),
    [
        (scores([0.2, 0.2, 0.9], evaluations=250_000), None, "none"),
        (scores([0.2, 0.6, 0.6]), None, "limit"),
        (scores([0.2, 0.2, 3.0], last_warns=True), None, "none"),
        (scores([3.0, 0.2, 0.2], last_warns=True), None, "silent"),
        (scores([0.2] * 3), scores([0.2, 0.2, 3.0]), "silent"),
        (scores([0.2] * 3), scores([0.24] * 3), "none"),
        (scores([0.2] * 3), scores([0.26] * 3), "16 chains"),
    ],
)
def test_a_difficult_target(default, many, missed):
    assert limits.difficult_row(PROBLEM, default, many, None)["missed"] == missed


@pytest.mark.parametrize(("evaluations", "missed"), [(12_000, "none"), (12_001, "evaluations")])
def test_a_standard_target_must_keep_to_the_budget(evaluations, missed):
    assert limits.standard_row(PROBLEM, scores([0.2] * 3, evaluations), None)["missed"] == missed
